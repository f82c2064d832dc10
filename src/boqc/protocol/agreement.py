"""What the clients agree on before any qubit is sent: part 1 of the paper's Figure 1, r = PRNG(ξ).

Each client expands the shared seed ξ alone, and both get the same masks r. In a verified run the same stream also
says which rounds are tests, and what each test checks.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from boqc.mbqc.angles import Angles, angle_type
from boqc.mbqc.planes import pack, width
from boqc.mbqc.program import Oracle, Owner, Program, Public
from boqc.protocol.batching import require_shots
from boqc.protocol.clients import SharedSecrets
from boqc.protocol.randomness import RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.silent import pad_bytes
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.verdict import MajorityVote
from boqc.util.errors import InputError

AngleSource = Callable[[range], Angles]
"""Gives a client's angles φ for some runs: a row for each of her nodes, and a column for each run or one for all."""
_MAX_VERIFIED_RUNS = 1000
_MAX_VERIFIED_ROUNDS = 10**7


class Work(NamedTuple):
    """A computation, as far as this process knows it.

    Attributes:
        public: The graph.
        angles: Of those clients who are in this process.
        runs: How many results are wanted. Each takes one shot or, if it is verified, many rounds of one shot each.
        testing: How it is verified, if it is.
        outputs_read: How many of the lowest outputs Alice reads, if not all. A silent Oscar releases only those.
        by_round: Whether `angles` are asked for by round, and so may differ within a verified run.
    """

    public: Public
    angles: dict[Owner, AngleSource]
    runs: int
    testing: Testing | None = None
    outputs_read: int | None = None
    by_round: bool = False

    @classmethod
    def of(cls, program: Program, oracle: Oracle, runs: int = 1, testing: Testing | None = None) -> Self:
        """For a process that holds both clients' angles."""
        hers = program.column()
        his = program.column(oracle)
        return cls(program.public, {"alice": lambda _: hers, "oscar": lambda _: his}, runs, testing)

    def schedule(self, **choices: Any) -> Schedule:
        """For the graph as it is run, which tests may change a little. The choices are fields of `Schedule`."""
        if choices.get("protocol") == "silent-oscar":
            choices["released_outputs"] = self.outputs_read
        if self.testing is None:
            return Schedule(self.public, **choices).cached()
        return Schedule(self.testing.graph(self.public), tests=self.testing.scheme.name, **choices).cached()

    @property
    def shots_per_run(self) -> int:
        return self.testing.counts.total if self.testing else 1

    @property
    def shots(self) -> int:
        return self.runs * self.shots_per_run

    def require_runnable(self) -> None:
        require_shots(self.runs)
        if self.testing is None:
            return
        if self.testing.counts.total == 0:
            raise InputError("a verified run needs at least one round")
        if self.runs > _MAX_VERIFIED_RUNS or self.shots > _MAX_VERIFIED_ROUNDS:
            raise InputError(
                f"at most {_MAX_VERIFIED_RUNS:,} searches and {_MAX_VERIFIED_ROUNDS:,} rounds are verified at once"
            )


class Agreement:
    """One client's expansion of the shared stream. Batches must be asked for in order.

    Attributes:
        vote: In a verified run, which rounds compute, and how they are judged in the end.
    """

    def __init__(self, work: Work, schedule: Schedule, shared: RandomStream) -> None:
        work.require_runnable()
        self._work = work
        self._schedule = schedule
        self._shared = shared
        self.vote = None if work.testing is None else self._shuffle_rounds(work.testing)

    def _shuffle_rounds(self, testing: Testing) -> MajorityVote:
        """Each run has a fixed number of computation rounds, at places that Bob cannot guess."""
        work = self._work
        permutations = self._shared.uniform(work.shots).reshape(work.runs, -1).argsort(axis=1)
        return MajorityVote(testing, permutations.ravel() < testing.counts.computations)

    def secrets(self, batch: range) -> SharedSecrets:
        public = self._schedule.public
        shared = self._shared
        pad_stream = None
        if self._schedule.oscar_is_silent:  # they share no mask
            masks = np.zeros((len(public.order), width(len(batch))), np.uint8)
            pad_stream = shared.set_aside(pad_bytes(self._schedule, len(batch)))
        else:
            masks = shared.planes(len(public.order), width(len(batch)))
        pads = shared.planes(len(public.inputs), width(len(batch)))
        if self.vote is None:
            return SharedSecrets(masks, pads, pad_stream=pad_stream)
        computing = pack(self.vote.computing[batch.start : batch.stop])
        traps = self.vote.testing.scheme.draw(public, computing, shared)
        return SharedSecrets(masks, pads, traps, shared.key(), pad_stream)

    def angles(self, owner: Owner, batch: range) -> Angles:
        """φ for her blind nodes, with a column for each shot of the batch or one for all."""
        work = self._work
        public = self._schedule.public
        angles = work.angles[owner](batch) if work.by_round else self._angles_of_runs(owner, batch)
        if public.open:
            is_hers = np.array(public.owners) == owner
            angles = angles[self._schedule.is_blind[is_hers]]
        added_bits = public.angle_bits - work.public.angle_bits  # a test along Y may need a finer resolution
        if added_bits:
            return np.asarray(angles.astype(angle_type(public.angle_bits)) << added_bits)
        return angles

    def _angles_of_runs(self, owner: Owner, batch: range) -> Angles:
        """Each round takes the angles of the run that it is part of."""
        work = self._work
        runs = range(batch.start // work.shots_per_run, (batch.stop - 1) // work.shots_per_run + 1)
        angles = work.angles[owner](runs)
        if work.shots_per_run > 1 and angles.shape[1] > 1:
            run_of_shot = np.arange(batch.start, batch.stop) // work.shots_per_run
            return angles[:, run_of_shot - runs.start]
        return angles
