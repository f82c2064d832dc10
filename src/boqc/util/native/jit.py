"""The decorators with which Numba compiles kernels, so that all have the same options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numba

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile on first use, release the interpreter lock, and cache on disk wherever a folder is writable."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call, and inline it there. It may take and return vectors."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Callable[..., int]) -> Any:
    """Compile a kernel for `native.library`. Each parameter is an int, or one of `native.pointers`."""
    hints = get_type_hints(function, include_extras=True)
    kinds = [_numba_type(hint) for name, hint in hints.items() if name != "return"]
    return numba.cfunc(numba.int64(*kinds), error_model="numpy")(function)


def _numba_type(hint: Any) -> Any:
    if hint is int:
        return numba.int64
    _, element = get_args(hint)
    return numba.types.CPointer(getattr(numba, element))
