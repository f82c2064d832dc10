"""A half turn of one wire about Z wherever a table says so, by the address on other wires (Möttönen et al. 2004).

The wire walks through the parities of the address in Gray-code order. The angles are the table's Walsh transform, so
the graph is the same for every table.
"""

from collections.abc import Sequence

import numpy as np

from boqc.mbqc.angles import Angles, Bits, angle_type
from boqc.mbqc.word import Step


def multiplexer(target: int, address: Sequence[int]) -> tuple[Step, ...]:
    """The steps of the rotation, followed by a Hadamard on the target. The address's first wire is its lowest bit."""
    j = (target, target)
    steps: list[Step] = []
    for count in range(1, 2 ** len(address) + 1):
        # A Gray code flips the bit at which the count has its lowest one. The last flip leads back to zero.
        flipped_bit = min((count & -count).bit_length(), len(address)) - 1
        steps += [j, (address[flipped_bit], target), j]  # a phase, and a CNOT
    return tuple(steps[:-1])


def multiplexer_angles(table: Bits, angle_bits: int) -> Angles:
    """From a table with a row for each address to angles with a row for each node, column by column.

    There must be more angle bits than address bits.
    """
    size, columns = table.shape
    # The fast Walsh transform, in place. Sums may overflow, since angles count only modulo a whole turn.
    walsh = table.astype(angle_type(angle_bits), order="C")
    for bit in range(size.bit_length() - 1):
        zero, one = walsh.reshape(-1, 2, columns << bit).swapaxes(0, 1)
        zero += one  # a + b
        one += one
        np.subtract(zero, one, out=one)  # a − b
    walsh <<= angle_bits - size.bit_length()  # so that a unit is π / size
    counts = np.arange(size)
    gray_code = counts ^ (counts >> 1)
    angles = np.zeros((2 * size - 1, columns), walsh.dtype)
    angles[::2] = walsh[gray_code]  # the nodes between are plain Hadamards
    return angles
