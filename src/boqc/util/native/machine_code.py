"""Kernels as machine code on disk, which loads without Numba. Starting Numba takes longer than most runs do."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from boqc.util.errors import InputError
from boqc.util.files import make_folder, write_atomically
from boqc.util.native.processor import TargetCpu, chosen_processor

_HEADER = b"boqc-kernels version 1\n"
_FOLDER = Path(__file__).parent
_PACKAGE = _FOLDER.parent.parent
_FROM_LIBC = ("llvm.", "memset", "memcpy", "memmove", "sqrt")


def _source_of(module: str) -> Path:
    """Find the file of one of boqc's modules without importing it, since that would start Numba.

    >>> _source_of("boqc.util.native.lanes").is_file()
    True
    """
    _, *steps = module.split(".")
    return _PACKAGE.joinpath(*steps).with_suffix(".py")


def _cache_files(module: str, processor: TargetCpu) -> Iterator[Path]:
    """Yield the places for a module's code. The name changes with the processor, and with any source that it can use.

    Those are its own, the other kernels beside it, and this folder.
    """
    source = _source_of(module)
    sources = [source, *sorted(source.parent.glob("*_kernels.py")), *sorted(_FOLDER.glob("*.py"))]
    target = " ".join([llvmlite.__version__, *processor])
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + target.encode()).hexdigest()
    name = f"{source.stem}-{digest[:24]}.o"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen, name)
    yield source.parent / "__pycache__" / name
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "boqc", name)


def _sealed(code: bytes) -> bytes:
    """Put a header and a checksum before the code, so that a damaged file is never run."""
    return _HEADER + hashlib.sha256(code).digest() + code


def _cached(files: list[Path]) -> bytes | None:
    """Return the code in the first file that is intact."""
    seal_length = len(_sealed(b""))
    for file in files:
        with suppress(OSError):
            content = file.read_bytes()
            code = content[seal_length:]
            if _sealed(code) == content:
                return code
    return None


def load(module: str, compiled: Callable[[], dict[str, Any]]) -> Callable[[str], int]:
    """Return the function from a kernel's name to its address. `compiled` is called only if the disk holds no code."""
    processor = chosen_processor()
    machine = processor.machine()
    files = list(_cache_files(module, processor))
    code = _cached(files)
    if code is None:
        code = _object_code(compiled(), machine)
        for file in files:
            with suppress(InputError):
                write_atomically(make_folder(file.parent) / file.name, _sealed(code))
                break
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return lambda name: int(engine.get_function_address(f"boqc_{name}"))


def _object_code(compiled: dict[str, Any], machine: Any) -> bytes:
    """Link Numba's functions into one object file, which exports each as boqc_NAME and needs nothing of Numba."""
    parts = [llvm.parse_assembly(function.inspect_llvm()) for function in compiled.values()]
    for part, (name, function) in zip(parts, compiled.items(), strict=True):
        for symbol in (*part.functions, *part.global_variables):
            if not symbol.is_declaration and symbol.name != function.native_name:
                symbol.linkage = "internal"
        part.get_function(function.native_name).name = f"boqc_{name}"
    linked, *others = parts
    for part in others:
        linked.link_in(part)
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    builder.getModulePassManager().run(linked, builder)  # sees that no kernel raises, and drops the error paths
    needed = [symbol.name for symbol in (*linked.functions, *linked.global_variables) if symbol.is_declaration]
    foreign = [name for name in needed if not name.startswith(_FROM_LIBC)]
    if foreign:
        raise LookupError(f"they call {foreign[0]}, which only Numba's runtime has")
    return bytes(machine.emit_object(linked))
