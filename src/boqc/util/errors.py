"""The errors that boqc raises on purpose. The command line prints them without a traceback."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

EXIT_NOT_FOUND = 1
EXIT_BAD_INPUT = 2
EXIT_REJECTED = 3
EXIT_FAILED = 4


class BoqcError(Exception):
    """The base of every error that boqc raises on purpose. Its message names the cause."""


class InputError(BoqcError, ValueError):
    """A file or an argument that cannot be used. It is also a `ValueError`. On the command line it is exit code 2."""


class ProtocolError(BoqcError):
    """A run gave no trustworthy answer: a party failed, or broke the protocol.

    On the command line it is exit code 4.
    """


def described(error: BaseException) -> str:
    """The kind and the message of an error that boqc did not expect, and the line that raised it."""
    text = f"{type(error).__name__}: {error}"[:500]
    frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return text
    return f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"


@contextmanager
def blamed(party: str, step: str, *, passing: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """Run code of the user's, such as her own Bob. If it fails, the error says whose code it was, and where.

    Errors of the class `passing` are left as they are.
    """
    try:
        yield
    except passing:
        raise
    except (Exception, SystemExit) as error:
        raise ProtocolError(f"{party} failed in {step}: {described(error)}") from error


def system_cause(error: OSError) -> str:
    """The operating system's words, without Python's number and quotes."""
    cause = error.strerror or ("it timed out" if isinstance(error, TimeoutError) else "the system refused")
    return f"{error.filename}: {cause}" if error.filename else cause
