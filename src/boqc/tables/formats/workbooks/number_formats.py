"""Number formats (ECMA-376, part 1, 18.8.30 and 18.8.31), as a spreadsheet set to English shows them."""

import datetime
import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_MOST_CHARACTERS = 255
_SHOWN_DIGITS = 15
_EXACT = Context(prec=1000, rounding=ROUND_HALF_UP)
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|\\.|\[\$[^\]]*\]|[_*].)|(?P<span>\[(?:h+|m+|s+)\])|(?P<condition>\[[<>=]+-?\d+\.?\d*\])"""
    r"|(?P<colour>\[[^\]]*\])|(?P<general>general|@)|(?P<exponent>e[-+])|(?P<date>am/pm|a/p|y+|m+|d+|h+|s+|e+|g+|a{3,})"
    r"|(?P<digit>[0#?])|(?P<mark>[.,%/;])|(?P<other>.)",
    re.IGNORECASE | re.DOTALL,
)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}

# Files name these by number alone. From 27 to 36 and from 50 on, the codes differ among East Asian and Thai editions.
BUILT_IN = {
    **dict.fromkeys((*range(27, 37), *range(50, 59), 71, 72, 73, 74, 81), 'yyyy"年"m"月"d"日"'),
    **dict.fromkeys((20, 32, 75), "h:mm"),
    **dict.fromkeys((21, 33, 76), "h:mm:ss"),
    **dict.fromkeys((22, 77), "m/d/yyyy h:mm"),
    **dict(enumerate(("0", "0.00", "#,##0", "#,##0.00"), 1)),
    **dict(enumerate(["$#,##0;($#,##0)"] * 2 + ["$#,##0.00;($#,##0.00)"] * 2, 5)),
    **dict(enumerate(("0%", "0.00%", "0.00E+00", "# ?/?", "# ??/??", "m/d/yyyy", "d-mmm-yy", "d-mmm", "mmm-yy"), 9)),
    **dict(enumerate(("h:mm AM/PM", "h:mm:ss AM/PM"), 18)),
    **dict(enumerate(["#,##0;(#,##0)"] * 2 + ["#,##0.00;(#,##0.00)"] * 2, 37)),
    **dict(
        enumerate(("#,##0;(#,##0);-", "$#,##0;$(#,##0);$-", "#,##0.00;(#,##0.00);-", "$#,##0.00;$(#,##0.00);$-"), 41)
    ),
    **dict(enumerate(("mm:ss", "[h]:mm:ss", "mm:ss.0", "##0.0E+0", "@"), 45)),
    **dict(enumerate(("mm:ss", "[h]:mm:ss", "mm:ss.0"), 78)),
}


class Token(NamedTuple):
    kind: str
    text: str


Section = tuple[Token, ...]


def plain(value: float) -> str:
    """As the General format shows it in a wide column."""
    text = str(value) if isinstance(value, int) else f"{value + 0.0:.{_SHOWN_DIGITS}g}"
    return f"{Decimal(text):f}" if "e-0" in text else text  # spreadsheets turn to exponents only below 1e-9


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[Section]:
    sections: list[list[Token]] = [[]]
    for found in _TOKEN.finditer(code if 0 < len(code) <= _MOST_CHARACTERS else "General"):
        kind = str(found.lastgroup)
        text = found[0]
        if text == ";":
            sections.append([])
        elif kind == "text":
            shown = {'"': text[1:-1], "\\": text[1], "[": text[2:-1].partition("-")[0], "_": " ", "*": ""}
            sections[-1].append(Token(kind, shown[text[0]]))
        elif kind != "colour":
            sections[-1].append(Token(text if kind == "mark" else kind, text.lower() if kind == "date" else text))
    return [tuple(section) for section in sections]


@lru_cache(maxsize=1024)
def kind_of(code: str) -> str:
    """Whether a format makes a number a `span` of time, a `date` or time of day, or leaves it a `number`."""
    kinds = {token.kind for token in _sections(code)[0]}
    return next((kind for kind in ("span", "date") if kind in kinds and "general" not in kinds), "number")


def _section_for(value: float, code: str) -> tuple[Section, bool]:
    """The part of a format that applies, and whether it leaves the minus sign to us."""
    sections = _sections(code)[:3]
    usual = ["[>=0]" if len(sections) == 2 else "[>0]", "[<0]", ""] if len(sections) > 1 else [""]
    for k, section in enumerate(sections):
        own = next((token.text for token in section if token.kind == "condition"), None)
        test = re.fullmatch(r"\[([<>=]+)(.*)\]", own or (usual[k] if k + 1 < len(sections) else ""))
        if not test or _TESTS.get(test[1], operator.eq)(value, float(test[2])):
            signed = k != 1 or any(token.kind == "condition" for token in sections[0] + section)
            return tuple(token for token in section if token.kind != "condition"), signed
    return (Token("general", ""),), True


def show_number(value: float, code: str) -> str:
    """
    >>> [show_number(-1234.5, code) for code in ("$#,##0.00;($#,##0.00)", "0.0E+00", "# ?/?", '0.0,"k"')]
    ['($1,234.50)', '-1.2E+03', '-1234 1/2', '-1.2k']
    """
    section, signed = _section_for(value, code)
    kinds = [token.kind for token in section]
    size = Decimal(plain(abs(value))).scaleb(2 * kinds.count("%"))
    if "digit" not in kinds:
        body = "".join(plain(abs(value)) if kind == "general" else text for kind, text in section)
    elif "exponent" in kinds:
        body = _scientific(size, section, kinds.index("exponent"))
    elif fraction := re.search(r"([#0?]+ )?[#0?]+/([#0?]+|\d+)", "".join(token.text for token in section)):
        body = fraction.string[: fraction.start()] + _fraction(size, fraction) + fraction.string[fraction.end() :]
    else:
        body = _decimal(size, section)
    return ("-" if signed and value < 0 and re.search("[1-9]", body) else "") + body.strip()


def _decimal(size: Decimal, section: Section) -> str:
    kinds = [token.kind for token in section]
    point = kinds.index(".") if "." in kinds else len(kinds)
    places = [k for k, kind in enumerate(kinds) if kind == "digit"] or [0]
    commas = [k for k, kind in enumerate(kinds) if kind == "," and k > places[0]]
    whole = [k for k in places if k < point]
    decimals = [k for k in places if k > point]
    scaling = [k for k in commas if not whole or k > whole[-1]]  # after the last digit, each divides by a thousand
    rounded = _EXACT.quantize(size.scaleb(-3 * len(scaling)), Decimal(1).scaleb(-len(decimals)))
    before, _, after = f"{rounded:f}".partition(".")
    before = before.lstrip("0").zfill(len("".join(section[k].text for k in whole).lstrip("#?")))
    after = after.rstrip("0").ljust(len("".join(section[k].text for k in decimals).rstrip("#?")), "0")
    texts = ["" if kind == "digit" or k in commas else text for k, (kind, text) in enumerate(section)]
    for k, digit in zip(decimals, after, strict=False):
        texts[k] = digit
    if before and len(commas) > len(scaling):
        before = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", before)
    else:
        for k in whole[:0:-1]:
            before, texts[k] = before[:-1], before[-1:]
    texts.insert(whole[0] if whole else point, before)
    return "".join(texts)


def _scientific(size: Decimal, section: Section, split: int) -> str:
    digits = section[:split]
    mark = section[split].text
    shape = "".join(text for kind, text in digits if kind in ("digit", "."))
    step = max(1, len(shape.partition(".")[0]))
    decimals = len(shape.partition(".")[2])
    power = size.adjusted() // step * step if size else 0
    if _EXACT.quantize(size.scaleb(-power), Decimal(1).scaleb(-decimals)) >= 10**step:
        power += step
    sign = "-" if power < 0 else mark[1].strip("-")
    return _decimal(size.scaleb(-power), digits) + mark[0] + sign + _decimal(Decimal(abs(power)), section[split + 1 :])


def _fraction(size: Decimal, shape: re.Match[str]) -> str:
    if fixed := int(shape[2]) if shape[2].isdigit() else 0:
        above = int(size * fixed + Decimal("0.5"))
        below = fixed
    else:
        above, below = Fraction(size).limit_denominator(10 ** len(shape[2]) - 1).as_integer_ratio()
    if not shape[1]:
        return f"{above}/{below}"
    whole, above = divmod(above, below)
    return f"{whole or ''} {above}/{below}" if above else str(whole)


def show_time(span: datetime.timedelta, epoch: datetime.datetime, code: str) -> str:
    """The moment `span` after `epoch`, or in a format with brackets the span itself.

    >>> show_time(datetime.timedelta(hours=36.5), datetime.datetime(2024, 1, 31), "ddd d mmm yy, h:mm AM/PM")
    'Thu 1 Feb 24, 12:30 PM'
    """
    section = _sections(code)[0]
    decimals = min(6, sum(token.text == "0" for token in section))
    unit = 10 ** (6 - decimals)
    ticks = (abs(span) // datetime.timedelta(microseconds=1) + unit // 2) // unit * unit
    moment = epoch + datetime.timedelta(microseconds=ticks)
    fields = [text.lower().strip("[]") for kind, text in section if kind in ("date", "span")]
    hour = (moment.hour - 1) % 12 + 1 if {"am/pm", "a/p"} & set(fields) else moment.hour
    texts = ["-" * (span.days < 0)]
    fraction = iter(f"{moment.microsecond:06}")
    k = 0
    for kind, text in section:
        if kind == "span":
            text = f"{ticks // 10**6 // {'h': 3600, 'm': 60, 's': 1}[fields[k][0]]:0{len(fields[k])}}"
        elif kind == "date":
            minutes = (k and fields[k - 1][0] == "h") or "".join(fields[k + 1 : k + 2]).startswith("s")
            text = _field(text, moment, hour, moment.minute if minutes else moment.month)
        elif kind == "digit":
            text = next(fraction, "")
        k += kind in ("span", "date")
        texts.append(text)
    return "".join(texts)


def _field(code: str, moment: datetime.datetime, hour: int, month_or_minute: int) -> str:
    letter = code[0]
    width = len(code)
    if "/" in code:
        return code.upper().split("/")[moment.hour >= 12]
    if letter in "ye":
        return f"{moment.year % 100:02}" if letter == "y" and width < 3 else str(moment.year)
    if letter in "md" and width > 2:
        name = _MONTHS.split()[moment.month - 1] if letter == "m" else _DAYS.split()[moment.weekday()]
        return name[0] if code == "mmmmm" else name[:3] if width == 3 else name
    number = {"m": month_or_minute, "d": moment.day, "h": hour, "s": moment.second}.get(letter)
    return "" if number is None else f"{number:0{min(width, 2)}}"
