"""Refuse a simulation that cannot fit, before any memory is taken."""

from functools import cache

import numpy as np

from boqc.util.errors import InputError

_LARGEST_KEPT_BYTES = 31 << 20
MAX_LIVE_QUBITS = 28
MAX_STATE_BYTES = 16 << MAX_LIVE_QUBITS


class StateTooLarge(InputError):
    """A simulation that was refused for the memory that it would take."""


def require_state_fits(live_qubits: int, bytes_per_amplitude: int = 16, copies: int = 1) -> None:
    """The default is the engine's need: single-precision amplitudes, and a copy while a qubit comes or goes."""
    needed = copies * bytes_per_amplitude << live_qubits
    if needed > MAX_STATE_BYTES:
        what = f"{live_qubits} live qubits" + f" in {copies} shots at once" * (copies > 1)
        raise StateTooLarge(
            f"simulating {what} would need {_in_units(needed)} of memory; the limit is {_in_units(MAX_STATE_BYTES)}"
        )


def _in_units(count: int) -> str:
    for power, unit in ((30, "GiB"), (40, "TiB"), (50, "PiB"), (60, "EiB")):
        if count < 1 << (power + 10):
            return f"{count / (1 << power):.0f} {unit}"
    return f"2^{count.bit_length() - 1} bytes"


@cache
def keep_freed_pages() -> None:
    """After freeing one large block, glibc keeps twice as much, and each batch need not fault its pages in again."""
    np.empty(_LARGEST_KEPT_BYTES, np.uint8)
