"""From a template of oracles to a slot, and to the angles with which one member fills it.

Only the last step looks at the member that Oscar holds. So the slot is the same for all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.circuits.diagonal import DiagonalOracle
from boqc.compiler.circuits.general import Family
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.programs import oscars_radians_in, slot_angle_bits
from boqc.compiler.options import OfferOptions
from boqc.mbqc.angles import from_radians, is_pauli
from boqc.mbqc.slot import Offer, Slot, validate_slot

_PHASE_TOLERANCE = 1e-6


class _SlotLayout(NamedTuple):
    """One way to lay a template out. `angles` has a row for each node, and a column for each member."""

    slot: Slot
    angles: NDArray[np.int64]

    def cost(self) -> tuple[int, int]:
        """The remote preparations, and then the gates."""
        return self.slot.nodes - len(self.slot.open), len(self.slot.steps)


def offer_from(templates: Sequence[Family], qubits: int, entry: int, options: OfferOptions) -> Offer:
    """The offer of one member, in the cheapest slot that any of the templates gives."""
    layouts = []
    for family in templates:
        # An oracle often begins with a Hadamard where it does not commute with Z. If Alice applies it, he spares it.
        others = tuple(qubit for qubit in range(qubits) if qubit not in family.commuting)
        for hadamard_in in dict.fromkeys([(), others]):
            layouts.append(_laid_out(family, qubits, hadamard_in, options))
    cheapest = min(layouts, key=_SlotLayout.cost)
    validate_slot(cheapest.slot)
    return Offer(cheapest.slot, tuple(cheapest.angles[:, entry].tolist()))


def marks_exactly(oracle: DiagonalOracle, marks: int) -> bool:
    """Whether it flips the sign of so many indices and does nothing else, up to a global phase."""
    factors = np.exp(1j * (np.array(oracle.phases) - oracle.phases[0]))
    kept = int((abs(factors - 1) < _PHASE_TOLERANCE).sum())
    flipped = int((abs(factors + 1) < _PHASE_TOLERANCE).sum())
    return not oracle.turned and kept + flipped == len(factors) and marks in (kept, flipped)


def _laid_out(family: Family, qubits: int, hadamard_in: tuple[int, ...], options: OfferOptions) -> _SlotLayout:
    lowering, hadamard_out = Lowering.of_oracle(family.gates, qubits, hadamard_in, any_oracle=family.has_spare)
    radians = oscars_radians_in(lowering, family)
    angle_bits = slot_angle_bits(radians, options.most_calls, for_any=family.has_spare)
    angles = from_radians(radians[:, : family.members], angle_bits)
    slot = Slot(
        qubits,
        lowering.words[0].steps,
        angle_bits,
        options.most_calls,
        hadamard_in,
        hadamard_out,
        commuting=tuple(sorted(family.commuting)),
        open=_shared_pauli_angles(angles, angle_bits) if options.open_nodes else {},
        marks=options.marks,
    )
    return _SlotLayout(slot, angles)


def _shared_pauli_angles(angles: NDArray[np.int64], angle_bits: int) -> dict[int, int]:
    """By place, the multiples of π/2 that all members have in common. They hide nothing."""
    shared = {}
    for place, row in enumerate(angles.tolist()):
        if len(set(row)) == 1 and is_pauli(row[0], angle_bits):
            shared[place] = row[0]
    return shared
