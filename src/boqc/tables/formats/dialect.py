"""Splitting text into records, for a known delimiter and quoting."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from boqc.tables.formats.records import Record
from boqc.util.errors import InputError
from boqc.util.option_names import option

Quoting = Literal["double", "backslash", "none"]
LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")
_WHOLE_LINES = re.compile(r".{1,65536}[^\r\n]*+\r?\n?", re.DOTALL)


def line_at(text: str, offset: int) -> int:
    """Return the number of the line that holds an offset, counting from 1."""
    return text.count("\n", 0, offset) + text.count("\r", 0, offset) - text.count("\r\n", 0, offset) + 1


class CsvDialect(NamedTuple):
    """A delimiter and a way of quoting."""

    delimiter: str
    quoting: Quoting

    def backslashes(self) -> re.Pattern[str]:
        """Make a pattern for an escape, whose group is the escaped character, or else a backslash that is only text."""
        return re.compile(rf"\\([\\\"'\r\n{re.escape(self.delimiter)}])?")

    def quoted_cells(self, text: str) -> Iterator[re.Match[str]]:
        """Find each cell that starts with a quote: its `body`, its `closing` quote, and any `tail` after that."""
        ends = re.escape(self.delimiter) + r"\r\n"
        spaces = "" if self.delimiter == " " else " *+"
        if self.quoting == "backslash":  # escapes outside quotes are passed over, since they may hide a delimiter
            skip = rf"\\.(?:[^{ends}\\]|\\.)*+|"
            body = r'(?:[^"\\]++|\\.|"")*+'
        else:
            skip = ""
            body = r'(?:[^"]++|"")*+'
        cell = rf'{skip}(?<![^{ends}]){spaces}"(?P<body>{body})(?P<closing>"?){spaces}(?P<tail>[^{ends}]*)'
        return (match for match in re.finditer(cell, text, re.DOTALL) if match["body"] is not None)

    def records(self, text: str) -> Iterator[Record]:
        """Split text into records, each with the line on which it starts."""
        escaping = self.quoting == "backslash"
        ran_out = False
        if escaping:  # `csv` would drop a backslash that escapes nothing, so double it
            text = self.backslashes().sub(lambda found: found[0] if found[1] else "\\\\", text)
        if len(text) > csv.field_size_limit():  # the whole process shares this limit, so it is only ever raised
            csv.field_size_limit(len(text))

        def lines() -> Iterator[str]:
            nonlocal ran_out
            for piece in _WHOLE_LINES.finditer(text):  # in pieces, since a StringIO takes four bytes a character
                yield from io.StringIO(piece[0], newline="")
            ran_out = True

        reader = csv.reader(
            lines(),
            delimiter=self.delimiter,
            skipinitialspace=True,
            escapechar="\\" if escaping else None,
            quoting=csv.QUOTE_NONE if self.quoting == "none" else csv.QUOTE_MINIMAL,
        )
        line = 1
        for cells in reader:
            if ran_out:  # the reader asked for more only if a quote was still open
                raise InputError(
                    f"the quote opened in the record on line {line} is never closed; "
                    f"if quotes are plain text there, say {option('quoting', 'none')}"
                )
            yield line, cells
            line = 1 + reader.line_num
