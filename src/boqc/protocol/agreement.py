"""What each client expands from the stream that they share, and how the shots fall into batches."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from boqc.mbqc.angles import Angles, angle_type
from boqc.mbqc.planes import pack, width
from boqc.mbqc.program import Owner, Public
from boqc.protocol.clients import SharedSecrets
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.verdict import MajorityVote
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS, keep_freed_pages

AngleSource = Callable[[range], Angles]
"""A client's angles for some runs: a row for each of her nodes, and a column for each run or one for all."""
MAX_SHOTS = 10**10
_MAX_OUTPUTS = 10_000  # Python prints no longer numbers
_MAX_VERIFIED_RUNS = 1000
_MAX_VERIFIED_ROUNDS = 10**7
_MAX_BATCH = 1 << 19
_USEFUL_BATCH = 2048
_WIDE_BATCH = 64
_TABLE_BITS = 1 << 26
_MOST_TABLE_BITS = 1 << 30
_AMPLITUDES = 1 << 23
_THREADED_TABLE_BITS = 1 << 28
SHOTS_FOR_A_THREAD = 1 << 15  # in a batch, for array operations to outlast their fight over the interpreter lock


def require_shots(shots: int) -> None:
    if not 1 <= shots <= MAX_SHOTS:
        raise InputError(f"the number of shots is {shots:,}; it must be from 1 to {MAX_SHOTS:,}")


def shots_with_states(public: Public) -> int:
    """How many may each have a state vector. A wider program runs only if few of its qubits are entangled."""
    return _WIDE_BATCH if public.live_qubits > MAX_LIVE_QUBITS else max(1, _AMPLITUDES >> public.live_qubits)


def batch_size(schedule: Schedule, limit: int | None = None, *, even: bool = False, for_threads: bool = False) -> int:
    """Large enough to share Python's cost for a node, small enough to keep memory flat. A device sets a `limit`."""
    public = schedule.public
    if len(public.outputs) > _MAX_OUTPUTS:
        raise InputError(f"the program has {len(public.outputs)} outputs; a run reads at most {_MAX_OUTPUTS}")
    if limit is None and (even or schedule.tests == "stabiliser" or not schedule.ends_at_once):
        limit = min(shots_with_states(public), _MAX_BATCH >> 3)
    planes = len(public.order) * public.angle_bits
    fitting = max(_TABLE_BITS // planes, min(_USEFUL_BATCH, _MOST_TABLE_BITS // planes))
    if for_threads and planes * SHOTS_FOR_A_THREAD <= _THREADED_TABLE_BITS:
        fitting = max(fitting, min(2 * SHOTS_FOR_A_THREAD, _THREADED_TABLE_BITS // planes))
    return max(1, min(_MAX_BATCH, limit or _MAX_BATCH, fitting & ~63 or fitting))


def batches(shots: int, size: int) -> Iterator[range]:
    keep_freed_pages()
    return (range(start, min(start + size, shots)) for start in range(0, shots, size))


class Work(NamedTuple):
    """A computation, as far as this process knows it. A run is one shot, or, verified, many rounds."""

    public: Public
    angles: dict[Owner, AngleSource]
    runs: int
    testing: Testing | None = None

    def schedule(self, **manner: Any) -> Schedule:
        if not self.testing:
            return Schedule(self.public, **manner).shared()
        return Schedule(self.testing.graph(self.public), tests=self.testing.scheme.name, **manner).shared()

    @property
    def shots(self) -> int:
        return self.runs * (self.testing.counts.total if self.testing else 1)


class Agreement:
    def __init__(self, work: Work, schedule: Schedule, shared: RandomStream) -> None:
        require_shots(work.runs)
        self._work = work
        self._schedule = schedule
        self._shared = shared
        self.vote = None
        if testing := work.testing:
            if work.runs > _MAX_VERIFIED_RUNS or work.shots > _MAX_VERIFIED_ROUNDS:
                raise InputError(
                    f"at most {_MAX_VERIFIED_RUNS:,} searches and {_MAX_VERIFIED_ROUNDS:,} rounds are verified at once"
                )
            shuffled = shared.uniform(work.shots).reshape(work.runs, -1).argsort(axis=1).ravel()
            self.vote = MajorityVote(testing, shuffled < testing.counts.computations)

    def secrets(self, batch: range) -> SharedSecrets:
        public = self._schedule.public
        shared = self._shared
        size = width(len(batch))
        masks = shared.planes(len(public.order), size)
        pads = shared.planes(len(public.inputs), size)
        if not self.vote:
            return SharedSecrets(masks, pads)
        computing = pack(self.vote.computing[batch.start : batch.stop])
        return SharedSecrets(masks, pads, self.vote.testing.scheme.draw(public, computing, shared), shared.key())

    def angles(self, owner: Owner, batch: range) -> Angles:
        """Of her closed nodes, on the grid that is run."""
        work = self._work
        public = self._schedule.public
        each = work.shots // work.runs
        angles = work.angles[owner](range(batch.start // each, (batch.stop - 1) // each + 1))
        if each > 1 and angles.shape[1] > 1:
            angles = angles[:, np.arange(batch.start, batch.stop) // each - batch.start // each]
        if public.open:
            angles = angles[self._schedule.senders[np.array(public.owners) == owner] > 0]
        finer = public.angle_bits - work.public.angle_bits
        return np.asarray(angles.astype(angle_type(public.angle_bits)) << finer) if finer else angles
