"""Targets from .npy files. The header is judged before any data is read, and nothing is ever unpickled."""

import io

import numpy as np
from numpy.lib import format as npy

from boqc.compiler.synthesis.targets import Isometry, array_target, check_shape
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, read_limited


def read_target(path: PathLike) -> Isometry:
    """Read a state, a unitary or an isometry from a file that `numpy.save` wrote."""
    stream = io.BytesIO(read_limited(path, MIB))
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        check_shape(shape, dtype)
        stream.seek(0)
        return array_target(np.load(stream, allow_pickle=False))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception:  # NumPy's header parser lets several kinds of error through
        raise InputError(f"{path} is not a .npy file as numpy.save writes it, or is cut off") from None
