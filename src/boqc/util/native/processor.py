"""The processor that kernels are compiled for: this one, unless Numba's switches name another.

The switches are read here as Numba reads them, because kernels load without Numba.
"""

import os
from contextlib import suppress
from typing import Any, NamedTuple

import llvmlite.binding as llvm

_PROBE = """
define <16 x float> @twice(<16 x float> %value) {
    %sum = fadd <16 x float> %value, %value
    ret <16 x float> %sum
}
"""


class VectorRegisters(NamedTuple):
    """How many vector registers a processor has, and how many floats each holds."""

    number: int
    width: int


AVX512 = VectorRegisters(number=32, width=16)
AVX2 = VectorRegisters(number=16, width=8)
NEON = VectorRegisters(number=32, width=4)
SSE = VectorRegisters(number=16, width=4)


class TargetCpu(NamedTuple):
    """A target, in LLVM's terms."""

    triple: str
    name: str
    features: str

    def machine(self) -> Any:
        """Return LLVM's code generator for it."""
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        return llvm.Target.from_triple(self.triple).create_target_machine(self.name, self.features, opt=3, jit=True)

    def vector_registers(self) -> VectorRegisters:
        """See which registers LLVM uses for a sum. The features do not tell, since the name implies further ones."""
        if self.triple.startswith(("aarch64", "arm64")):
            return NEON
        assembly = self.machine().emit_assembly(llvm.parse_assembly(_PROBE))
        if "zmm" in assembly:
            return AVX512
        return AVX2 if "ymm" in assembly else SSE


def chosen_processor() -> TargetCpu:
    """Follow NUMBA_CPU_NAME, NUMBA_CPU_FEATURES and NUMBA_ENABLE_AVX. Only the name `generic` clears the features."""
    name = os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        is_generic = os.environ.get("NUMBA_CPU_NAME", "").lower() == "generic"
        features = "" if is_generic else _host_features()
    return TargetCpu(llvm.get_process_triple(), name, features)


def _host_features() -> str:
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features().flatten()
    if "+avx" in features and not _avx_is_enabled():
        return f"{features},-avx"  # coming last, it also clears every feature that needs AVX
    return features


def _avx_is_enabled() -> bool:
    try:
        return int(os.environ.get("NUMBA_ENABLE_AVX", "1")) != 0
    except ValueError:  # Numba too passes over such a setting
        return True
