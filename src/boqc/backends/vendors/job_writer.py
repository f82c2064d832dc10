"""From an experiment to a vendor's job."""

import dataclasses
from pathlib import Path

from boqc.backends.vendors import on_chip
from boqc.backends.vendors.dialects import Dialect, quantinuum_credits, require_dialect
from boqc.backends.vendors.job_file import Job, OnChip, job_name
from boqc.backends.vendors.jobs import WrittenJob, dealt, write_folder, write_rounds
from boqc.mbqc.open_nodes import fully_blind
from boqc.mbqc.program import Program
from boqc.mbqc.resolution import at_resolution
from boqc.planner.outlook import HardwareAdvice
from boqc.protocol.agreement import Work
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.settings import Advice, Testing, Verification, promise_of
from boqc.runtime.executor import Setting
from boqc.util.errors import InputError
from boqc.util.notes import note, rounded_up
from boqc.util.option_names import option

DEFAULT_ROUNDS = 100


def written_job(
    program: Program,
    entry: int | None,
    setting: Setting,
    folder: Path,
    vendor: Dialect,
    rounds: int | None,
    in_one: bool,
) -> WrittenJob:
    require_dialect(vendor)
    advice = dataclasses.replace(setting.advice, on_chip=True)
    wanted = setting.verify
    oracle = program.oracle(entry)
    if (laid_out := getattr(advice, "sampler", None)) and vendor != "qiskit":
        raise InputError(
            f"{option('backend')} lays circuits out for Qiskit, so it goes with {option('vendor', 'qiskit')}"
        )
    if in_one and vendor != "quantinuum":
        raise InputError(
            f"{option('on_chip')} needs classical logic in the circuit, which only {option('vendor', 'quantinuum')} has"
        )
    program = fully_blind(program) if wanted or in_one else program
    entropy = RandomStream.from_seed(setting.seed)
    if in_one:
        return _in_one_circuit(
            program, entry, wanted, dataclasses.replace(advice, on_chip=False), folder, rounds, entropy
        )
    testing = advice.testing(wanted, program, promise_of(program), 1, rounds) if wanted else None
    if testing:
        testing.require_kept(program, oracle)
    runs = 1 if testing else DEFAULT_ROUNDS if rounds is None else rounds
    work = Work(
        program.public, {"alice": lambda _: program.column(), "oscar": lambda _: program.column(oracle)}, runs, testing
    )
    job, angles = dealt(program, work, vendor, entropy)
    written = write_rounds(job, angles, folder, laid_out and laid_out(job.public), setting.progress)
    if wanted and testing:
        _say_if_short(wanted, testing.counts.total, testing.counts.error_bound)
    if wanted and isinstance(advice, HardwareAdvice):
        return written._replace(acceptance=advice.prospect(wanted, program, promise_of(program), 1, rounds).acceptance)
    return written


def _say_if_short(wanted: Verification, rounds: int, bound: float) -> None:
    if bound > wanted.error_bound:
        note(f"{rounds} rounds bound a wrong answer's chance by {rounded_up(bound)} only; take more for less")


def _in_one_circuit(
    program: Program,
    entry: int | None,
    wanted: Verification | None,
    advice: Advice,
    folder: Path,
    shots: int | None,
    entropy: RandomStream,
) -> WrittenJob:
    if shots is not None and not 1 <= shots <= on_chip.MAX_SHOTS:
        raise InputError(f"{option('on_chip')} runs from 1 to {on_chip.MAX_SHOTS:,} shots")
    chip = OnChip(shots or DEFAULT_ROUNDS, entry)
    acceptance = None
    promise = promise_of(program)
    if wanted:
        if wanted.tests == "colouring":
            raise InputError(f"{option('on_chip')} draws stabiliser tests from its coins, and no colouring")
        program = at_resolution(program, on_chip.SCHEME.graph(program.public).angle_bits)
        demands = advice.demands(wanted, on_chip.SCHEME, program.public, promise, 1)
        forecast = None
        if isinstance(advice, HardwareAdvice):
            demands = (forecast := advice.prospect_of(on_chip.SCHEME, wanted, program, promise, 1, shots)).demands
        (fixed := Testing.of(on_chip.SCHEME, demands, shots)).require_kept(program, program.oracle(entry))
        chip = on_chip.planned(demands, entry, fixed.counts.total, shots)
        acceptance = forecast and on_chip.overall(demands, chip.shots, forecast.failing.value, forecast.success)[1]
        _say_if_short(wanted, chip.shots, chip.error_bound)
        note("the bound trusts the chip's coins to be fair, and its errors not to depend on them")
    job = Job(job_name(program, chip, entropy.key()), "quantinuum", program, (), on_chip=chip)
    text = on_chip.circuit_text(program, chip, job.circuits[0])
    paths = write_folder(job, folder, iter([(f"{job.circuits[0]}.qasm", text.encode(), chip.shots)]))
    return WrittenJob(paths, quantinuum_credits(text, chip.shots), acceptance)
