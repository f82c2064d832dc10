"""Targets from .npy files."""

from boqc.compiler.synthesis.targets import Isometry, array_target, check_shape
from boqc.util.array_file import array_in
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, read_limited


def read_target(path: PathLike) -> Isometry:
    """Read a state, a unitary or an isometry from a file that `numpy.save` wrote."""
    content = read_limited(path, MIB)
    try:
        return array_target(array_in(content, check_shape))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
