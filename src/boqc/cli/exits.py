"""How a command ends. Exit code 1 means "no match", so no failure may end with it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import typer

from boqc.cli.output import complain
from boqc.util.errors import EXIT_BAD_INPUT, EXIT_FAILED, BoqcError, InputError, described, system_cause

_KILLED_BY_SIGNAL = 128  # plus the signal's number, as a shell reports it
_EXIT_BROKEN_PIPE = _KILLED_BY_SIGNAL + 13
_SECONDS_TO_CLEAN_UP = 3
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopped(BaseException):
    """A signal told us to stop. It unwinds the stack as Ctrl-C does, so that drafts and children are cleaned up."""

    def __init__(self, number: int) -> None:
        self.exit_code = _KILLED_BY_SIGNAL + number


def run_and_exit(command: Callable[[], object]) -> NoReturn:
    """Run a command, say in one line why it failed if it did, and exit with the documented code."""
    code = _exit_code_of(command)
    for stream in (sys.stdout, sys.stderr):
        _discard_if_unwritable(stream)
    sys.exit(code)


def _exit_code_of(command: Callable[[], object]) -> int | str | None:
    try:
        _prepare_streams()
        with _stopping_on_signals():
            code = _call(command)
            sys.stdout.flush()
        return code
    except _Stopped as stop:
        return stop.exit_code
    except BrokenPipeError:  # the reader has left, as `head` does
        return _EXIT_BROKEN_PIPE
    except InputError as error:
        return _fail(str(error), EXIT_BAD_INPUT)
    except OSError as error:
        return _fail(system_cause(error), EXIT_BAD_INPUT)
    except MemoryError:
        return _fail("this computer has too little free memory for the job", EXIT_FAILED)
    except BoqcError as error:
        return _fail(str(error), EXIT_FAILED)
    except Exception as error:
        if os.environ.get("BOQC_TRACEBACK"):
            raise
        return _fail(f"boqc has a bug: {described(error)}; set BOQC_TRACEBACK=1 to see more", EXIT_FAILED)


def _call(command: Callable[[], object]) -> int | str | None:
    try:
        command()
    except SystemExit as stop:
        # Typer turns these two errors into exit code 1. Get them back.
        cause = stop.__context__
        if isinstance(cause, BrokenPipeError):
            raise cause from None
        if isinstance(cause, typer.Abort):
            raise InputError("an input ended before it was complete") from cause
        return stop.code
    return 0


def _fail(cause: str, code: int) -> int:
    complain(f"error: {cause}")
    return code


def _prepare_streams() -> None:
    """Python sets a stream to None if the program was started with it closed."""
    output_is_closed = sys.stdout is None
    # Each takes the lowest free descriptor, which would otherwise go to one of the user's files.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    if output_is_closed:
        raise InputError("standard output is closed, so the result would be lost")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard_if_unwritable(stream: TextIO) -> None:
    """Python flushes again as it exits. If that failed too, it would complain and change the exit code."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    first_at: list[float] = []

    def stop(number: int, frame: object) -> None:
        if not first_at:
            first_at.append(time.monotonic())
            raise _Stopped(number)
        # Tools such as `timeout` signal twice in a row. Only a later signal cuts the clean-up short.
        if time.monotonic() > first_at[0] + _SECONDS_TO_CLEAN_UP:
            os._exit(_KILLED_BY_SIGNAL + number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    # A signal that is ignored, as under nohup, stays ignored.
    handled = [number for number in _STOP_SIGNALS if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in handled:  # once it is stopping, a second signal must not change the exit code
            signal.signal(number, signal.SIG_IGN if first_at else signal.SIG_DFL)
