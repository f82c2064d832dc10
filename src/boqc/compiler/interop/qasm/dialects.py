"""Where the tools that write OpenQASM mean something other than the language does."""

import re
from collections.abc import Mapping
from functools import cached_property

from boqc.compiler.interop.qasm.library import VERSION_2, VERSION_3, BuiltIn

_NOT_FROM_QISKIT = re.compile(
    r"""
      \b(?:const|def|output|array|angle|complex|qreg|creg)\b | -> | (?:[-+*/%&|^]|<<|>>)=
    | \bint\b (?! \s+ switch_dummy | \s+ \w+ \s+ in\b )     # its only signed integers serve switch and for
    | ^ \s* (?:bit|bool|uint|float) \b [^;\n]* =            # it assigns in a statement of its own
    | "[01_]+"                                              # it writes no strings of bits
    | ; [ \t]* \S                                           # it puts one statement on a line,
    | ^ \s* (?:if|while|for) \b [^\n]* [^{\s] [ \t]* $      # and always opens a block
    """,
    re.VERBOSE | re.MULTILINE,
)


class QasmDialect:
    """OpenQASM 3 as the language defines it, or as Qiskit exports it.

    Qiskit's unsigned integers wrap at their width in every sum. The language widens them first, and the export does
    not say that this is not meant.
    """

    gates: Mapping[str, BuiltIn] = VERSION_3
    is_version_2 = False

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def is_from_qiskit(self) -> bool:
        """Whether the file holds only what Qiskit's exporter writes, laid out as it does."""
        return not _NOT_FROM_QISKIT.search(self._text)


class QuantinuumDialect(QasmDialect):
    """OpenQASM 2 with assignments and comparisons. A register counts as a wide integer, and is cut only when stored."""

    gates = VERSION_2
    is_version_2 = True
    is_from_qiskit = False
