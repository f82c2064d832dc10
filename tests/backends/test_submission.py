"""Jobs as a vendor takes them: their cost, their layout, and a key that outlives the run."""

import json
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from qiskit import qpy
from support import ROOT, assert_follows, random_word_program
from vendor_stacks import on_quantinuum, saved

import boqc
from boqc.backends.vendors.qiskit_backends import resolve_backend
from boqc.backends.vendors.round_circuit import RoundCircuit
from boqc.backends.vendors.sampler import ChipSampler
from boqc.mbqc.ideal import output_probabilities

FOUR, FIVE = boqc.compile_search(4), boqc.compile_search(5)


def run_on_chip(folder, change=str):
    ((name, shots),) = json.loads((folder / "submit/shots.json").read_text()).items()
    (folder / "run.qasm").write_text(change((folder / f"submit/{name}.qasm").read_text()))
    return boqc.judge(folder, saved(folder, on_quantinuum([folder / "run.qasm"], shots)))


def test_one_circuit_costs_a_tenth_and_is_accepted(tmp_path):
    experiment = boqc.Experiment(FIVE, 3, verify=boqc.Verification(), seed=0)
    many, one = (experiment.write_job(tmp_path / str(k), "quantinuum", on_chip=k) for k in (False, True))
    assert 5 * len(many.paths) < many.cost < 5.2 * len(many.paths) and len(one.paths) == 1 and one.cost < 140
    result = run_on_chip(tmp_path / "True")
    assert result.verdict.accepted and result.verdict.failed_tests == 0 and result.verdict.error_bound <= 1e-6
    assert {FIVE.entry_at(index) for index in result.counts} == {3}


def inverted(k):
    def change(text):
        at = [found.end() for found in re.finditer(r"if\(\S+==", text)][k]
        return text[:at] + "10"[int(text[at])] + text[at + 1 :]

    return change


@pytest.mark.parametrize(
    "change",
    [
        *map(inverted, (0, 1, 3, -1, -2)),
        lambda text: "x q[".join(text.rsplit("h q[", 1)),
        lambda text: " ^ ".join(text.rsplit(" & ", 1)),
    ],
)
def test_a_fault_on_the_chip_is_rejected_or_harmless(tmp_path, change):
    boqc.write_job(FOUR, tmp_path, 2, vendor="quantinuum", verify=boqc.Verification(1e-4), on_chip=True)
    result = run_on_chip(tmp_path, change)
    assert not result.verdict.accepted or max(result.counts, key=result.counts.get) == 2


def test_the_chip_computes_any_program(tmp_path):
    program = random_word_program(1, wires=2, length=3, angle_bits=3, inputs=[1])[0]
    boqc.write_job(program, tmp_path, vendor="quantinuum", rounds=150, on_chip=True)
    assert_follows(run_on_chip(tmp_path).counts, output_probabilities(program, program.oracle()))


def test_the_forecast_sets_the_noise_and_gives_the_acceptance(cli, tmp_path):
    boqc.save_program(FOUR, tmp_path / "p")
    command = [
        "job",
        tmp_path / "p",
        "--entry",
        1,
        "--for",
        "quantinuum",
        "--hardware",
        "quantinuum-h1",
        "--verify",
        "--json",
    ]
    assert cli(*command, "-o", tmp_path / "a").json["acceptance"] >= 0.99
    assert cli(*command, "--on-chip", "-o", tmp_path / "b").json["acceptance"] >= 0.99
    assert cli(*command, "--noise", 0, "-o", tmp_path / "c").json["acceptance"] < 0.6
    runs = [boqc.run(FOUR, 1, hardware="quantinuum-h1", verify=boqc.Verification(), seed=k) for k in range(40)]
    assert sum(run.verdict.accepted for run in runs) >= 39 and any(run.verdict.failed_tests for run in runs)


@pytest.mark.slow
def test_a_job_for_a_backend_is_valid_on_one_layout(tmp_path):
    from qiskit_ibm_runtime.utils.validations import validate_isa_circuits

    backend, circuits = resolve_backend("fake_kingston"), []
    for path in boqc.write_job(FOUR, tmp_path, 1, rounds=16, verify=boqc.Verification(), backend=backend):
        with open(path, "rb") as file:
            circuits += qpy.load(file)
    validate_isa_circuits(circuits, backend.target)
    assert len({tuple((i.name, *(c.find_bit(q).index for q in i.qubits)) for i in c.data) for c in circuits}) == 1
    assert circuits[0].cregs[0].name == circuits[0].name
    assert path.read_bytes()[6] <= 16  # the newest version of QPY that Qiskit 2.2 reads
    assert backend.run(circuits[0], shots=1).result().success


def test_a_device_gets_its_quick_measurement_and_no_more_conditions_than_it_allows():
    circuit = RoundCircuit.of(FIVE.public)
    sampler = ChipSampler(resolve_backend("fake_kingston"), circuit, None, of_account=True)
    operations = sampler.laid_out.count_ops()
    assert operations["measure_2"] >= 2 and 2300 < sampler.rounds_per_job * operations["if_else"] <= 2400


def test_a_fake_device_is_verified_with_no_further_option():
    result = boqc.run(FOUR, 3, backend="fake_kingston", verify=boqc.Verification(), seed=0)
    assert result.verdict.accepted and result.verdict.failed_tests and max(result.counts, key=result.counts.get) == 3


SERVICE = """
import os, pathlib, pickle, time, qiskit_ibm_runtime as ibm, boqc.cli
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeKingston

class Job:
    job_id = lambda _: "d0queued"
    def result(self):
        time.sleep(int(os.environ["QUEUE"]))
        return pickle.loads(pathlib.Path("done").read_bytes())

class Service:
    backend, job = lambda *_: FakeKingston(), lambda _, name: {"d0queued": Job()}[name]

class Sampler:
    def __init__(self, backend): ...
    def run(self, pubs, shots):
        assert list(pathlib.Path().glob("boqc-job-*/job.json"))
        pathlib.Path("done").write_bytes(pickle.dumps(SamplerV2().run(pubs, shots=shots).result()))
        return Job()

ibm.QiskitRuntimeService, ibm.SamplerV2 = Service, Sampler
boqc.cli.main()
"""


@pytest.mark.slow
def test_a_run_that_is_killed_in_the_queue_is_finished_by_judge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path), monkeypatch.setenv("QUEUE", "200")
    boqc.save_program(FOUR, "p")
    command = [sys.executable, "-c", SERVICE]
    with subprocess.Popen(
        [*command, "run", "p", "--entry", "2", "--backend", "ibm_x", "--verify"], stderr=subprocess.PIPE, text=True
    ) as run:
        said = next((line for line in run.stderr if "d0queued" in line), "")
        run.kill()
    monkeypatch.setenv("QUEUE", "0")
    judged = json.loads(subprocess.run([*command, "judge", said.split()[-1], "--json"], capture_output=True).stdout)
    assert judged["accepted"] and judged["entry"] == 2


@pytest.fixture
def account(monkeypatch, tmp_path):
    """IBM's service, in which the jobs of some numbers are `refused` or `failing`. A job holds five rounds."""
    import qiskit_ibm_runtime as ibm
    from qiskit_aer.primitives import SamplerV2

    service = SimpleNamespace(jobs={}, refused=set(), failing=set(), fetched=[])

    def run(pubs, shots):
        if (number := len(service.jobs)) in service.refused:
            raise ConnectionError("no route")

        def result():
            service.fetched.append(number)
            assert number not in service.failing, "the calibration failed"
            return SamplerV2().run(pubs, shots=shots).result()

        status = "ERROR" if number in service.failing else "DONE"
        service.jobs[str(number)] = SimpleNamespace(job_id=lambda: number, result=result, status=lambda: status)
        return service.jobs[str(number)]

    service.backend, service.job = lambda _: resolve_backend("fake_kingston"), service.jobs.get
    monkeypatch.setattr(ibm, "QiskitRuntimeService", lambda: service)
    monkeypatch.setattr(ibm, "SamplerV2", lambda _: SimpleNamespace(run=run))
    monkeypatch.setattr("boqc.backends.vendors.dialects.IBM_CONDITIONS", 5 * RoundCircuit.of(FOUR.public).conditions)
    monkeypatch.chdir(tmp_path)
    return service


def test_a_run_that_stops_between_its_parts_is_finished(account, tmp_path):
    account.refused = {1}
    with pytest.raises(boqc.ProtocolError, match="no route"):
        boqc.run(FOUR, 2, backend="ibm_x", shots=13)
    account.refused = set()
    (folder,) = tmp_path.glob("boqc-job-*")
    assert boqc.judge(folder).counts == {2: 13} and len(account.jobs) == 3
    assert sorted(path.name for path in folder.iterdir()) == ["job.json", "results.json"]


def test_parts_that_are_paid_for_outlive_one_that_fails(account, tmp_path):
    account.failing = {0}
    with pytest.raises(boqc.ProtocolError, match=r"(?s)1 of 3 .*calibration failed.*--resend"):
        boqc.run(FOUR, 2, backend="ibm_x", shots=13)
    (folder,) = tmp_path.glob("boqc-job-*")
    with pytest.raises(boqc.ProtocolError, match="--resend"):
        boqc.judge(folder)
    assert len(account.jobs) == 3
    assert boqc.judge(folder, resend=True).counts == {2: 13}
    assert len(account.jobs) == 4 and account.fetched.count(1) == account.fetched.count(2) == 1


@pytest.mark.parametrize("vendor", ["qiskit", "quantinuum", "braket"])
def test_the_manuals_lines_submit_a_job(tmp_path, monkeypatch, vendor):
    page = (ROOT / "docs/processors.md").read_text(encoding="utf-8")
    (lines,) = re.findall(rf"```python\n(# --for {vendor}.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    how = {"qiskit": {"backend": "aer"}, "quantinuum": {"on_chip": True}, "braket": {}}[vendor]
    boqc.write_job(FOUR, "job", 2, vendor=vendor, rounds=4, **how)
    exec(lines, {})
    assert boqc.judge("job", "results.json").counts == {2: 4}
