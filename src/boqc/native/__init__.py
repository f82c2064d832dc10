"""Support for the Numba kernels: compilation, vector registers and threads."""
