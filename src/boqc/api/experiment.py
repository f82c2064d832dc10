"""An experiment: a program, and how it is run."""

from __future__ import annotations

import dataclasses
import itertools
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from boqc.api.options import OF_SEPARATE_PARTIES, Options, documents_options
from boqc.backends.vendors.names import VendorName
from boqc.mbqc.binding import Numbers, Values, bind, checked_values, sweep_length
from boqc.mbqc.open_nodes import fully_blind
from boqc.mbqc.program import CLIENTS, Owner, Program
from boqc.mbqc.program_file import digest_of
from boqc.mbqc.slot import Offer, validate_offer
from boqc.mbqc.slot_copies import joined, require_same_slot
from boqc.mbqc.validation import validate_program
from boqc.protocol.batching import require_shots
from boqc.protocol.randomness import seed_of_call
from boqc.protocol.verification.settings import Testing
from boqc.runtime.executor import Executor
from boqc.runtime.provenance import Provenance
from boqc.runtime.results import RunResult
from boqc.runtime.sampling import Sampling, require_promise, sample, testing_for, with_outputs_last
from boqc.runtime.slot_sampling import SlotSampling, require_true_promise, sample_with_slot
from boqc.util.argument_types import checks_types
from boqc.util.documents import json_digest
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.memory import StateTooLarge
from boqc.util.notes import note
from boqc.util.option_names import option

if TYPE_CHECKING:  # a plain run should not wait for these
    from boqc.backends.vendors.jobs import WrittenJob
    from boqc.planner.planning import Plan

NOT_FOR_JOBS = (*OF_SEPARATE_PARTIES, "device", "channels", "record")
_ONLY_ALICE: tuple[Owner, ...] = ("alice",)


class _Given(NamedTuple):
    """What the user gave, before anything was bound or joined. The provenance describes this."""

    program: Program
    offer: Offer | None
    parameters: Numbers


@documents_options()
class Experiment:
    """A program, and how it is run. It is checked and prepared once, and can then sample, plan or write a job.

    With a `seed`, each call gives a new sample, and the sequence of samples is reproducible.

    Args:
        program: What to run.
        entry: The entry whose oracle Oscar plays. It is needed only if there are several.
        parameters: Values for the program's parameters, as in `run`.
        offer: Oscar's half, if the program was compiled against a slot.
        **options: Any of the following.

    Keyword Args:
        {options}

    Attributes:
        program: The program, with any single numbers put in for its parameters.
        entry: As given.

    Raises:
        InputError: If the program cannot run, or the options do not go together.

    Example:
        >>> import boqc
        >>> experiment = boqc.Experiment(boqc.compile_search(4), 2, hardware="quantinuum-h1", verify=True, seed=1)
        >>> experiment.sample().verdict.accepted, experiment.plan().verifiable
        (True, True)
    """

    @checks_types
    def __init__(
        self,
        program: Program,
        entry: int | None = None,
        *,
        parameters: Values | None = None,
        offer: Offer | None = None,
        **options: Any,
    ) -> None:
        validate_program(program)
        _require_halves_fit(program, entry, offer)
        chosen = Options.of(options)
        self._options = chosen
        self._setting = chosen.setting
        self._samples_taken = itertools.count()
        self._jobs_written = itertools.count()

        # Only an unverified run in one process can give each shot its own values. All others bind them now.
        self._lists: Numbers = checked_values(
            program, {} if parameters is None else parameters, _ONLY_ALICE if chosen.asks_servers else CLIENTS
        )
        self._as_given = _Given(program, offer, self._lists)
        if not sweep_length(self._lists) or chosen.verify or chosen.backend or chosen.network:
            program = bind(program, self._lists, owner="alice" if chosen.asks_servers else None)
            self._lists = {}
        if chosen.backend and offer is not None:  # one circuit plays all parties, so the halves cannot stay apart
            require_promise(self._setting, program)
            program = joined(program, offer)
            offer = None
        if chosen.backend and chosen.verify:  # on one chip an open node spares nothing, and only weakens the tests
            program = fully_blind(program)
        self._offer = offer
        self.program = program
        self.entry = entry

    @checks_types
    def sample(self, shots: int = 1) -> RunResult:
        """Run the protocol, with fresh secrets in every shot.

        Args:
            shots: How many times. A verified run ignores it, and takes the rounds that its error bound needs.

        Returns:
            The counts, the answer and any verdict. A rejection is a result, and no error.

        Raises:
            InputError: If the program is too large to simulate, or cannot be verified as asked.
            ProtocolError: If a party or a device fails.
        """
        return sample_in_order(self, shots, None)

    def _runs_for(self, shots: int) -> int:
        length = sweep_length(self._lists)
        if length and shots not in (1, length):
            raise InputError(f"the parameters' lists have {length:,} values, but there are {shots:,} shots")
        shots = length or shots
        require_shots(shots)
        if not self._options.asks_servers and self._offer is None:
            self.program.oracle(self.entry)  # refuses an entry that there is no oracle for
        return 1 if self._testing else shots

    def plan(self, **choices: Any) -> Plan:
        """Forecast the experiment on its `hardware`.

        Args:
            **choices: Keywords of `boqc.plan`, such as `order` and `target`.

        Returns:
            The plan.

        Raises:
            InputError: If the experiment has no `hardware`.
        """
        from boqc.planner.planning import plan

        hardware = self._setting.backends.hardware
        if hardware is None:
            raise InputError("a plan needs a platform; give the experiment its hardware")
        if self._setting.backends.channels:
            raise InputError(f"a plan knows only a platform's noise, and not your {option('channels')}; sample instead")
        own: dict[str, Any] = {
            "entry": self.entry,
            "shortcuts": self._options.shortcuts or None,
            "verify": self._options.verify,
        }
        return checks_types(plan)(self.program, hardware, **own | choices)

    @checks_types
    def write_job(
        self, folder: PathLike, vendor: VendorName = "qiskit", *, rounds: int | None = None, on_chip: bool = False
    ) -> WrittenJob:
        """Write circuits for a vendor's queue, as `boqc.write_job` does.

        Args:
            folder: Where to. The circuits go into its folder `submit`; keep the rest.
            vendor: "qiskit", "quantinuum" or "braket".
            rounds: How many. By default 100, or what the error bound of `verify` takes.
            on_chip: For Quantinuum, whether to write one circuit that draws each shot's secrets itself.

        Returns:
            The circuits' `paths`; for Quantinuum their `cost` in credits; and with `verify` and `hardware` the
            probability of `acceptance` for an honest run.

        Raises:
            InputError: If the folder holds a job already, or the job passes a vendor's limit.
        """
        from boqc.backends.vendors.job_writer import written_job

        for name in NOT_FOR_JOBS:
            if name in self._options.given:
                raise InputError(f"{option(name)} cannot go with a job, where one circuit plays all parties")
        setting = dataclasses.replace(self._setting, seed=seed_of_call(self._setting.seed, next(self._jobs_written)))
        program = self.program if self._offer is None else joined(self.program, self._offer)
        return written_job(program, self.entry, setting, Path(folder), vendor, rounds, on_chip)

    @cached_property
    def _testing(self) -> Testing | None:
        testing = testing_for(self._setting, self.program)
        if testing and self._offer is not None:
            require_true_promise(self.program, self._offer, testing)
        return testing

    @cached_property
    def _outputs_last(self) -> Program:
        return with_outputs_last(self.program)

    def _as_simulated(self, shots: int) -> Program:
        options = self._options
        if not options.measures_outputs_last(self.program.public, shares_states=shots > 1):
            return self.program
        if not options.order_is_unseen and self._outputs_last is not self.program:
            note("the outputs are measured last, since only so can a program of this width be simulated")
        return self._outputs_last

    def _sample(self, program: Program, runs: int, call: int) -> RunResult:
        options = self._options
        with options.executor(program if program.oscar.slot is None else self._offer, call) as executor:
            result = self._ask(executor, program, runs)
        provenance = self._provenance(runs, call) | {"outputs_last": program is not self.program}
        return options.completed(result, executor, provenance)

    def _ask(self, executor: Executor, program: Program, runs: int) -> RunResult:
        oscar_is_here = not self._options.network
        if (slot := program.oscar.slot) is not None:
            asked = SlotSampling(slot.digest, runs, program.index_bits, self._testing)
            return sample_with_slot(executor, asked, program, self._lists, self._offer if oscar_is_here else None)
        owners = dict.fromkeys(CLIENTS if oscar_is_here else _ONLY_ALICE, self._lists)
        return sample(executor, Sampling(self.entry, runs, self._testing), program, owners)

    @cached_property
    def _digest(self) -> str:
        return digest_of(self._as_given.program)

    def _provenance(self, runs: int, call: int) -> Provenance:
        given = self._as_given
        shots = None if self._testing else runs
        arguments = {"entry": self.entry, "shots": shots, "parameters": given.parameters or None}
        provenance = self._options.provenance("run", self._digest, arguments, call)
        if given.offer is not None:
            provenance["offer"] = json_digest(given.offer)
        return provenance


def sample_in_order(experiment: Experiment, shots: int, outputs_last: bool | None) -> RunResult:
    """`Experiment.sample`. What a seed gives depends on whether the outputs are measured last, so `rerun` says that."""
    runs = experiment._runs_for(shots)
    if outputs_last is None:
        program = experiment._as_simulated(sweep_length(experiment._lists) or shots)
    else:
        program = experiment._outputs_last if outputs_last else experiment.program
    call = next(experiment._samples_taken)
    try:
        return experiment._sample(program, runs, call)
    except StateTooLarge:
        if program is experiment.program:
            raise
    # An output that is measured early leaves the state, which may then be small enough.
    return experiment._sample(experiment.program, runs, call)


def _require_halves_fit(program: Program, entry: int | None, offer: Offer | None) -> None:
    slot = program.oscar.slot
    if slot is not None and entry is not None:
        raise InputError(
            f"a program that was compiled against a slot takes no {option('entry')}; Oscar's offer decides"
        )
    if offer is None:
        return
    if slot is None:
        raise InputError(f"{option('offer')} goes with a program that was compiled against a slot, and this was not")
    validate_offer(offer)
    require_same_slot(slot.digest, offer)
