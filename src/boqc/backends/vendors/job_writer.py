"""From a program, and how it is to be run, to a job for a vendor."""

import dataclasses
from pathlib import Path

from boqc.backends.vendors.dialects import quantinuum_credits, require_vendor
from boqc.backends.vendors.job_file import Job, OnChip, job_name
from boqc.backends.vendors.jobs import CircuitFile, WrittenJob, dealt, write_folder, write_rounds
from boqc.backends.vendors.names import VendorName
from boqc.backends.vendors.on_chip import shots as on_chip
from boqc.backends.vendors.on_chip.circuit import circuit_text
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
    vendor: VendorName,
    rounds: int | None,
    in_one_circuit: bool,
) -> WrittenJob:
    require_vendor(vendor)
    if rounds is None and setting.verify:
        rounds = setting.verify.rounds
    if rounds is not None and rounds < 1:
        raise InputError(f"{option('rounds')} is {rounds}; it must be at least 1")
    program.oracle(entry)  # refuses an entry that there is no oracle for
    if hasattr(setting.advice, "sampler") and vendor != "qiskit":
        raise InputError(
            f"{option('backend')} lays circuits out for Qiskit, so it goes with {option('vendor', 'qiskit')}"
        )
    if in_one_circuit and vendor != "quantinuum":
        raise InputError(
            f"{option('on_chip')} needs classical logic in the circuit, which only {option('vendor', 'quantinuum')} has"
        )
    if setting.verify or in_one_circuit:  # on one chip an open node spares nothing, and only weakens the tests
        program = fully_blind(program)
    if in_one_circuit:
        return _one_circuit(program, entry, setting, folder, rounds)
    return _circuit_for_each_round(program, entry, setting, folder, vendor, rounds)


def _circuit_for_each_round(
    program: Program, entry: int | None, setting: Setting, folder: Path, vendor: VendorName, rounds: int | None
) -> WrittenJob:
    advice = dataclasses.replace(setting.advice, on_chip=True)
    oracle = program.oracle(entry)
    wanted = setting.verify
    if wanted:
        testing = advice.testing(wanted, program, promise_of(program), 1, rounds)
        testing.require_kept(program, oracle)
        work = Work.of(program, oracle, 1, testing)
    else:
        work = Work.of(program, oracle, DEFAULT_ROUNDS if rounds is None else rounds)
    job, angles = dealt(program, work, vendor, RandomStream.from_seed(setting.seed))
    sampler = advice.sampler(job.public) if hasattr(advice, "sampler") else None  # only a Qiskit backend's has one
    written = write_rounds(job, angles, folder, sampler, setting.progress)
    if not wanted:
        return written
    _say_if_too_few(wanted, testing.counts.total, testing.counts.error_bound)
    if isinstance(advice, HardwareAdvice):
        return written._replace(acceptance=advice.prospect(wanted, program, promise_of(program), 1, rounds).acceptance)
    return written


def _one_circuit(program: Program, entry: int | None, setting: Setting, folder: Path, shots: int | None) -> WrittenJob:
    if shots is not None and not 1 <= shots <= on_chip.MAX_SHOTS:
        raise InputError(f"{option('on_chip')} runs from 1 to {on_chip.MAX_SHOTS:,} shots")
    chip = OnChip(shots or DEFAULT_ROUNDS, entry)
    acceptance = None
    if setting.verify:
        program = at_resolution(program, on_chip.SCHEME.graph(program.public).angle_bits)
        chip, acceptance = _verified_on_chip(program, entry, setting.verify, setting.advice, shots)
    name = job_name(program, chip, RandomStream.from_seed(setting.seed).key())
    job = Job(name, "quantinuum", program, (), on_chip=chip)
    (circuit,) = job.circuits
    text = circuit_text(program, chip, circuit)
    paths = write_folder(job, folder, [CircuitFile(f"{circuit}.qasm", text.encode(), chip.shots)])
    return WrittenJob(paths, quantinuum_credits(text, chip.shots), acceptance)


def _verified_on_chip(
    program: Program, entry: int | None, wanted: Verification, advice: Advice, shots: int | None
) -> tuple[OnChip, float | None]:
    """Its shots, and with a forecast the probability that an honest run is accepted."""
    if wanted.tests not in (None, on_chip.SCHEME.name):
        raise InputError(f"{option('on_chip')} draws stabiliser tests from its coins, and no other")
    if wanted.test_rounds is not None or wanted.threshold is not None:
        raise InputError(
            f"with {option('on_chip')} the chip's coins decide how many rounds are tests, "
            f"so it takes neither {option('test_rounds')} nor {option('threshold')}"
        )
    advice = dataclasses.replace(advice, on_chip=False)  # here no gate is conditional on an unmasked bit
    promise = promise_of(program)
    forecast = None
    if isinstance(advice, HardwareAdvice):
        forecast = advice.prospect_of(on_chip.SCHEME, wanted, program, promise, 1, shots)
    demands = forecast.demands if forecast else advice.demands(wanted, on_chip.SCHEME, program.public, promise, 1)

    with_fixed_tests = Testing.of(wanted, on_chip.SCHEME, program.public, demands, shots)
    with_fixed_tests.require_kept(program, program.oracle(entry))
    chip = on_chip.planned(demands, entry, with_fixed_tests.counts.total, shots)
    _say_if_too_few(wanted, chip.shots, chip.error_bound)
    note("the bound trusts the chip's coins to be fair, and its errors not to depend on them")
    if forecast is None:
        return chip, None
    _, acceptance = on_chip.overall(demands, chip.shots, forecast.failing.value, forecast.success)
    return chip, acceptance


def _say_if_too_few(wanted: Verification, rounds: int, bound: float) -> None:
    if bound > wanted.error_bound:
        note(f"{rounds} rounds bound a wrong answer's probability by {rounded_up(bound)} only; take more for less")
