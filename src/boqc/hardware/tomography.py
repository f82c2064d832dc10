"""A measured density matrix of a link's pairs, and what the protocol makes of it.

The client's qubit comes first, so the basis is |00⟩, |01⟩, |10⟩, |11⟩ with Bob's bit on the right. The pair may be near
any of the four Bell states, since the client can relabel her outcomes to suit.

A test or a verified computation applies a random Pauli to each qubit, in effect, and undoes it later. That *twirl*
leaves only the four weights of the Bell states. So those are all that a forecast needs.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boqc.hardware.pauli_weights import PauliWeights
from boqc.mbqc.matrices import PAULI_X, Complex
from boqc.util.errors import InputError

_PAULIS = np.array([np.eye(2), PAULI_X, [[0, -1j], [1j, 0]], np.diag([1, -1])], np.complex128)
_BELL_STATES = {"Φ⁺": (1, 0, 0, 1), "Φ⁻": (1, 0, 0, -1), "Ψ⁺": (0, 1, 1, 0), "Ψ⁻": (0, 1, -1, 0)}
_ROUNDING = 2e-3  # of a matrix that was printed with three decimals
_WORTH_SAYING = 1e-3
_ANGLES_TRIED = 64


class MeasuredPair(NamedTuple):
    """What a density matrix comes to.

    Attributes:
        errors: On Bob's qubit, once the phase is corrected.
        phase: In radians, by which Bob's qubit is turned about Z.
        remarks: What the user should know of it, in sentences.
    """

    errors: PauliWeights
    phase: float
    remarks: tuple[str, ...]


def measured_pair(matrix: Complex) -> MeasuredPair:
    state = _as_state(matrix)
    vectors = {name: np.array(terms) / math.sqrt(2) for name, terms in _BELL_STATES.items()}
    name = max(vectors, key=lambda each: (vectors[each] @ state @ vectors[each]).real)
    nearest = vectors[name]
    with_errors = np.array([np.kron(np.eye(2), pauli) @ nearest for pauli in _PAULIS])
    in_bell_basis = with_errors.conj() @ state @ with_errors.T
    fidelity, x, y, z = in_bell_basis.diagonal().real.clip(0).tolist()

    # A rotation of Bob's qubit about Z turns the coherence between the Bell state's two terms, and little else.
    with_zero, with_one = sorted(np.flatnonzero(nearest), key=lambda index: index % 2)  # by Bob's bit
    coherence = complex(state[with_one, with_zero] * np.sign(nearest[with_one] * nearest[with_zero]))
    phase = float(np.angle(coherence))
    corrected = (fidelity + z) / 2 + abs(coherence)
    if corrected <= 1 / 2:
        raise InputError(
            f"its fidelity with the nearest Bell state is only {corrected:.3g}, even with the phase corrected; "
            "if the pair is entangled in another basis, turn the matrix into this one first"
        )
    errors = PauliWeights(x, y, max(0.0, fidelity + z - corrected))

    remarks = [
        f"the pair is nearest to {name}, with fidelity {fidelity:.4f} and the errors x = {x:.4f}, y = {y:.4f}, "
        f"z = {z:.4f}"
    ]
    if (largest := abs(in_bell_basis - np.diag(in_bell_basis.diagonal())).max()) > _WORTH_SAYING:
        remarks.append(
            f"its coherences between Bell states, up to {largest:.2g}, are averaged away by the masks in tests and in "
            "verified computations, and the forecast leaves them out"
        )
    if corrected - fidelity > _WORTH_SAYING / 10:
        remarks.append(
            f"it has a phase of {phase:.3f} rad on Bob's |1⟩. If the client adds that to the angles that she "
            f"announces, the fidelity rises to "
            f"{corrected:.4f}; then write pair_phase = 0"
        )
    remarks += _dependence_on_secrets(state, np.outer(nearest, nearest))
    return MeasuredPair(errors, phase, tuple(remarks))


def _as_state(matrix: Complex) -> Complex:
    """Refuse a matrix that is no state. What rounding explains is mended."""
    if matrix.shape != (4, 4):
        raise InputError(f"it has the shape {matrix.shape}, and that of two qubits is 4 by 4")
    if not np.isfinite(matrix).all():
        raise InputError("it is no state: an entry is not a finite number")
    asymmetry = abs(matrix - matrix.conj().T)
    if asymmetry.max() > _ROUNDING:
        row, column = (int(k) + 1 for k in np.unravel_index(asymmetry.argmax(), (4, 4)))
        raise InputError(
            f"it is no state, since it is not Hermitian: the entry in row {row}, column {column} "
            f"is not the conjugate of that in row {column}, column {row}"
        )
    if abs((trace := matrix.trace().real) - 1) > _ROUNDING:
        raise InputError(f"it is no state: its trace is {trace:.4g}, and must be 1")
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    if values[0] < -_ROUNDING:
        raise InputError(
            f"it is no state: it has the negative eigenvalue {values[0]:.3g}. "
            "Linear inversion can give that; use a maximum-likelihood estimate"
        )
    weights = values.clip(0)
    return np.asarray(vectors * (weights / weights.sum()) @ vectors.conj().T)


def _dependence_on_secrets(state: Complex, ideal: Complex) -> Iterator[str]:
    """Follow each state that the client may find, and see whether Bob's qubit fares alike."""
    angles = np.linspace(0, 2 * np.pi, _ANGLES_TRIED, endpoint=False)
    on_equator = [_prepared(state, ideal, np.array([1, np.exp(1j * angle)]) / math.sqrt(2)) for angle in angles]
    dummies = [_prepared(state, ideal, ket) for ket in np.eye(2, dtype=np.complex128)]
    for secret, prepared in (("θ", on_equator), ("value of a dummy", dummies)):
        infidelities = [infidelity for _, infidelity in prepared]
        if warning := varies_with(secret, min(infidelities), max(infidelities)):
            yield warning
    likeliest = max(probability for probability, _ in on_equator + dummies)
    if likeliest - 1 / 2 > _WORTH_SAYING:
        yield f"the client's outcomes are biased, up to {likeliest:.3f} for one of them; her masks hide that from Bob"


def _prepared(state: Complex, ideal: Complex, found: Complex) -> tuple[float, float]:
    """The probability that the client finds this state, and the infidelity of Bob's qubit then."""
    his, wanted = (np.einsum("a,abcd,c->bd", found.conj(), pair.reshape(2, 2, 2, 2), found) for pair in (state, ideal))
    probability = float(his.trace().real)
    return probability, 1 - 2 * float((his @ wanted).trace().real) / max(probability, 1e-12)


def varies_with(secret: str, least: float, most: float) -> str | None:
    """A warning, if the error of Bob's qubit differs by enough between the values of a secret."""
    if most - least <= _WORTH_SAYING:
        return None
    return (
        f"the error of Bob's qubit depends on the secret {secret}, from {least:.4f} to {most:.4f}; "
        "the forecast takes the "
        "mean. If the cause is in the pair, Bob could have made it so himself, "
        "and the guarantees stand. If it is in the "
        "client's own measurement, neither blindness nor the error bound covers it"
    )
