"""A file's text without comments and with its includes in place, and where each line came from."""

import re
from bisect import bisect_right
from pathlib import Path

from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike
from boqc.util.notes import note
from boqc.util.text import read_source

MAX_BYTES = 64 * MIB
_MAX_INCLUDES = 1000
VERSION_2_LIBRARIES = {"qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc"}
_LIBRARIES = VERSION_2_LIBRARIES | {"stdgates.inc", "braket_gates.inc"}
_STRING_OR_COMMENT = re.compile(
    r'("[^"\n]*")|//[^\n]*|^[ \t]*```\w*[ \t]*$|/\*.*?(?:\*/|(\Z))', re.DOTALL | re.MULTILINE
)
_DIRECTIVE = re.compile(  # it begins with letters and looks back for the start of a word, which is far quicker to find
    r"""(?:include(?<!\winclude)\s*(?:"([^"\n]*)"|'([^'\n]*)')|OPENQASM(?<!\wOPENQASM)\s+(\d+)[\d.]*)\s*;"""
)
_SPACES = str.maketrans({"\x85": "\n", "\u2028": "\n", "\u2029": "\n", "\xa0": " ", "\f": " ", "\ufeff": " "})


class SourceText:
    """The text that is parsed, with the version and the standard libraries that it names.

    Text that comes from no file has no `path`, and may include only the standard libraries.
    """

    def __init__(self, path: PathLike | None, text: str) -> None:
        self.version: int | None = None
        self.libraries: set[str] = set()
        self._pieces: list[str] = []
        self._origins: list[tuple[int, str, int]] = []  # a piece's first line here, its file, and its first line there
        self._lines = 0
        self._room = MAX_BYTES
        self._files = 0
        self._add_file(None if path is None else Path(path), text, ())
        self.text = "\n".join(self._pieces)

    def error(self, line: int, cause: object) -> InputError:
        start, file, first = self._origins[max(0, bisect_right(self._origins, line, key=lambda at: at[0]) - 1)]
        return InputError(f"{file}line {first + line - start}: {cause}")

    def _add_file(self, path: Path | None, text: str, including: tuple[Path, ...]) -> None:
        file = f"{path.name}, " if path and including else ""
        text = text.translate(_SPACES)
        self._room = self._room - len(text)
        self._files = self._files + 1
        if self._room < 0 or self._files > _MAX_INCLUDES:
            raise InputError(f"its includes pass the limit of {_MAX_INCLUDES:,} files or {MAX_BYTES // MIB} MiB")
        text = _without_comments(text, file)
        done = 0
        line = 1
        chain = (*including, path.resolve()) if path else ()
        for directive in _DIRECTIVE.finditer(text):
            self._add_piece(text[done : directive.start()], file, line)
            done, line = directive.end(), line + text.count("\n", done, directive.end())
            name = directive[1] or directive[2] or ""
            if directive[3]:
                self.version = self.version or int(directive[3])
            elif name in _LIBRARIES:
                self.libraries.add(name)
                if path and (path.parent / name).is_file():
                    note(f"{name} has its standard meaning; to use the file {path.parent / name}, rename it")
            elif path is None:
                raise InputError(
                    f"line {line}: only a file can include {name!r}; text includes only standard libraries"
                )
            elif not (included := path.parent / name).is_file():
                raise InputError(f"{file}line {line}: the include file {name!r} is not beside it")
            elif included.resolve() in chain:
                raise InputError(f"{file}line {line}: {name} includes itself")
            else:
                self._add_file(included, read_source(included, MAX_BYTES), chain)
        self._add_piece(text[done:], file, line)

    def _add_piece(self, text: str, file: str, first_line: int) -> None:
        self._origins.append((self._lines + 1, file, first_line))
        self._pieces.append(text)
        self._lines += text.count("\n") + 1


def _without_comments(text: str, file: str) -> str:
    """The text without comments and without Markdown's code fences. Lines stay where they are."""

    def blank(found: re.Match[str]) -> str:
        if found[2] is not None:
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"{file}line {line}: a comment is opened with /* and never closed")
        return found[1] or "\n" * found[0].count("\n") or " "

    may_have_some = any(opening in text for opening in ("//", "/*", "```"))  # far quicker than the pattern
    return _STRING_OR_COMMENT.sub(blank, text) if may_have_some else text
