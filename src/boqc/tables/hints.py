"""What to tell someone who holds the table, and whose request matched nothing, or matched by another spelling."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from boqc.tables.cells import spellings
from boqc.tables.table import Request, Table, split_request

_MOST_COMPARED = 20_000  # for slips, which are slow to look for
_LEAST_SIMILARITY = 0.8
_LONGEST_WITH_A_SLIP = 99
_MOST_EXTRA_CHARACTERS = 1000  # a cell that is longer than the request by more is not near it
# Thousands separators, zeros after the point, and whole minutes' seconds.
_IDLE_DIGITS = re.compile(r"(?<=\d),(?=\d{3}\b)|(?:\.0+|(?<=\.\d)0+|(?<=\.\d\d)0+|(?<=:\d\d):00)\b")


def hints(table: Table, where: Request, *, quote: bool = True) -> Iterator[str]:
    """Yield the remarks on a request. Without `quote`, those on a miss give away no cell."""
    names, wanted = split_request(where)
    found = table.matches(zip(names, wanted, strict=True))[:1]
    for name, value in zip(names, wanted, strict=True):
        searched = replace(table, rows=(table.rows[found[0]],)) if found else table
        cells = [cell for (cell,) in searched.keys([name])]
        if found and cells[0] != value:
            yield f"{value!r} was taken as another spelling of {str(cells[0])!r}"
        elif not found and (near := nearest(value, cells)):
            described = repr(near) if quote else "close to it"
            yield f"no cell of {name!r} is {value!r}, but one is {described}"


def nearest(value: str, cells: list[str]) -> str | None:
    """Find a cell that differs from `value` only in case, accents, zeros, punctuation, a time of day or a slip.

    >>> nearest("9:30", ["10:45:00", "09:30:00"]), nearest("zurich", ["Bern", "Zürich"])
    ('09:30:00', 'Zürich')
    """
    longest = len(value) + _MOST_EXTRA_CHARACTERS
    texts = dict.fromkeys(text for cell in cells for text in spellings(cell) if len(text) <= longest)
    if not value or value in texts:
        return None
    words = _words(value)
    # Looking for the last word is cheaper than splitting every cell.
    last_word = re.compile(re.escape(words[-1]) if words else "^$", re.IGNORECASE)
    candidates = [(str(text), _words(text)) for text in texts if not text.isascii() or last_word.search(text)]
    for text, its_words in candidates:
        if text and its_words == words:
            return text
    if len(words) > 1:
        for text, its_words in candidates:
            if its_words[: len(words)] == words:
                return text
    if len(value) > _LONGEST_WITH_A_SLIP or not any(map(str.isalpha, value)):
        return None
    compared = [str(text) for text in islice(texts, _MOST_COMPARED)]
    similar = difflib.get_close_matches(value, compared, 1, _LEAST_SIMILARITY)
    return similar[0] if similar else None


def _words(text: str) -> list[str]:
    """Split text into words and numbers, without case, accents or zeros that say nothing."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    unaccented = "".join(char for char in decomposed if not unicodedata.combining(char))
    words = re.findall(r"\d+|[^\W\d_]+", _IDLE_DIGITS.sub("", unaccented))
    return [word.lstrip("0") or "0" for word in words]
