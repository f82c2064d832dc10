"""Arrays from .npy files. The header is judged before any data is read, and nothing is ever unpickled."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from boqc.util.errors import InputError

MAGIC = npy.MAGIC_PREFIX


def array_in(content: bytes, check: Callable[[tuple[int, ...], np.dtype[Any]], None]) -> NDArray[Any]:
    """What `numpy.save` wrote. `check` is given the shape and the type, and refuses those that it does not want."""
    stream = io.BytesIO(content)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        check(shape, dtype)
        stream.seek(0)
        return np.asarray(np.load(stream, allow_pickle=False))
    except InputError:
        raise
    except Exception:  # NumPy's header parser lets several kinds of error through
        raise InputError("it is not a .npy file as numpy.save writes it, or is cut off") from None
