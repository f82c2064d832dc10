"""Write dates and times in a workbook's formats, as a spreadsheet set to English shows them."""

import datetime

from boqc.tables.formats.workbooks.format_codes import sections_of

_MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SECONDS_IN = {"h": 3600, "m": 60, "s": 1}
_MOST_DECIMALS = 6


def show_time(span: datetime.timedelta, epoch: datetime.datetime, code: str) -> str:
    """Write the moment `span` after `epoch`, or in a format with brackets the span itself.

    >>> show_time(datetime.timedelta(hours=36.5), datetime.datetime(2024, 1, 31), "ddd d mmm yy, h:mm AM/PM")
    'Thu 1 Feb 24, 12:30 PM'
    """
    section = sections_of(code)[0]
    decimals = min(_MOST_DECIMALS, [token.text for token in section].count("0"))
    unit = 10 ** (_MOST_DECIMALS - decimals)
    microseconds = abs(span) // datetime.timedelta(microseconds=1)
    rounded = (microseconds + unit // 2) // unit * unit
    moment = epoch + datetime.timedelta(microseconds=rounded)
    fields = [text.lower().strip("[]") for kind, text in section if kind in ("date", "span")]
    has_twelve_hours = "am/pm" in fields or "a/p" in fields
    hour = (moment.hour - 1) % 12 + 1 if has_twelve_hours else moment.hour
    texts = ["-"] if span.days < 0 else []
    decimal_digits = iter(f"{moment.microsecond:06}")
    k = 0  # the place in `fields`
    for kind, text in section:
        if kind == "span":
            count = rounded // 10**6 // _SECONDS_IN[fields[k][0]]
            texts.append(str(count).zfill(len(fields[k])))
            k += 1
        elif kind == "date":
            month_or_minute = moment.minute if _means_minutes(fields, k) else moment.month
            texts.append(_field(text, moment, hour, month_or_minute))
            k += 1
        elif kind == "digit":
            texts.append(next(decimal_digits, ""))
        else:
            texts.append(text)
    return "".join(texts)


def _means_minutes(fields: list[str], k: int) -> bool:
    """Say whether an m in this place is the minute, as after hours or before seconds, and not the month."""
    after_hours = k > 0 and fields[k - 1].startswith("h")
    before_seconds = k + 1 < len(fields) and fields[k + 1].startswith("s")
    return after_hours or before_seconds


def _field(code: str, moment: datetime.datetime, hour: int, month_or_minute: int) -> str:
    """Write one field, such as yyyy or mmm."""
    letter = code[0]
    width = len(code)
    if "/" in code:
        morning, afternoon = code.upper().split("/")
        return morning if moment.hour < 12 else afternoon
    if letter in "ye":
        return f"{moment.year % 100:02}" if letter == "y" and width < 3 else str(moment.year)
    if letter in "md" and width > 2:
        name = _MONTHS[moment.month - 1] if letter == "m" else _DAYS[moment.weekday()]
        if code == "mmmmm":
            return name[0]
        return name[:3] if width == 3 else name
    number = {"m": month_or_minute, "d": moment.day, "h": hour, "s": moment.second}.get(letter)
    return "" if number is None else f"{number:0{min(width, 2)}}"
