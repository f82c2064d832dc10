"""OpenQASM 3, from the reference parser's tree. Qiskit's own importer reads no constants, includes or loop indices."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boqc.compiler.interop.qasm.dialects import QasmDialect
from boqc.compiler.interop.qasm.interpreter import Interpreter
from boqc.compiler.interop.qasm.parsing import SyntaxFault, parse
from boqc.compiler.interop.qasm.source import SourceText
from boqc.compiler.interop.qasm.state import Undecided
from boqc.compiler.interop.qasm.u_phase import UReading
from boqc.compiler.interop.qiskit.limits import MAX_NESTING
from boqc.compiler.options import UPhase
from boqc.util.errors import InputError
from boqc.util.progress import Progress, part_of

_FRAMES_FOR_A_LEVEL = 30


@contextmanager
def _room_for_nesting() -> Iterator[None]:
    """Python's usual limit would come before ours."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _FRAMES_FOR_A_LEVEL * MAX_NESTING))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def read_version_3(
    source: SourceText, dialect: QasmDialect, *, has_oracle: bool, u_phase: UPhase | None, progress: Progress
) -> Any:
    try:
        statements = parse(source.text, part_of(progress, 0, 0.5))
    except SyntaxFault as fault:
        raise source.error(fault.line, fault) from None
    interpreter = Interpreter(dialect, UReading(source.text, u_phase), has_oracle=has_oracle)
    try:
        with _room_for_nesting():
            return interpreter.circuit_of(statements, part_of(progress, 0.5, 0.5))
    except InputError as error:
        raise source.error(interpreter.line, error) from None
    except Undecided:
        raise source.error(interpreter.line, "a size or an operand depends on what is measured") from None
