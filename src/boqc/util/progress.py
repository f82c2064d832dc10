"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and a short note."""


class _Silent:
    """The default, which reports to nobody. It is a class so that it reads as its name in a signature."""

    __name__ = "silent"

    def __call__(self, fraction: float, note: str) -> None:
        pass

    def __repr__(self) -> str:
        return self.__name__

    def __reduce__(self) -> str:
        return self.__name__


silent: Progress = _Silent()


def part_of(progress: Progress, start: float, size: float) -> Progress:
    """The progress of one part of the work, which begins at the fraction `start` and takes the fraction `size`."""
    return lambda fraction, note: progress(start + fraction * size, note)
