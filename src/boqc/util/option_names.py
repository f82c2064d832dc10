"""How a message names an option: as an argument in Python, and as a flag on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager

_UNUSUAL_FLAGS = {
    "open_nodes": "--open",
    "only": "--entry",
    "oracles": "--oracle",
    "parameters": "--set",
    "vendor": "--for",
}
_speaks_of_flags = False


def option(name: str, value: object = None) -> str:
    """The option whose argument in Python is `name`, with a value if one is given, as the user would write it.

    >>> option("header_row", 0), option("quoting")
    ('`header_row=0`', '`quoting`')
    >>> with speaking_of_flags():
    ...     option("header_row", 0), option("quoting")
    ('--header-row 0', '--quoting')
    """
    if not _speaks_of_flags:
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    flag = _UNUSUAL_FLAGS.get(name, "--" + name.replace("_", "-"))
    return flag if value is None else f"{flag} {value}"


def speaks_of_flags() -> bool:
    """Whether the user is on the command line. For advice that differs by more than an option's name."""
    return _speaks_of_flags


@contextmanager
def speaking_of_flags(wanted: bool = True) -> Iterator[None]:
    """In this block, messages name flags. It holds for the whole process, since a server answers in many threads."""
    global _speaks_of_flags
    before = _speaks_of_flags
    _speaks_of_flags = wanted
    try:
        yield
    finally:
        _speaks_of_flags = before
