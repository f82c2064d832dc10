"""Lines around a table that are not part of it. They are blanked, not removed, so that line numbers hold."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from boqc.tables.formats.dialect import LINE, CsvDialect, line_at
from boqc.util.errors import InputError
from boqc.util.option_names import option

_FENCE = re.compile(r"(?<![^\r\n]) {0,3}(?:```+|~~~+)[\w +-]*(?![^\r\n])")
_COMMENTS = re.compile(r"(?:[ \t]*+(?:#[^\r\n]*+)?(?:\r\n|\r|\n))*+")
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,:/eE+-]*\s*")
_LINES_AROUND_FENCE = 5
_ROWS_COMPARED = 20
_CHARACTERS_COMPARED = 1000


def blanked(text: str, start: int, stop: int) -> str:
    """Replace a stretch of text by as many line ends as it has."""
    line_ends = line_at(text[start:stop], stop) - 1
    return text[:start] + "\n" * line_ends + text[stop:]


def without_fence(text: str, assume: Callable[[str], None]) -> str:
    """Keep only the inside of a Markdown code block, if the file is one with at most a few words around it."""
    if "```" not in text and "~~~" not in text:
        return text
    fences = list(islice(_FENCE.finditer(text), 3))
    if len(fences) == 1 and not text[: fences[0].start()].strip():
        return blanked(text, 0, fences[0].end())
    if len(fences) != 2:
        return text
    before = text[: fences[0].start()]
    after = text[fences[1].end() :]
    if '"' in before and '"' in after:  # the block may be inside a cell
        return text
    if max(len(words.strip().splitlines()) for words in (before, after)) > _LINES_AROUND_FENCE:
        return text
    if (before + after).strip():
        assume("only the text inside the code fence was read")
    return blanked(text[: fences[1].start()], 0, fences[0].end())


def comments_end(text: str) -> int:
    """Return where the opening lines that start with # end, or 0 if there are none or nothing else follows."""
    opening = _COMMENTS.match(text)
    end = opening.end() if opening else 0
    has_more = end < len(text) and not text[end:].lstrip().startswith("#")
    return end if "#" in text[:end] and has_more else 0


def without_comments(text: str, delimiter: str, assume: Callable[[str], None]) -> str:
    """Blank the opening lines that start with #, but for a header such as `#id,name` and any rows below it."""
    end = comments_end(text)
    if not end:
        return text
    rows: list[list[str]] = []
    with suppress(InputError):
        records = CsvDialect(delimiter, "double").records(text[end:])
        rows.extend(islice((cells for _, cells in records if cells), _ROWS_COMPARED))
    if not rows:
        return text
    first_line = text[end : end + _CHARACTERS_COMPARED].splitlines()[0]
    start = end
    if not _is_header(rows):
        for line in reversed(list(LINE.finditer(text, 0, end))):
            if line[0].strip():
                if not _could_be_header(line[0], first_line, rows[0], delimiter):
                    break
                start = line.start()
    if text[:start].strip():
        assume(
            f"the comments above line {line_at(text, start)} were skipped; "
            f"{option('header_row')} chooses another header"
        )
    return blanked(text, 0, start)


def _is_header(rows: list[list[str]]) -> bool:
    """Say whether the first row is all names, and one of them stands over numbers."""
    first, *others = rows
    if not others or not all(first) or any(map(_NUMBER.fullmatch, first)):
        return False

    def holds_numbers(column: int) -> bool:
        return all(column < len(row) and _NUMBER.fullmatch(row[column]) for row in others)

    return any(map(holds_numbers, range(len(first))))


def _could_be_header(line: str, next_line: str, next_row: list[str], delimiter: str) -> bool:
    """Say whether a line that starts with # has the shape of the row below it, and does not read as prose."""
    if len(next_row) == 1:
        return not line.lstrip().startswith(("# ", "##")) or bool(_NUMBER.fullmatch(next_row[0]))
    prose = f"{delimiter} " in line and f"{delimiter} " not in next_line and line.lstrip().startswith("# ")
    cells = re.sub(r'"[^"]*"', "x", line).split(delimiter)
    return not prose and len(cells) >= len(next_row) and bool("".join(cells[1:]).strip())
