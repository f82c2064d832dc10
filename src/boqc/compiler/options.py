"""The choices with which a circuit or an offer is compiled, as the stages of the compiler read them."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from boqc.hardware.platform import Hardware
from boqc.mbqc.program import Owner
from boqc.mbqc.slot import Slot
from boqc.util.errors import InputError

UPhase = Literal["language", "qiskit"]
"""Whose global phase the gates U, u2 and u3 have in an OpenQASM 3 file."""


class CircuitOptions(NamedTuple):
    """The arguments of `compile_circuit`, once they are checked. Its docstring explains those of the same name."""

    hidden_depth: int | None  # the least depth of the brickwork that hides Alice's circuit, or None if it is not hidden
    any_diagonal: bool
    quantum_io: bool
    open_owners: Collection[Owner]  # the clients whose nodes may be opened
    oscar_owns: Collection[Any]
    u_phase: UPhase | None
    effort: int
    hardware: Hardware | None
    slot: Slot | None = None


class OfferOptions(NamedTuple):
    """The arguments of `make_offer`, once they are checked. Its docstring explains them."""

    any_diagonal: bool
    marks: int | None
    most_calls: int
    open_nodes: bool
    u_phase: UPhase | None


def require_u_phase(u_phase: UPhase | None) -> None:
    if u_phase not in (None, "language", "qiskit"):
        raise InputError("the phase of U is that of the 'language' or of 'qiskit'")
