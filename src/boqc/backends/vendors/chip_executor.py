"""Running on a Qiskit backend, where one circuit plays all parties."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from boqc.backends.vendors.account import run_stored
from boqc.backends.vendors.chip_rounds import NOTHING_HIDDEN, deal
from boqc.backends.vendors.jobs import dealt
from boqc.backends.vendors.round_circuit import RoundCircuit
from boqc.backends.vendors.sampler import ChipSampler, outcomes_of
from boqc.mbqc.program import CLIENTS, AlicePart, Oracle, OscarPart, Program, Public
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.batching import batches, require_readable
from boqc.protocol.verification.round_counts import Promise
from boqc.protocol.verification.settings import Advice, Testing, Verification, states_noise
from boqc.protocol.verification.verdict import Rounds
from boqc.runtime.executor import Executor, Played, Setting
from boqc.util.notes import note
from boqc.util.option_names import option

_MARGIN = 1.25  # error rates drift, and leave out idling


@dataclass(frozen=True, kw_only=True)
class BackendAdvice(Advice):
    """Chooses how to verify from the error rates that the backend reports."""

    backend: Any
    seed: int | None
    of_account: bool
    samplers: dict[RoundCircuit, ChipSampler] = field(default_factory=dict)

    def sampler(self, public: Public) -> ChipSampler:
        """One layout for all rounds of a graph, or the tests would say nothing of the computation."""
        if (circuit := RoundCircuit.of(public)) not in self.samplers:
            self.samplers[circuit] = ChipSampler(self.backend, circuit, self.seed, of_account=self.of_account)
        return self.samplers[circuit]

    def success(self, program: Program) -> float | None:
        faulty = self.sampler(program.public).faulty_fraction()
        by_guessing = 2.0 ** -len(program.public.outputs)
        return 1 - min(1.0, _MARGIN * faulty) * (1 - by_guessing) if faulty else None

    def faultless(self, public: Public) -> float:
        return 1 - min(1.0, _MARGIN * self.sampler(public).faulty_fraction())

    def testing(
        self, wanted: Verification, program: Program, promise: Promise, runs: int = 1, rounds: int | None = None
    ) -> Testing:
        if not states_noise(wanted) and (faulty := self.sampler(program.public).faulty_fraction()):
            wanted = replace(wanted, noise=min(0.999, max(wanted.noise, math.ceil(1000 * _MARGIN * faulty) / 1000)))
            note(
                f"by the backend's error rates, up to {wanted.noise:g} of the rounds are faulty; "
                f"{option('noise')} sets another"
            )
        return super().testing(wanted, program, promise, runs, rounds)


class ChipExecutor(Executor):
    blind = False

    def __init__(self, setting: Setting, advice: BackendAdvice, program: Program | None) -> None:
        """The `program` is stored with a queued job, so that it can be judged later."""
        super().__init__(setting)
        self._advice = advice
        self._program = program
        self.ran_on = f"the backend {advice.backend.name}"

    def _compute(self, work: Work) -> Played:
        schedule = work.schedule()
        public = schedule.public
        require_readable(public)
        sampler = self._advice.sampler(public)
        note(NOTHING_HIDDEN)
        if sampler.is_queued:
            self.progress(0, f"waiting for {sampler.name}")
            job, angles = dealt(self._program or _bare(work.public), work, "qiskit", self.entropy)
            return Played(job.vote(), iter([job.key().read(public, run_stored(job, angles, sampler))]))
        agreed = Agreement(work, schedule, self.entropy.fork())

        def played() -> Iterator[Rounds]:
            for batch in batches(work.shots, sampler.rounds_per_job):
                self.progress(batch.start / work.shots, f"waiting for {sampler.name}")
                angles, key = deal(schedule, agreed, batch, self.entropy.fork())
                yield key.read(public, outcomes_of(sampler.submit(angles), len(public.order)))

        return Played(agreed.vote, played())


def _bare(public: Public) -> Program:
    """Enough to read the indices of a question about a table."""
    hers, his = ({str(node): public.open.get(str(node), 0) for node in public.nodes_of(owner)} for owner in CLIENTS)
    return Program(public, AlicePart(hers), OscarPart("none", (Oracle(his),)))
