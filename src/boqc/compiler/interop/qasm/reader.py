"""From a file, in either version of OpenQASM or in QPY, to a Qiskit circuit."""

import io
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
from boqc.util.files import PathLike, read_limited
from boqc.util.progress import Progress, silent


def read_circuit(path: PathLike, *, has_oracle: bool, u_phase: UPhase | None, progress: Progress = silent) -> Any:
    """A file may call `oracle` without declaring it, since OpenQASM 3 has no opaque gates."""
    if binary_kind(content := read_limited(path, MAX_BYTES)) == "QPY":
        return _read_qpy(content)
    try:
        source = SourceText(path, content)
        source.text = without_copies(source.text, has_oracle=has_oracle)
        if not source.text.strip():
            raise InputError("it is empty: it holds no circuit")
        if source.version not in (None, 2, 3):
            raise InputError(f"it is OpenQASM {source.version}, and boqc reads versions 2 and 3")
        looks_old = source.libraries & VERSION_2_LIBRARIES or re.search(r"\bopaque\s", source.text)
        dialect = QasmDialect(source.text)
        if source.version == 2 or (source.version is None and looks_old):
            if not has_classical_extensions(source.text):
                return read_version_2(source)
            source.text = as_version_3(source.text)
            dialect = QuantinuumDialect(source.text)
        from boqc.compiler.interop.qasm.version3 import read_version_3  # its parser is slow to import

        return read_version_3(source, dialect, has_oracle=has_oracle, u_phase=u_phase, progress=progress)
    except RecursionError:
        raise InputError("its expressions, blocks or includes are nested too deeply") from None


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
