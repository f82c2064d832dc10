"""A 4 × 4 complex matrix, as a platform file lists it or as a laboratory has saved it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from boqc.mbqc.matrices import Complex
from boqc.util.array_file import MAGIC, array_in
from boqc.util.errors import InputError
from boqc.util.files import MIB, read_limited
from boqc.util.text import source_text

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SPACED_IMAGINARY_PART = re.compile(rf"(?<=[\d.])\s*([-+])\s+(?={_NUMBER}[ij])")  # as MATLAB prints it
_BETWEEN_ENTRIES = re.compile(r"[\s,;\[\]\"]+")


def matrix_of(given: Any, folder: Path | None) -> Complex:
    """From a list of rows, or from the name of a file in `folder`. An entry that is not real is text: "0.1+0.2j"."""
    if isinstance(given, list) and all(isinstance(row, list) for row in given):
        if [len(row) for row in given] != [4] * 4:
            raise InputError("it must have 4 rows of 4 entries")
        return np.array([[_entry(entry) for entry in row] for row in given])
    if not isinstance(given, str) or folder is None:
        raise InputError("it must be a list of 4 rows, or the name of a .npy or text file")
    path = folder / given
    content = read_limited(path, MIB)
    if content.startswith(MAGIC):
        return array_in(content, _require_4_by_4).astype(np.complex128)
    return _in_text(source_text(content, path))


def _require_4_by_4(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if shape != (4, 4) or dtype.kind not in "iufc":
        raise InputError(f"it holds an array of {dtype} with the shape {shape}, and not 4 by 4 numbers")


def _in_text(text: str) -> Complex:
    """Sixteen entries, row by row, as `numpy.savetxt`, a spreadsheet or JSON writes them."""
    uncommented = re.sub(r"#.*", "", text).replace("−", "-")
    words = _BETWEEN_ENTRIES.split(_SPACED_IMAGINARY_PART.sub(r"\1", uncommented))
    entries = [_entry(word) for word in words if word]
    if len(entries) != 16:
        raise InputError(
            f"it holds {len(entries)} numbers, and not 16; write each as 0.1+0.2j, with a point in decimals"
        )
    return np.reshape(entries, (4, 4))


def _entry(given: object) -> complex:
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", str(given).replace(" ", "")))
    except ValueError:
        raise InputError(f'{given!r:.40} is not a number; write one that is not real as "0.1+0.2j"') from None
