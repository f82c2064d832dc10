"""Work out what the quotes and backslashes of a delimited file mean.

The file is read in each way that is plausible, and the readings are compared by whether their quotes close and their
rows have one width. A wrong guess would swallow rows, so doubt is an error.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import islice

from boqc.tables.formats.dialect import CsvDialect, line_at
from boqc.tables.formats.records import MAX_ROWS, Record
from boqc.util.errors import InputError
from boqc.util.option_names import option

_SURVEYED_RECORDS = 2 * MAX_ROWS


class _Reading:
    """A file as one dialect has it."""

    def __init__(self, text: str, dialect: CsvDialect) -> None:
        self.text = text
        self.dialect = dialect

    @cached_property
    def fault(self) -> int | None:
        """The line of the first quoted cell that does not end at its closing quote."""
        broken = (cell for cell in self.dialect.quoted_cells(self.text) if cell["tail"] or not cell["closing"])
        return next((line_at(self.text, cell.start()) for cell in broken), None)

    @cached_property
    def records(self) -> list[Record]:
        filled = ((line, cells) for line, cells in self.dialect.records(self.text) if cells)
        return list(islice(filled, _SURVEYED_RECORDS))

    @cached_property
    def irregular(self) -> int:
        """The number of records that lack the usual width."""
        widths = Counter(len(cells) for _, cells in self.records)
        return widths.total() - max(widths.values(), default=0)

    @cached_property
    def overlong(self) -> bool:
        """Whether some record is wider than most, as when a quoted delimiter is split."""
        widths = Counter(len(cells) for _, cells in self.records)
        [(usual, _)] = widths.most_common(1)
        return max(widths) > usual

    def first_difference(self, other: "_Reading") -> int | None:
        """Return the line of the first record that the other reading has otherwise."""
        for (line, cells), theirs in zip(self.records, other.records, strict=False):
            if (line, cells) != theirs:
                return line
        return None


def _unclear(line: int, what: str, *choices: str) -> InputError:
    options = " or ".join(option("quoting", name) for name in choices)
    return InputError(f"line {line} has {what}; say which with {options}")


def settle_quoting(text: str, delimiter: str, assume: Callable[[str], None]) -> tuple[str, CsvDialect]:
    """Choose the dialect. Return the text to read with it, in which stray quotes are protected, and the dialect."""
    double = _Reading(text, CsvDialect(delimiter, "double"))
    escaped = _Reading(text, CsvDialect(delimiter, "backslash"))
    if "\\" in text and _is_escaped(double, escaped):
        assume(f"backslashes were read as escapes; {option('quoting')} chooses otherwise")
        return text, escaped.dialect
    if '"' not in text:
        return text, double.dialect
    literal = _Reading(text, CsvDialect(delimiter, "none"))
    if _is_literal(double, literal, assume):
        assume(f"quotes were read as plain text; {option('quoting')} chooses otherwise")
        return text, literal.dialect
    return requote_strays(text, double.dialect, f"; say what quotes mean with {option('quoting')}"), double.dialect


def _is_escaped(double: _Reading, escaped: _Reading) -> bool:
    """Say whether backslashes are escapes."""
    if escaped.fault:
        return False
    if double.fault:
        return '\\"' in double.text
    if not all(found[1] for found in escaped.dialect.backslashes().finditer(double.text)):
        return False  # a writer that escapes would have doubled this backslash
    try:
        line = double.first_difference(escaped)
    except InputError:  # the last line end is escaped
        return False
    if line and escaped.irregular == double.irregular:
        raise _unclear(line, "a backslash that may be an escape or plain text", "backslash", "double")
    return escaped.irregular < double.irregular


def _is_literal(double: _Reading, literal: _Reading, assume: Callable[[str], None]) -> bool:
    """Say whether quotes are plain text."""
    if double.fault:
        return _faulty_quotes_are_literal(double, literal)
    text = double.text
    tabs = double.dialect.delimiter == "\t"
    quoted = double.dialect.quoted_cells
    across_lines = next((cell for cell in quoted(text) if _spans_rows(cell["body"], double.dialect)), None)
    if across_lines and literal.irregular <= double.irregular:
        line = line_at(text, across_lines.start())
        whole_lines = across_lines["body"].splitlines()[1:-1]
        if tabs or any('"' not in row for row in whole_lines):
            raise _unclear(line, "a quote that may be plain text, or may join the next lines to it", "none", "double")
        assume(
            f"the quoted cell on line {line} holds the next line too; "
            f"{option('quoting', 'none')} reads quotes as plain text"
        )
    if tabs:
        return _has_literal_quotes(double, literal)
    short = double.first_difference(literal) if double.irregular and not literal.irregular else None
    if short:
        assume(
            f"quotes leave line {short} short of cells; {option('quoting', 'none')} reads them as plain text, "
            "which fills it"
        )
    return False


def _faulty_quotes_are_literal(double: _Reading, literal: _Reading) -> bool:
    """Say whether quotes are plain text, in a file where some quoted cell does not end at its quote."""
    tabs = double.dialect.delimiter == "\t"
    cells = list(double.dialect.quoted_cells(double.text))
    if not tabs and any(not cell["closing"] for cell in cells):
        return False  # a comma-separated file whose last quote stays open is more likely cut off
    sound = [cell for cell in cells if cell["closing"] and not cell["tail"]]
    protect_something = any(_spans_cells(cell["body"], double.dialect) for cell in sound)
    if (protect_something and literal.irregular) or literal.overlong:
        return False
    return tabs or not sound or not literal.irregular


def _has_literal_quotes(double: _Reading, literal: _Reading) -> bool:
    """Say whether a tab-separated file's quotes are text. Its writer never quotes, or does for a reason that shows."""
    text = double.text
    cells = list(double.dialect.quoted_cells(double.text))
    if not cells or literal.irregular > double.irregular:
        return False
    _, header = literal.records[0]
    if all(cell.startswith('"') for cell in header if cell):
        return False
    if text.count('"') > sum(cell[0].count('"') for cell in cells):  # a writer that quotes leaves none bare
        return True
    if any(not cell["body"] or set(cell["body"]) & set('",;\t\r\n') for cell in cells):
        return False
    if any(all(cell.startswith('"') for cell in row) for _, row in literal.records if len(row) > 1):
        return False
    raise _unclear(line_at(text, cells[0].start()), "quotes that may belong to the text or not", "none", "double")


def _spans_cells(body: str, dialect: CsvDialect) -> bool:
    return dialect.delimiter in body or "\n" in body or "\r" in body


def _spans_rows(body: str, dialect: CsvDialect) -> bool:
    return ("\n" in body or "\r" in body) and dialect.delimiter in body


def requote_strays(text: str, dialect: CsvDialect, advice: str = "") -> str:
    """Keep the quotes of a cell such as `"Big" Bob`, which `csv` would drop. Refuse one that has run into others."""
    pieces = []
    done = 0
    for cell in dialect.quoted_cells(text):
        if cell["tail"]:
            if _spans_cells(cell["body"], dialect):
                raise InputError(
                    f"the quoted cell on line {line_at(text, cell.start())} does not end at its quote{advice}"
                )
            pieces += [text[done : cell.start()], '"', cell[0].lstrip(" ").replace('"', '""'), '"']
            done = cell.end()
    return "".join([*pieces, text[done:]])
