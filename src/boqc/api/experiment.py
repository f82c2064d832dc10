"""A program and how it is run."""

import dataclasses
import itertools
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boqc.api.options import Options
from boqc.mbqc.binding import Numbers, Values, bind, checked_values, sweep_length
from boqc.mbqc.open_nodes import fully_blind
from boqc.mbqc.program import Owner, Program
from boqc.mbqc.validation import validate_program
from boqc.protocol.agreement import require_shots
from boqc.protocol.randomness import seed_of_call
from boqc.protocol.schedule import CLIENTS
from boqc.protocol.verification.settings import Testing
from boqc.runtime.results import RunResult
from boqc.runtime.sampling import Sampling, needs_outputs_last, sample, testing_for, with_outputs_last
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.memory import MAX_LIVE_QUBITS, StateTooLarge
from boqc.util.notes import note

if TYPE_CHECKING:
    from boqc.backends.vendors.dialects import Dialect
    from boqc.backends.vendors.jobs import WrittenJob
    from boqc.planner.planning import Plan


class Experiment:
    """A program, Oscar's entry, and the keywords of `run`. It is checked and prepared once, and then samples, plans or
    writes a job. With a `seed`, each call gives a new sample, and the sequence of samples is reproducible.

    >>> import boqc
    >>> experiment = Experiment(boqc.compile_search(4), 2, hardware="quantinuum-h1", verify=boqc.Verification(), seed=1)
    >>> experiment.sample().verdict.accepted, experiment.plan().verifiable
    (True, True)
    """

    def __init__(
        self, program: Program, entry: int | None = None, *, parameters: Values | None = None, **options: Any
    ) -> None:
        validate_program(program)
        if unknown := sorted(options.keys() - {each.name for each in dataclasses.fields(Options)}):
            raise TypeError(f"an experiment takes no keyword {unknown[0]!r}")
        self._options = Options(**options)
        self.entry = entry
        self._setting = self._options.setting
        is_asking = self._options.network not in (None, "local")
        self._owners: tuple[Owner, ...] = ("alice",) if self._options.network else CLIENTS
        self._lists: Numbers = checked_values(program, parameters or {}, ("alice",) if is_asking else CLIENTS)
        if not sweep_length(self._lists) or self._options.verify or self._options.backend or self._options.network:
            program = bind(program, self._lists, owner="alice" if is_asking else None)
            self._lists = {}
        self._samples_taken = itertools.count()
        self._jobs_written = itertools.count()
        # On one chip an open node spares nothing.
        self.program = fully_blind(program) if self._options.backend and self._options.verify else program

    @cached_property
    def _testing(self) -> Testing | None:
        return testing_for(self._setting, self.program)

    @cached_property
    def _outputs_last(self) -> Program:
        return with_outputs_last(self.program)

    def _as_simulated(self, shots: int) -> Program:
        """The program, with its outputs measured last where the simulator needs that, or gains by it unseen.

        The choice depends on public sizes alone, since Bob sees the order.
        """
        options = self._options
        public = self.program.public
        if options.may_reorder and needs_outputs_last(public):
            if not options.ignore_order and self._outputs_last is not self.program:
                note("the outputs are measured last, since only so can a program of this width be simulated")
            return self._outputs_last
        if shots > 1 and options.ignore_order and self._outputs_last.public.live_qubits <= MAX_LIVE_QUBITS:
            return self._outputs_last
        return self.program

    def sample(self, shots: int = 1) -> RunResult:
        """With fresh secrets in every shot. Verified, the rounds that it needs take the place of `shots`."""
        if (length := sweep_length(self._lists)) and shots not in (1, length):
            raise InputError(f"the parameters' lists have {length:,} values, but there are {shots:,} shots")
        require_shots(shots := length or shots)
        if self._options.network in (None, "local"):
            self.program.oracle(self.entry)
        asked = Sampling(self.entry, 1 if self._testing else shots, self._testing)
        program = self._as_simulated(shots)
        call = next(self._samples_taken)
        try:
            return self._sample(program, asked, call)
        except StateTooLarge:
            if program is self.program:
                raise
        # An output that is measured early leaves the state, which may then be small enough.
        return self._sample(self.program, asked, call)

    def _sample(self, program: Program, asked: Sampling, call: int) -> RunResult:
        with self._options.executor(program, call) as executor:
            return sample(executor, asked, program, dict.fromkeys(self._owners, self._lists))

    def plan(self, **choices: Any) -> "Plan":
        """On its hardware. The keywords are those of `boqc.plan`."""
        from boqc.planner.planning import plan

        if (hardware := self._setting.backends.hardware) is None:
            raise InputError("a plan needs a platform; give the experiment its hardware")
        own: dict[str, Any] = {
            "entry": self.entry,
            "shortcuts": self._options.shortcuts or None,
            "verify": self._options.verify,
        }
        return plan(self.program, hardware, **own | choices)

    def write_job(
        self, folder: PathLike, vendor: "Dialect" = "qiskit", *, rounds: int | None = None, on_chip: bool = False
    ) -> "WrittenJob":
        """As `boqc.write_job`. The result has the `paths`, and where they are known the `cost` and the `acceptance`."""
        from boqc.backends.vendors.job_writer import written_job

        for name in ("schedule", "delivery", "bob", "oscar", "transcript", "secrets", "device", "network"):
            if name in self._options.given:
                raise InputError(f"{name} cannot go with a job, where one circuit plays all parties")
        seed = seed_of_call(self._setting.seed, next(self._jobs_written))
        setting = dataclasses.replace(self._setting, seed=seed)
        return written_job(self.program, self.entry, setting, Path(folder), vendor, rounds, on_chip)
