"""The records of a CSV or TSV file."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import get_args

from boqc.tables.formats.dialect import CsvDialect, Quoting
from boqc.tables.formats.framing import blanked, comments_end, without_comments, without_fence
from boqc.tables.formats.quoting import requote_strays, settle_quoting
from boqc.tables.formats.records import Record
from boqc.util.errors import InputError
from boqc.util.option_names import option

_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_MARKDOWN_RULE = re.compile(r"\s*(?::?-+:?)?\s*")
_SNIFFED_RECORDS = 200


def delimited_records(
    text: str,
    delimiter: str | None,
    quoting: Quoting | None,
    *,
    tabs_expected: bool,
    header_known: bool,
    assume: Callable[[str], None],
) -> Iterator[Record]:
    """Split text into records. A delimiter or quoting that is None is worked out from the text.

    `tabs_expected` settles a tie between delimiters. With `header_known`, opening lines that start with # are kept.
    """
    if quoting not in (None, *get_args(Quoting)):
        raise InputError(f"{option('quoting')} must be one of {', '.join(get_args(Quoting))}")
    text = without_fence(text, assume)
    declared = _SEP_LINE.match(text)
    if declared:
        text = blanked(text, 0, declared.end())
    if delimiter is not None:
        delimiter = (_NAMES | {"\\t": "\t", "space": " "}).get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"{option('delimiter')} must be one character, or one of {', '.join(_NAMES)}")
    elif declared:
        delimiter = declared[1]
    else:
        delimiter = _sniff(text, quoting, tabs_expected)
    if not header_known:
        text = without_comments(text, delimiter, assume)
    if delimiter == "\\" and quoting != "none":
        quoting = "double"
    if quoting is None:
        text, dialect = settle_quoting(text, delimiter, assume)
    else:
        dialect = CsvDialect(delimiter, quoting)
        if quoting != "none":
            text = requote_strays(text, dialect)
    return _without_remarks(dialect.records(text), delimiter, assume)


def _without_remarks(records: Iterator[Record], delimiter: str, assume: Callable[[str], None]) -> Iterator[Record]:
    """Drop the rule under a Markdown header, and lines such as `# spring` among rows of several cells."""
    wide = 0  # the records so far that have several cells
    comments = []
    for line, cells in records:
        if wide and len(cells) == 1 and cells[0].startswith(("# ", "##")):
            comments.append(line)
            continue
        if len(cells) > 1:
            wide += 1
        is_under_a_header = delimiter == "|" and wide == 2
        if not (is_under_a_header and _is_markdown_rule(cells)):
            yield line, cells
    if comments:
        assume(f"{len(comments)} comment line(s) among the rows were skipped, the first on line {comments[0]}")


def _is_markdown_rule(cells: list[str]) -> bool:
    return "---" in "".join(cells) and all(map(_MARKDOWN_RULE.fullmatch, cells))


def _sniff(text: str, quoting: Quoting | None, tabs_expected: bool) -> str:
    """Choose the delimiter that gives the most records one and the same width."""
    quotings: list[Quoting] = [quoting or "double"]
    if not quoting and "\\" in text:
        quotings.append("backslash")
    text = text[comments_end(text) :]
    scores = {}
    for name, delimiter in _NAMES.items():
        scores[name] = max(_regularity(text, CsvDialect(delimiter, candidate)) for candidate in quotings)
    if not quoting and max(scores.values()) < 1:
        scores["tab"] = max(scores["tab"], _regularity(text, CsvDialect("\t", "none")))
    best = max(scores.values())
    if best == 0:
        return "\t"  # one column: commas and semicolons are part of its values
    tied = [name for name, score in scores.items() if score == best]
    if len(tied) > 1 and not ("tab" in tied and tabs_expected):
        raise InputError(
            f"its columns could be separated by {' or by '.join(tied)}; say which with {option('delimiter')}"
        )
    return "\t" if "tab" in tied else _NAMES[tied[0]]


def _regularity(text: str, dialect: CsvDialect) -> float:
    """Score a dialect by the fraction of records that have the usual width, or with 0 if it splits too few."""
    widths: list[int] = []
    with suppress(InputError):  # the real reading reports it, if this delimiter wins
        widths.extend(len(cells) for _, cells in islice(dialect.records(text), _SNIFFED_RECORDS) if any(cells))
    split = Counter(width for width in widths if width > 1)
    if not split or (widths[0] == 1 and split.total() < max(2, len(widths) / 3)):
        return 0
    for_splitting_the_first = 0.5 if widths[0] > 1 else 0.0  # half a record, which only breaks ties
    return (max(split.values()) + for_splitting_the_first) / len(widths)
