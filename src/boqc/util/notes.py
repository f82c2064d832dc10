"""Notes: what boqc assumed or changed in order to go on. They go to the logger `boqc`, by default standard error."""

import decimal
import logging
import unicodedata

LOGGER = logging.getLogger("boqc")
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Spell out the characters that would act on a terminal."""
    return "".join(
        ascii(char)[1:-1] if char in _REORDERING or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char
        for char in text
    )


def rounded_up(bound: float) -> str:
    """An error bound in two digits, which never claim more than was shown.

    >>> rounded_up(9.11e-7), rounded_up(1e-6)
    ('9.2e-07', '1.0e-06')
    """
    two_digits = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING).create_decimal(repr(float(bound)))
    return f"{float(two_digits):.1e}"


def note(text: str) -> None:
    LOGGER.warning("note: %s", printable(text))


class NotesOnce:
    """For work that may meet the same doubt many times."""

    def __init__(self) -> None:
        self._topics: set[str] = set()

    def say(self, topic: str, text: str) -> None:
        if topic not in self._topics:
            self._topics.add(topic)
            note(text)
