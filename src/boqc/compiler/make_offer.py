"""The public entry to Oscar's half of the circuit compiler. It checks the arguments, and `driver` does the work."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from boqc.compiler.options import OfferOptions, UPhase, require_u_phase
from boqc.mbqc.slot import MAX_CALLS, Offer
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.notes import note
from boqc.util.option_names import option


def make_offer(
    oracles: Sequence[Any],
    entry: int | None = None,
    *,
    any_diagonal: bool = False,
    marks: int | None = None,
    most_calls: int = 1000,
    open_nodes: bool = False,
    u_phase: UPhase | None = None,
) -> Offer:
    """Compile Oscar's oracle without Alice's circuit. He publishes the offer's `slot`, and keeps the rest.

    The slot shows a class of oracles: the family that is given, or with `any_diagonal` all diagonal ones. It is the
    same whichever member he holds.

    Args:
        oracles: The family. Each is a circuit, OpenQASM text, a path, or a result of `phase_oracle` or `bit_oracle`.
        entry: The number, from 0, of the one that he holds. It is needed only if there are several.
        any_diagonal: Whether the slot fits every oracle that is diagonal in the same basis, and so shows no family.
        marks: Narrows the class to the oracles that flip the sign of exactly so many indices. The slot then says
            so, and Alice can base her promise of success on it.
        most_calls: How often one program may call the oracle. The angle bits are enough for so many calls.
        open_nodes: Whether Bob may prepare the nodes at which the whole family has one multiple of π/2.
        u_phase: Whose global phase `U`, `u2` and `u3` have in OpenQASM 3, as in `compile_circuit`.

    Returns:
        The offer, with its `slot` and his `angles`.

    Raises:
        InputError: If an oracle cannot be read or is not in the class, if the options do not go together, or if Qiskit
            is not installed.

    Example:
        >>> import boqc
        >>> first = boqc.make_offer([boqc.phase_oracle([1, 0, 0, 0])], any_diagonal=True)
        >>> last = boqc.make_offer([boqc.phase_oracle([0, 0, 0, 1])], any_diagonal=True)
        >>> first.slot == last.slot, first.angles == last.angles
        (True, False)
    """
    require_extra("qiskit")
    require_u_phase(u_phase)
    if isinstance(oracles, str):
        raise InputError("the oracles are a list; put a single one in brackets")
    family = list(oracles)
    if not family:
        raise InputError("an offer needs at least one oracle")
    if entry is None and len(family) > 1:
        raise InputError(f"say with {option('entry')} which of the {len(family)} oracles Oscar holds, counting from 0")
    if entry is not None and not 0 <= entry < len(family):
        raise InputError(f"{option('entry')} is {entry}; it must be from 0 to {len(family) - 1}")
    if not 1 <= most_calls <= MAX_CALLS:
        raise InputError(f"{option('most_calls')} is {most_calls}; it must be from 1 to {MAX_CALLS:,}")
    if open_nodes and any_diagonal:
        raise InputError(f"{option('open_nodes')} cannot go with {option('any_diagonal')}, whose nodes all stay blind")
    from boqc.compiler.driver import offered  # it imports Qiskit, which is optional

    options = OfferOptions(any_diagonal, None if marks is None else int(marks), int(most_calls), open_nodes, u_phase)
    offer = offered(family, entry or 0, options)
    if len(family) == 1 and not any_diagonal:
        note(f"the slot of a family of one hides little; give more oracles, or {option('any_diagonal')}")
    return offer
