"""What the callers of `plane_kernels` need, without importing it and so Numba."""

from boqc.util.native.library import KernelLibrary

KERNELS = KernelLibrary("boqc.simulator.plane_kernels")
MOVES = 6  # by 1, 2, 4, 8, 16 and 32 places, which bring the chosen bits of a word together
