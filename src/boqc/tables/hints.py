"""What to tell someone who holds the table, and whose request matched nothing, or matched by another spelling."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from boqc.tables.cells import spellings
from boqc.tables.table import Request, Table, split_request

_COMPARED = 20_000
_ALIKE = 0.8


def hints(table: Table, where: Request, *, quote: bool = True) -> Iterator[str]:
    """Without `quote`, they give away no cell."""
    names, wanted = split_request(where)
    found = table.matches(zip(names, wanted, strict=True))[:1]
    for name, value in zip(names, wanted, strict=True):
        cells = [cell for (cell,) in table.keys([name])]
        if found and cells[found[0]] != value:
            yield f"{value!r} was taken as another spelling of {str(cells[found[0]])!r}"
        elif not found and (near := nearest(value, cells)):
            yield f"no cell of {name!r} is {value!r}, but one is {repr(near) if quote else 'close to it'}"


def nearest(value: str, cells: list[str]) -> str | None:
    """A cell that differs from `value` in case, accents, zeros, punctuation, a time of day or a slip.

    >>> nearest("9:30", ["10:45:00", "09:30:00"]), nearest("zurich", ["Bern", "Zürich"])
    ('09:30:00', 'Zürich')
    """
    texts = dict.fromkeys(text for cell in cells for text in spellings(cell))
    if not value or value in texts:
        return None
    words = _words(value)
    last = _words(value)[-1:]
    hint = re.compile(re.escape(last[0]) if last else "^$", re.IGNORECASE)  # cheaper than splitting every cell
    candidates = [(str(text), _words(text)) for text in texts if not text.isascii() or hint.search(text)]
    same = (text for text, own in candidates if own == words)
    longer = (text for text, own in candidates if len(words) > 1 and own[: len(words)] == words)
    slips = list(map(str, islice(texts, _COMPARED))) if any(map(str.isalpha, value)) and len(value) < 100 else []
    return (
        next(same, None) or next(longer, None) or next(iter(difflib.get_close_matches(value, slips, 1, _ALIKE)), None)
    )


def _words(text: str) -> list[str]:
    text = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
    text = re.sub(r"(?<=\d),(?=\d{3}\b)|(?:\.0+|(?<=\.\d)0+|(?<=\.\d\d)0+|(?<=:\d\d):00)\b", "", text)
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", text)]
