"""A half turn of one wire about Z wherever a table says so, by the address on other wires (Möttönen et al. 2004).

The wire walks through the parities of the address in Gray-code order. The angles are the table's Walsh transform, so
the graph is the same for every table.
"""

from collections.abc import Sequence

import numpy as np

from boqc.mbqc.angles import Angles, Bits, angle_type
from boqc.mbqc.word import Step


def multiplexer(target: int, address: Sequence[int]) -> tuple[Step, ...]:
    """The rotation, and then a Hadamard on the target. The address's first wire is its lowest bit."""
    steps = list[Step]()
    for k in range(1, 2 ** len(address) + 1):
        toggled = address[min(len(address), (k & -k).bit_length()) - 1]
        steps += [(target, target), (toggled, target), (target, target)]
    return tuple(steps[:-1])


def multiplexer_angles(table: Bits, angle_bits: int) -> Angles:
    """From a row for each address to a row for each node, in every column. The grid is finer than the address."""
    size, columns = table.shape
    walsh = table.astype(angle_type(angle_bits), order="C")
    for bit in range(size.bit_length() - 1):
        zero, one = walsh.reshape(-1, 2, columns << bit).swapaxes(0, 1)
        zero += one
        one += one
        np.subtract(zero, one, out=one)
    walsh <<= angle_bits - size.bit_length()
    angles = np.zeros((2 * size - 1, columns), walsh.dtype)
    steps = np.arange(size)
    angles[::2] = walsh[steps ^ steps >> 1]
    return angles
