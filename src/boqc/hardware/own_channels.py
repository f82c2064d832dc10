"""A user's own noise: Kraus operators that act with each operation of some kind."""

import difflib
from collections.abc import Mapping
from typing import Any, Literal, get_args

import numpy as np

from boqc.mbqc.kraus import kraus_operators, qubits_of
from boqc.mbqc.matrices import PAULI_X, Complex
from boqc.util.documents import read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike

FORMAT = "boqc-channels"
ChannelKind = Literal["source", "preparation", "cz", "idle", "measurement"]
"""In a client's source, before she turns a qubit to its secret; on each qubit as it reaches Bob; after each CZ; on each
qubit that waits through a measurement; and just before each measurement."""
OwnChannels = Mapping[ChannelKind, Complex]


_ANY_ROTATION = np.diag([1, np.exp(1j)])  # its powers come near to all others about Z
_TOLERANCE = 1e-9


def own_channels(given: Mapping[str, Any] | PathLike) -> OwnChannels:
    """From a mapping of kind to operators, or from a JSON file that holds one."""
    if isinstance(given, Mapping):
        return {_kind(kind): _channel(kind, operators) for kind, operators in given.items()}
    document = read_document(given, FORMAT, dict[str, Any], MIB)
    try:
        return own_channels({key: value for key, value in document.items() if key not in ("format", "version")})
    except InputError as error:
        raise InputError(f"{given}: {error}") from None


def _kind(name: object) -> ChannelKind:
    kinds: tuple[ChannelKind, ...] = get_args(ChannelKind)
    for kind in kinds:
        if name == kind:
            return kind
    near = difflib.get_close_matches(str(name).lower(), kinds, 1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(kinds)}"
    raise InputError(f"there is no operation {name!r:.60} for a channel to act with; {hint}")


def _channel(kind: str, given: Any) -> Complex:
    try:
        operators = kraus_operators(given)
    except InputError as error:
        raise InputError(f"in the channel for {kind!r}, {error}") from None
    if qubits_of(operators) > (2 if kind == "cz" else 1):
        allowed = "one qubit or two" if kind == "cz" else "one qubit"
        raise InputError(f"the channel for {kind!r} acts on {qubits_of(operators)} qubits; it may act on {allowed}")
    return operators


def as_json(channels: OwnChannels) -> dict[str, Any]:
    """As a file holds them. A number that is not real is text, such as "0.5j"."""

    def written(entry: complex) -> float | str:
        return repr(entry).strip("()") if entry.imag else entry.real

    return {
        kind: [[[written(entry) for entry in row] for row in matrix] for matrix in operators.tolist()]
        for kind, operators in channels.items()
    }


def depends_on_secrets(channels: OwnChannels) -> bool:
    """Whether the noise may be other than something that Bob could do himself.

    A fixed channel on his qubits never is. One in the source acts before the secret rotation by θ, or the secret X that
    makes a dummy |1⟩. Only if it commutes with both might it as well have acted afterwards.
    """
    if "source" not in channels:
        return False
    noise = _superoperator(channels["source"])
    secrets = [_superoperator(gate[None]) for gate in (PAULI_X, _ANY_ROTATION)]
    return any(abs(noise @ secret - secret @ noise).max() > _TOLERANCE for secret in secrets)


def _superoperator(operators: Complex) -> Complex:
    return np.sum([np.kron(operator, operator.conj()) for operator in operators], axis=0)
