"""From OpenQASM of either version, as text or in a file, or from a QPY file, to a Qiskit circuit."""

import io
import os
import re
from typing import Any

from qiskit import qpy

from boqc.compiler.interop.qasm.copies import without_copies
from boqc.compiler.interop.qasm.dialects import QasmDialect, QuantinuumDialect
from boqc.compiler.interop.qasm.source import MAX_BYTES, VERSION_2_LIBRARIES, SourceText
from boqc.compiler.interop.qasm.version2 import as_version_3, has_classical_extensions, read_version_2
from boqc.compiler.options import UPhase
from boqc.util.errors import InputError
from boqc.util.file_kinds import binary_kind
from boqc.util.files import MIB, PathLike, read_limited
from boqc.util.progress import Progress, silent
from boqc.util.text import source_text


def is_qasm_text(given: object) -> bool:
    """Whether it is OpenQASM itself, and not a path. Every statement ends in a semicolon, which few file names have."""
    return isinstance(given, str) and (";" in given or "\n" in given) and not os.path.exists(given)


def read_circuit(given: PathLike, *, has_oracle: bool, u_phase: UPhase | None, progress: Progress = silent) -> Any:
    """It may call `oracle` without declaring it, since OpenQASM 3 has no opaque gates."""
    if is_qasm_text(given):
        path = None
        text = _as_a_file_would_hold(str(given))
    elif binary_kind(content := read_limited(given, MAX_BYTES)) == "QPY":
        return _read_qpy(content)
    else:
        path = given
        text = source_text(content, given)
    try:
        source = SourceText(path, text)
        source.text = without_copies(source.text, has_oracle=has_oracle)
        if not source.text.strip():
            raise InputError("it is empty: it holds no circuit")
        if source.version not in (None, 2, 3):
            raise InputError(f"it is OpenQASM {source.version}, and boqc reads versions 2 and 3")
        dialect = QasmDialect(source.text)
        if source.version == 2 or (source.version is None and _looks_old(source)):
            if not has_classical_extensions(source.text):
                return read_version_2(source)
            source.text = as_version_3(source.text)
            dialect = QuantinuumDialect(source.text)
        from boqc.compiler.interop.qasm.version3 import read_version_3  # its parser is slow to import

        return read_version_3(source, dialect, has_oracle=has_oracle, u_phase=u_phase, progress=progress)
    except RecursionError:
        raise InputError("its expressions, blocks or includes are nested too deeply") from None


def _looks_old(source: SourceText) -> bool:
    """Whether a file that names no version has something that only OpenQASM 2 has."""
    return bool(source.libraries & VERSION_2_LIBRARIES or re.search(r"\bopaque\s", source.text))


def _as_a_file_would_hold(text: str) -> str:
    if len(text) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // MIB} MiB")
    return source_text(text.encode(errors="replace"), "the text")


def _read_qpy(content: bytes) -> Any:
    try:
        circuits = qpy.load(io.BytesIO(content))
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # of Qiskit's Rust; it is no Exception
        if not (is_panic or isinstance(error, Exception)):
            raise
        raise InputError(f"it is QPY, but damaged or from a newer Qiskit ({str(error)[:120]})") from None
    if len(circuits) != 1:
        raise InputError(f"it is QPY and holds {len(circuits)} circuits; save one alone")
    return circuits[0]
