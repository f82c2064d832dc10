"""The codes of a workbook's number formats (ECMA-376, part 1, 18.8.30 and 18.8.31), split into tokens.

A code such as `#,##0.00;(#,##0.00)` has sections, which semicolons separate, for numbers of different sign.
"""

import re
from functools import lru_cache
from typing import NamedTuple

_MOST_CHARACTERS = 255
_TOKEN = re.compile(
    r"""
      (?P<text> "[^"]*" | \\. | \[\$[^\]]*\] | [_*]. )
    | (?P<span> \[(?:h+|m+|s+)\] )
    | (?P<condition> \[[<>=]+-?\d+\.?\d*\] )
    | (?P<colour> \[[^\]]*\] )
    | (?P<general> general | @ )
    | (?P<exponent> e[-+] )
    | (?P<date> am/pm | a/p | y+ | m+ | d+ | h+ | s+ | e+ | g+ | a{3,} )
    | (?P<digit> [0\#?] )
    | (?P<mark> [.,%/;] )
    | (?P<other> . )
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)

# Files name these by number alone. From 27 to 36 and from 50 on, the codes differ among East Asian and Thai editions.
BUILT_IN = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    **dict.fromkeys((5, 6), "$#,##0;($#,##0)"),
    **dict.fromkeys((7, 8), "$#,##0.00;($#,##0.00)"),
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    14: "m/d/yyyy",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    **dict.fromkeys((20, 32, 75), "h:mm"),
    **dict.fromkeys((21, 33, 76), "h:mm:ss"),
    **dict.fromkeys((22, 77), "m/d/yyyy h:mm"),
    **dict.fromkeys((*range(27, 32), *range(34, 37), *range(50, 59), 71, 72, 73, 74, 81), 'yyyy"年"m"月"d"日"'),
    **dict.fromkeys((37, 38), "#,##0;(#,##0)"),
    **dict.fromkeys((39, 40), "#,##0.00;(#,##0.00)"),
    41: "#,##0;(#,##0);-",
    42: "$#,##0;$(#,##0);$-",
    43: "#,##0.00;(#,##0.00);-",
    44: "$#,##0.00;$(#,##0.00);$-",
    **dict.fromkeys((45, 78), "mm:ss"),
    **dict.fromkeys((46, 79), "[h]:mm:ss"),
    **dict.fromkeys((47, 80), "mm:ss.0"),
    48: "##0.0E+0",
    49: "@",
}


class Token(NamedTuple):
    """A piece of a code. Its kind is the name of a group in `_TOKEN`, or for a mark the mark itself."""

    kind: str
    text: str


Section = tuple[Token, ...]


@lru_cache(maxsize=1024)
def sections_of(code: str) -> list[Section]:
    """Split a code into its sections. Colours are dropped, and an empty or overlong code counts as General."""
    if not 0 < len(code) <= _MOST_CHARACTERS:
        code = "General"
    sections: list[list[Token]] = [[]]
    for found in _TOKEN.finditer(code):
        kind = str(found.lastgroup)
        text = found[0]
        if text == ";":
            sections.append([])
        elif kind == "text":
            sections[-1].append(Token(kind, _literal(text)))
        elif kind == "mark":
            sections[-1].append(Token(text, text))
        elif kind == "date":
            sections[-1].append(Token(kind, text.lower()))
        elif kind != "colour":
            sections[-1].append(Token(kind, text))
    return [tuple(section) for section in sections]


def _literal(token: str) -> str:
    """Return what a token of text shows."""
    match token[0]:
        case '"':
            return token[1:-1]
        case "\\":
            return token[1]
        case "[":  # a currency and a locale, such as [$€-407]
            currency, _, _ = token[2:-1].partition("-")
            return currency
        case "_":  # a space as wide as the next character
            return " "
    return ""  # after *, a character that fills the column


@lru_cache(maxsize=1024)
def kind_of(code: str) -> str:
    """Say whether a format makes a number a `span` of time, a `date` or time of day, or leaves it a `number`."""
    kinds = {token.kind for token in sections_of(code)[0]}
    if "general" in kinds:
        return "number"
    if "span" in kinds:
        return "span"
    return "date" if "date" in kinds else "number"
