"""Call a module's compiled kernels by name. The module lists them in `ENTRIES`.

Kernels take raw pointers and integers, return an integer, and allocate nothing. So their machine code can be kept on
disk and loaded without Numba.
"""

import ctypes
from collections.abc import Callable
from importlib import import_module
from threading import Lock
from typing import Any

import numpy as np

from boqc.util.notes import note

Kernel = Callable[..., int]


class KernelLibrary:
    """Each attribute is a kernel. It takes C-contiguous arrays and integers, and releases the interpreter lock."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._lock = Lock()
        self._addresses: Callable[[str], int] | None = None
        self._functions: dict[str, Any] = {}

    def _compiled(self) -> dict[str, Any]:
        """Compile the kernels with Numba, once."""
        from boqc.util.native.jit import entry_point

        if not self._functions:
            self._functions = {entry.__name__: entry_point(entry) for entry in import_module(self._module).ENTRIES}
        return self._functions

    def address(self, name: str) -> int:
        """Return where a kernel's machine code is, and load or compile it if need be."""
        with self._lock:
            try:
                if self._addresses is None:
                    machine_code = import_module("boqc.util.native.machine_code")
                    self._addresses = machine_code.load(self._module, self._compiled)
                found = self._addresses(name)
                if not found:
                    raise LookupError(f"{name} is missing")
                return found
            except Exception as error:  # whatever a new llvmlite does to our loader, Numba knows its own
                functions = self._compiled()
                note(f"the kernels could not be loaded as machine code ({error}); Numba compiles them in each run")
                self._addresses = lambda name: int(functions[name].address)
                return self._addresses(name)

    def __getattr__(self, name: str) -> Kernel:
        if name.startswith("_"):
            raise AttributeError(name)
        address = self.address(name)
        typed = dict[int, Any]()  # the C function, by its number of arguments

        def kernel(*arguments: Any) -> int:
            count = len(arguments)
            if count not in typed:
                typed[count] = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * count)(address)
            result: int = typed[count](*[x.ctypes.data if type(x) is np.ndarray else x for x in arguments])
            return result

        setattr(self, name, kernel)  # so that the next use does not come here
        return kernel
