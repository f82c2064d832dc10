"""Write numbers in a workbook's formats, as a spreadsheet set to English shows them."""

import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from boqc.tables.formats.workbooks.format_codes import Section, Token, sections_of

_SHOWN_DIGITS = 15
_EXACT = Context(prec=1000, rounding=ROUND_HALF_UP)
_FRACTION = re.compile(r"([#0?]+ )?[#0?]+/([#0?]+|\d+)")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}


def plain(value: float) -> str:
    """Write a number as the General format shows it in a wide column."""
    text = str(value) if isinstance(value, int) else f"{value + 0.0:.{_SHOWN_DIGITS}g}"
    return f"{Decimal(text):f}" if "e-0" in text else text  # spreadsheets turn to exponents only below 1e-9


def _section_for(value: float, code: str) -> tuple[Section, bool]:
    """Choose the section of a format that applies to a value, and say whether a minus sign must be added to it."""
    sections = sections_of(code)[:3]  # a fourth is for text
    # Without conditions of their own, they are for positive numbers, negative ones and zero. The last takes the rest.
    usual_conditions = {1: [""], 2: ["[>=0]", ""], 3: ["[>0]", "[<0]", ""]}[len(sections)]
    for k, (section, usual) in enumerate(zip(sections, usual_conditions, strict=True)):
        own = _condition(section)
        if _holds(own or usual, value):
            is_for_negatives = k == 1 and not own and not _condition(sections[0])
            return tuple(token for token in section if token.kind != "condition"), not is_for_negatives
    return (Token("general", ""),), True


def _condition(section: Section) -> str:
    return next((token.text for token in section if token.kind == "condition"), "")


def _holds(condition: str, value: float) -> bool:
    """Test a condition such as [>=100]. An empty one always holds."""
    parts = re.fullmatch(r"\[([<>=]+)(.*)\]", condition)
    if not parts:
        return True
    comparison, bound = parts.groups()
    return bool(_TESTS.get(comparison, operator.eq)(value, float(bound)))


def show_number(value: float, code: str) -> str:
    """Write a number in a format.

    >>> [show_number(-1234.5, code) for code in ("$#,##0.00;($#,##0.00)", "0.0E+00", "# ?/?", '0.0,"k"')]
    ['($1,234.50)', '-1.2E+03', '-1234 1/2', '-1.2k']
    """
    section, signed = _section_for(value, code)
    kinds = [token.kind for token in section]
    size = Decimal(plain(abs(value))).scaleb(2 * kinds.count("%"))
    pattern = "".join(token.text for token in section)
    fraction = _FRACTION.search(pattern)
    if "digit" not in kinds:
        body = "".join(plain(abs(value)) if kind == "general" else text for kind, text in section)
    elif "exponent" in kinds:
        body = _scientific(size, section, kinds.index("exponent"))
    elif fraction:
        body = pattern[: fraction.start()] + _fraction(size, fraction) + pattern[fraction.end() :]
    else:
        body = _decimal(size, section)
    sign = "-" if signed and value < 0 and re.search("[1-9]", body) else ""  # none for what rounds to zero
    return sign + body.strip()


def _decimal(size: Decimal, section: Section) -> str:
    """Fill a section's placeholders with a number's digits. A 0 always shows a digit, and # or ? only if it counts."""
    kinds = [token.kind for token in section]
    point = kinds.index(".") if "." in kinds else len(kinds)
    places = [k for k, kind in enumerate(kinds) if kind == "digit"] or [0]
    commas = [k for k, kind in enumerate(kinds) if kind == "," and k > places[0]]
    whole = [k for k in places if k < point]
    decimals = [k for k in places if k > point]
    scaling = [k for k in commas if not whole or k > whole[-1]]  # after the last digit, each divides by a thousand
    rounded = _EXACT.quantize(size.scaleb(-3 * len(scaling)), Decimal(1).scaleb(-len(decimals)))
    before, _, after = f"{rounded:f}".partition(".")
    fewest_before = len("".join(section[k].text for k in whole).lstrip("#?"))
    fewest_after = len("".join(section[k].text for k in decimals).rstrip("#?"))
    before = before.lstrip("0").zfill(fewest_before)
    after = after.rstrip("0").ljust(fewest_after, "0")
    texts = ["" if kind == "digit" or k in commas else text for k, (kind, text) in enumerate(section)]
    for k, digit in zip(decimals, after, strict=False):
        texts[k] = digit
    if before and len(commas) > len(scaling):
        before = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", before)
    else:
        for k in reversed(whole[1:]):  # one digit each from the right, as in 000-0000; the first takes the rest
            texts[k] = before[-1:]
            before = before[:-1]
    texts.insert(whole[0] if whole else point, before)
    return "".join(texts)


def _scientific(size: Decimal, section: Section, split: int) -> str:
    """Write a number with an exponent, whose mark is the token at `split`. In ##0.0E+0 it is a multiple of three."""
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
    """Write a number as a fraction, with a fixed denominator or the best one of so many digits."""
    whole_part, denominator = shape.groups()
    fixed = int(denominator) if denominator.isdigit() else 0
    if fixed:
        above = int(size * fixed + Decimal("0.5"))
        below = fixed
    else:
        above, below = Fraction(size).limit_denominator(10 ** len(denominator) - 1).as_integer_ratio()
    if not whole_part:
        return f"{above}/{below}"
    whole, above = divmod(above, below)
    return f"{whole or ''} {above}/{below}" if above else str(whole)
