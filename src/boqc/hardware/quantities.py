"""A parameter's value as people write it, with its unit, and the slips that they make."""

import re

from boqc.hardware.parameters import PARAMETERS
from boqc.util.errors import InputError

_MILLISECONDS = {"ns": 1e-6, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ms": 1.0, "s": 1e3, "min": 6e4, "h": 3.6e6}
_KILOMETRES = {"m": 1e-3, "km": 1.0}
_ATTEMPTS = {"attempts": 1.0, "attempt": 1.0}
_QUANTITY = re.compile(r"\s*(?P<number>[-+]?(?:inf|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>\S*)\s*")
_GROUPING = re.compile(r"(?<=\d)(?:_|[ '’\u00a0\u2009\u202f](?=\d{3}(?!\d)))(?=\d)")
_LEAST_REAL_LOSS = 0.01  # dB/km; the best hollow fibres have 0.09
_MOST_USUAL_LOSS = 5.0  # dB/km; at 850 nm a fibre has 3
_MOST_USUAL_DARK_COUNTS = 0.01
_IMPLIED_UNITS = {"fibre_loss": ", in dB/km", "pair_phase": ", in radians"}


def key_meant(key: str, value: object) -> str:
    """A cut-off may be given in attempts, which is a parameter of its own."""
    is_in_attempts = key == "cutoff" and isinstance(value, str) and value.rstrip().endswith(tuple(_ATTEMPTS))
    return "cutoff_attempts" if is_in_attempts else key


def parsed(key: str, value: object) -> float:
    """A value from a file, in the unit in which `Hardware` holds it."""
    parameter = PARAMETERS[key]
    if parameter.is_time:
        expected = 'a time with a unit (ns, us, ms, s, min, h), such as "25 ms"'
        return _quantity(key, value, _MILLISECONDS, f'{expected}, or "62 attempts"' if key == "cutoff" else expected)
    if parameter.unit == "length":
        return _quantity(key, value, _KILOMETRES, 'a length, such as "50 km"')
    if parameter.unit == "attempts" and isinstance(value, str):
        return _quantity(key, value, _ATTEMPTS, 'a number of attempts, such as "62 attempts"')
    is_count = parameter.unit == "count"
    if isinstance(value, bool) or not isinstance(value, int | float) or (is_count and isinstance(value, float)):
        unit = _IMPLIED_UNITS.get(key, "")
        raise InputError(f"{key} is {value!r}; it must be a {'whole' if is_count else 'plain'} number{unit}")
    return value


def _quantity(key: str, value: object, units: dict[str, float], expected: str) -> float:
    found = _QUANTITY.fullmatch(_GROUPING.sub("", value)) if isinstance(value, str) else None
    if not found and re.search(r"\d,\d", str(value)):
        raise InputError(f"{key} is {value!r}, whose comma may be a decimal mark or not; use a point, or none")
    if not found or found["unit"] not in units:
        raise InputError(f"{key} is {value!r}; write {expected}")
    return float(found["number"]) * units[found["unit"]]


def written(key: str, value: float) -> str | float:
    """As a file holds it, with no digit lost."""
    parameter = PARAMETERS[key]
    number = int(value) if parameter.unit == "count" else float(value)
    return f"{number!r}{parameter.suffix}" if parameter.suffix else number


def likely_slip(key: str, value: float) -> str | None:
    """What to say of a value that is allowed, but surely not meant."""
    if key == "fibre_loss" and 0 < value < _LEAST_REAL_LOSS:
        return f"is {value:g} dB/km, less than any fibre loses; if that is in dB/m, write {1000 * value:g}"
    if key == "fibre_loss" and value > _MOST_USUAL_LOSS:
        return f"is {value:g} dB/km, which is very high; it is the loss of one kilometre, and not of the whole link"
    if key == "dark_count_probability" and value > _MOST_USUAL_DARK_COUNTS:
        return (
            f"is {value:g}, which is very high; it is the rate of dark counts times the window in which a click counts"
        )
    return None
