"""The J gate on vectors of amplitudes: the inner loop of the fitter."""

from typing import Any

from numpy.typing import NDArray

from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, load, store

ROOT_HALF = 0.5**0.5


@helper
def parity_sign(bits: int) -> float:
    """Return +1 for an even number of set bits, and −1 for an odd one.

    The shifts fold 32 bits into four of the same parity, and bit k of 0x6996 is the parity of k.
    """
    bits ^= bits >> 16
    bits ^= bits >> 8
    bits ^= bits >> 4
    return 1.0 - 2.0 * ((0x6996 >> (bits & 15)) & 1)


@helper
def butterflies(tile: NDArray[Any], size: int, bit: int, partners: int, phase_re: Vector, phase_im: Vector) -> None:
    """Apply CZ to the partners, a phase and a Hadamard on one qubit, in one pass.

    `tile` holds `size` amplitudes, as a vector of real parts and then one of imaginary parts for each. `bit` and
    `partners` are masks of their indices. The phase comes already multiplied by ROOT_HALF. Where the CZs give a minus
    sign, the Hadamard's two results trade places.
    """
    for pair in range(size >> 1):
        low = pair + (pair & -bit)
        high = low + bit
        zero_re = load(tile, 2 * low) * ROOT_HALF
        zero_im = load(tile, 2 * low + 1) * ROOT_HALF
        one_re = load(tile, 2 * high)
        one_im = load(tile, 2 * high + 1)
        turned_re = one_re * phase_re - one_im * phase_im
        turned_im = one_re * phase_im + one_im * phase_re
        if partners and parity_sign(low & partners) < 0:
            low, high = high, low
        store(tile, 2 * low, zero_re + turned_re)
        store(tile, 2 * low + 1, zero_im + turned_im)
        store(tile, 2 * high, zero_re - turned_re)
        store(tile, 2 * high + 1, zero_im - turned_im)
