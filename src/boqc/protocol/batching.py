"""How the shots of a run fall into batches. The sizes depend on the schedule alone, which is public."""

from collections.abc import Iterator

from boqc.mbqc.program import Public
from boqc.protocol.schedule import Schedule
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS, keep_freed_pages

MAX_SHOTS = 10**10
SHOTS_FOR_A_THREAD = 1 << 15
"""From this size of batch on, array operations outlast the threads' fight over the interpreter lock."""

_MAX_OUTPUTS = 10_000  # Python prints no longer numbers
_MAX_BATCH = 1 << 19
_USEFUL_BATCH = 2048  # shots, from which Python's cost for a node hardly counts
_WORD_BITS = 64

# A client's table of angles has nodes × angle bits × shots bits.
_TABLE_BITS = 1 << 26
_TABLE_BITS_FOR_THREADS = 1 << 28
_MOST_TABLE_BITS = 1 << 30  # only to reach a useful batch

# Where each shot has a state vector of its own.
_AMPLITUDES = 1 << 23
_WIDE_BATCH = 64


def require_shots(shots: int) -> None:
    if not 1 <= shots <= MAX_SHOTS:
        raise InputError(f"the number of shots is {shots:,}; it must be from 1 to {MAX_SHOTS:,}")


def require_readable(public: Public) -> None:
    if len(public.outputs) > _MAX_OUTPUTS:
        raise InputError(f"the program has {len(public.outputs)} outputs; a run reads at most {_MAX_OUTPUTS}")


def shots_with_states(public: Public) -> int:
    """How many shots may have a state vector each. A very wide program runs only if few qubits are entangled."""
    if public.live_qubits > MAX_LIVE_QUBITS:
        return _WIDE_BATCH
    return max(1, _AMPLITUDES >> public.live_qubits)


def batch_size(
    schedule: Schedule, limit: int | None = None, *, constant_work: bool = False, for_threads: bool = False
) -> int:
    """Large enough to share Python's cost for a node among many shots, and small enough to keep memory flat.

    A device sets a `limit`. With `constant_work`, the simulator keeps a state for every shot, to hide which are tests.
    """
    public = schedule.public
    require_readable(public)
    each_has_a_state = constant_work or schedule.tests_entangle or not schedule.outcomes_are_coins
    if limit is None and each_has_a_state:
        limit = min(shots_with_states(public), _MAX_BATCH // 8)

    bits_for_a_shot = len(public.order) * public.angle_bits
    size = max(_TABLE_BITS // bits_for_a_shot, min(_USEFUL_BATCH, _MOST_TABLE_BITS // bits_for_a_shot))
    fitting_in_threads = _TABLE_BITS_FOR_THREADS // bits_for_a_shot
    if for_threads and fitting_in_threads >= SHOTS_FOR_A_THREAD:
        size = max(size, min(2 * SHOTS_FOR_A_THREAD, fitting_in_threads))
    if size >= _WORD_BITS:
        size -= size % _WORD_BITS
    return max(1, min(size, _MAX_BATCH, limit or _MAX_BATCH))


def batches(shots: int, size: int) -> Iterator[range]:
    """The numbers of the shots in each batch."""
    keep_freed_pages()
    return (range(start, min(start + size, shots)) for start in range(0, shots, size))
