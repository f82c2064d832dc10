"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and a short note."""


def silent(fraction: float, note: str) -> None:
    """The default: report to nobody."""


def part_of(progress: Progress, start: float, size: float) -> Progress:
    """For one part of the work."""
    return lambda fraction, note: progress(start + fraction * size, note)
