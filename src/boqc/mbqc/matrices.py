"""The complex arrays that states and gates are made of."""

import numpy as np
from numpy.typing import NDArray

from boqc.util.errors import InputError
from boqc.util.notes import note

Complex = NDArray[np.complex128]
HADAMARD: Complex = np.array([[1, 1], [1, -1]], np.complex128) / np.sqrt(2)
PAULI_X: Complex = np.array([[0, 1], [1, 0]], np.complex128)
_EXACT = 1e-6
_TYPED_ERROR = 2e-4  # of one complex entry that was cut to four decimals


def nearest_isometry(matrix: Complex, name: str) -> Complex:
    """The exact state, isometry or unitary that someone meant by these rounded entries."""
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} holds NaN or infinity")
    left, lengths, right = np.linalg.svd(matrix, full_matrices=False)
    kind = "normalised state" if matrix.shape[1] == 1 else "unitary" if len(matrix) == len(lengths) else "isometry"
    if (defect := abs(lengths - 1).max()) > _TYPED_ERROR * np.sqrt(matrix.size):
        wanted = "a normalised state" if matrix.shape[1] == 1 else "a unitary or an isometry"
        raise InputError(f"{name} is not {wanted}: it changes lengths by up to {defect:.3g}")
    if defect > _EXACT:
        note(f"{name} changes lengths by up to {defect:.2g}, and was taken as the nearest {kind}")
    return np.asarray(left @ right, np.complex128)
