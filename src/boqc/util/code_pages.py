"""Which East Asian code page some bytes are in.

Most bytes that are valid in one are valid in another, and a table has too few words for a general detector. But each
standard puts its everyday characters in one block, and a misreading scatters text outside it.
"""

import math
import re
from functools import cache
from typing import NamedTuple

_SAMPLE_CHARACTERS = 1 << 15
_RARE_FRACTION = 0.02
_RARE_CHARACTERS = 10_000
_LEAST_COMMON_FRACTION = 0.75
_CLEAR_ODDS = 1000
_CLEAR_WORDS = 8  # fewer could be Cyrillic or Greek words that all happen to have an even length
_WORD = re.compile(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))")


class CodePage(NamedTuple):
    """A code page, and the national standard whose everyday characters it has."""

    codec: str
    language: str
    standard: str
    blocks: tuple[tuple[int, int], ...]  # of the standard's everyday characters: punctuation, syllables, first level


_JAPANESE = ((0xA1A1, 0xA1DB), (0xA3B0, 0xA5F6), (0xB0A1, 0xCFD3))
_PAGES = (
    CodePage("gb18030", "simplified Chinese", "gb2312", ((0xA1A1, 0xA1BF), (0xA3A1, 0xA3FE), (0xB0A1, 0xD7F9))),
    CodePage("cp950", "traditional Chinese", "big5", ((0xA140, 0xA17E), (0xA440, 0xC67E))),
    CodePage("cp949", "Korean", "euc_kr", ((0xA1A1, 0xA1BF), (0xB0A1, 0xC8FE))),
    CodePage("cp932", "Japanese", "euc_jp", _JAPANESE),
    CodePage("euc_jp", "Japanese", "euc_jp", _JAPANESE),
)


@cache
def _everyday(page: CodePage) -> frozenset[str]:
    codes = (code for first, last in page.blocks for code in range(first, last + 1))
    decoded = (code.to_bytes(2).decode(page.standard, "ignore") for code in codes)
    return frozenset(char for char in decoded if len(char) == 1 and not char.isascii())


def _stands_alone(page: CodePage, before: str, word: str, after: str) -> bool:
    """Say whether a word looks real. Misread Western text gives characters glued to letters, or made of one."""
    return not before and not after and (len(word) > 1 or min(word.encode(page.codec)) > 0x7F)


class _RatedPage(NamedTuple):
    surprise: float  # −log of the likelihood of the text
    lone_words: int  # the words that are not glued to Latin letters
    page: CodePage


def _rated(content: bytes, page: CodePage) -> _RatedPage | None:
    """Rate the reading in one code page, or return None if it is not plausible."""
    try:
        text = content.decode(page.codec)
    except UnicodeError:
        return None
    first_word = _WORD.search(text)
    start = first_word.start() if first_word else 0
    words = set(_WORD.findall(text, start, start + _SAMPLE_CHARACTERS))
    characters = "".join(word for _, word, _ in words)
    everyday = _everyday(page)
    common = sum(char in everyday for char in characters)
    lone_words = sum(_stands_alone(page, *word) for word in words)
    if not lone_words or lone_words < len(words) / 3 or common < _LEAST_COMMON_FRACTION * len(characters):
        return None
    surprise = common * math.log(len(everyday))
    surprise += (len(characters) - common) * math.log(_RARE_CHARACTERS / _RARE_FRACTION)
    return _RatedPage(surprise, lone_words, page)


def east_asian_readings(content: bytes) -> tuple[list[CodePage], bool]:
    """Return the plausible code pages, likeliest first, and whether the first is beyond doubt."""
    ratings = [_rated(content, page) for page in _PAGES]
    plausible = sorted(rating for rating in ratings if rating is not None)
    if not plausible:
        return [], False
    best = plausible[0]
    pages = [rating.page for rating in plausible if rating.surprise < best.surprise + math.log(_CLEAR_ODDS)]
    return pages, len(pages) == 1 and best.lone_words >= _CLEAR_WORDS
