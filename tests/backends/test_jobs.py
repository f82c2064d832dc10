"""Circuits on the vendors' offline stacks, and the judging of what they save."""

import json
import socket

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import BackendSamplerV2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from support import assert_follows, random_gflow_program, random_word_program
from vendor_stacks import as_counts, on_aer, on_quantinuum, saved

import boqc
from boqc.backends.vendors import sampler
from boqc.backends.vendors.qiskit_backends import resolve_backend
from boqc.backends.vendors.round_circuit import RoundCircuit
from boqc.mbqc.ideal import output_probabilities

SEARCHES = {4: boqc.compile_search(4), 22: boqc.compile_search(5)}


@pytest.fixture(autouse=True)
def no_connections(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a test opened a connection"))


def as_sampler_result(paths):
    from qiskit_ibm_runtime import RuntimeEncoder

    result = BackendSamplerV2(backend=AerSimulator()).run([qasm3.load(path) for path in paths], shots=1).result()
    return json.loads(json.dumps(result, cls=RuntimeEncoder))


def on_braket(paths):
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program

    return [json.loads(StateVectorSimulator().run(Program(source=path.read_text()), shots=1).json()) for path in paths]


def as_ibm_rest(paths):
    data = [
        {name: {"samples": [hex(int(key, 2)) for key in own], "num_bits": len(min(own))}}
        for name, own in as_counts(paths).items()
    ]
    return {"results": [{"data": each, "metadata": {}} for each in data]}


def as_program_set(paths):
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program, ProgramSet

    programs = ProgramSet(programs=[Program(source=path.read_text()) for path in paths])
    return json.loads(StateVectorSimulator().run(programs, shots=len(paths)).json())


def as_pytket_counts(paths):
    from pytket.backends.backendresult import BackendResult

    results = [BackendResult.from_dict(result).get_counts() for result in on_quantinuum(paths)]
    return {path.stem: {str(key): int(n) for key, n in own.items()} for path, own in zip(paths, results, strict=True)}


STACKS = {
    "ibm rest": ("qiskit", as_ibm_rest),
    "program set": ("braket", as_program_set),
    "pytket counts": ("quantinuum", as_pytket_counts),
    "counts": ("qiskit", as_counts),
    "result": ("qiskit", lambda paths: on_aer(paths).to_dict()),
    "sampler": ("qiskit", as_sampler_result),
    "pytket": ("quantinuum", on_quantinuum),
    "braket": ("braket", on_braket),
}


@pytest.mark.parametrize("nodes", SEARCHES)
@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.slow
def test_each_stack_gives_the_entry_every_time_and_passes_every_test(tmp_path, stack, nodes):
    (vendor, execute), program = STACKS[stack], SEARCHES[nodes]
    paths = boqc.write_job(program, tmp_path, 3, vendor=vendor, rounds=12, verify=boqc.Verification(noise=0), seed=1)
    result = boqc.judge(tmp_path, saved(tmp_path, execute(paths[::-1])))
    assert result.verdict.accepted and result.verdict.failed_tests == 0 and not result.blind
    assert {program.entry_at(index) for index in result.counts} == {3}


@pytest.mark.parametrize("verify", [None, boqc.Verification(noise=0)])
@pytest.mark.parametrize(("order", "step"), [("first", 1), ("last", -1)])
@pytest.mark.slow
def test_the_order_of_bare_counts_is_found_and_said(tmp_path, caplog, verify, order, step):
    paths = boqc.write_job(SEARCHES[22], tmp_path, 3, vendor="braket", rounds=24, verify=verify, seed=1)
    shots = ["".join(map(str, task["measurements"][0]))[::step] for task in on_braket(paths)]
    file = saved(tmp_path, {path.stem: {shot: 1} for path, shot in zip(paths, shots, strict=True)})
    told = boqc.judge(tmp_path, file, bit_order=order)
    assert "bit 0" not in caplog.text and {SEARCHES[22].entry_at(index) for index in told.counts} == {3}
    found = boqc.judge(tmp_path, file)
    assert found.counts == told.counts and f"bit 0 {order}" in caplog.text
    assert not verify or found.verdict.error_bound == min(1, 2 * told.verdict.error_bound)


def test_a_program_set_as_it_is_stored_in_parts(tmp_path):
    whole = as_program_set(boqc.write_job(SEARCHES[4], tmp_path, 3, vendor="braket", rounds=3))
    for k, program in enumerate(whole["programResults"]):
        (home := tmp_path / "task" / "programs" / str(k)).mkdir(parents=True)
        program["executableResults"] = [saved(home, program["executableResults"][0], "0.json").name]
        program["source"] = saved(home, program["source"], "source.json").name
        whole["programResults"][k] = f"programs/{k}/{saved(home, program).name}"
    for given in (saved(tmp_path / "task", whole), tmp_path / "task"):
        assert boqc.judge(tmp_path, given).counts == {3: 3}


def test_quantinuums_rest_results_in_several_registers(tmp_path):
    program, replies = boqc.compile_search(8), []
    for result in on_quantinuum(boqc.write_job(program, tmp_path, 6, vendor="quantinuum", rounds=2, seed=0)):
        row, registers = np.unpackbits(np.uint8(result["shots"]["array"][0])), {}
        for (name, _), bit in sorted(zip(result["bits"], row, strict=False), reverse=True):
            registers[name] = [registers.get(name, [""])[0] + str(bit)]
        replies.append({"status": "completed", "results": registers})
    assert {program.entry_at(k) for k in boqc.judge(tmp_path, saved(tmp_path, replies)).counts} == {6}


def test_pytket_gets_several_registers_for_a_long_program(tmp_path):
    program = boqc.compile_search(8)
    paths = boqc.write_job(program, tmp_path, 6, vendor="quantinuum", rounds=2, seed=0)
    assert paths[0].read_text().count("creg") == 2
    assert {program.entry_at(k) for k in boqc.judge(tmp_path, saved(tmp_path, on_quantinuum(paths))).counts} == {6}


@pytest.fixture(scope="module")
def judged_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    return folder, as_counts(boqc.write_job(SEARCHES[4], folder, 2, verify=boqc.Verification(1e-3), seed=0))


def test_a_job_is_accepted_and_any_flipped_bit_rejects_it(cli, tmp_path, judged_job):
    folder, counts = judged_job
    reply = cli("judge", folder, saved(tmp_path, counts))
    assert reply.code == 0 and "Answer: entry 2" in reply.out and "nothing was hidden" in reply.out
    for bit in range(4):
        flipped = {name: {f"{int(key, 2) ^ 1 << bit:04b}": 1 for key in each} for name, each in counts.items()}
        reply = cli("judge", folder, saved(tmp_path, flipped))
        assert (reply.code, reply.out) == (3, "") and "test rounds failed" in reply.err
        assert cli("judge", folder, tmp_path / "results.json", "--json").json.keys().isdisjoint({"answer", "counts"})


@pytest.mark.slow
def test_a_chip_that_ignores_its_conditions_fails_the_tests(tmp_path):
    paths = boqc.write_job(SEARCHES[4], tmp_path, 2, rounds=60, verify=boqc.Verification(), seed=0)
    for path in paths:
        path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith("if")))
    assert boqc.judge(tmp_path, saved(tmp_path, as_counts(paths))).verdict.failed_tests > 5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda counts: dict(list(counts.items())[1:]), "incomplete: 1 of"),
        (lambda counts: {name: {} for name in counts}, "incomplete"),
        (lambda counts: {f"j00000000{name[9:]}": each for name, each in counts.items()}, "another job"),
        (lambda counts: {name: {"01": 1} for name in counts}, "gives 4 bits"),
        (lambda counts: {name: {"0x1f": 1} for name in counts}, "more than its 4 bits"),
        (lambda counts: {name: {"0101": 0.5} for name in counts}, "whole number"),
        (lambda counts: {"0101": 7}, "no result of a boqc job"),
        (lambda counts: [{"bits": 3, "qubits": []}], "damaged"),
    ],
)
def test_foreign_incomplete_and_damaged_results_are_named(cli, tmp_path, judged_job, change, cause):
    reply = cli("judge", judged_job[0], saved(tmp_path, change(judged_job[1])))
    assert reply.code == 2 and cause in reply.err


def test_results_may_come_in_parts_and_feed_the_calibration(cli, tmp_path, judged_job):
    (folder, counts), parts = judged_job, tmp_path / "parts"
    parts.mkdir()
    for k in range(2):
        saved(parts, dict(list(counts.items())[k::2]), f"{k}.json")
    reply = cli("judge", folder, parts, "--counts", tmp_path / "counts.json", "--json").json
    fitted = cli("calibrate", tmp_path / "counts.json", "--hardware", "quantinuum-h1", "--json").json
    assert reply["entry"] == 2 and [run["test_rounds"] for run in fitted["runs"].values()] == [reply["test_rounds"]]
    assert "other than counts" in cli("judge", folder, parts, "--counts", parts / "0.json").err


def test_the_job_command_sends_no_key_and_overwrites_nothing(cli, tmp_path):
    boqc.save_program(SEARCHES[22], tmp_path / "p")
    command = ["job", tmp_path / "p", "--entry", 1, "--for", "qiskit", "--rounds", 130, "-o", tmp_path / "j"]
    reply = cli(*command)
    assert "hides nothing" in reply.err and "allows 126 of these circuits" in reply.err
    shots = json.loads((tmp_path / "j/submit/shots.json").read_text())
    assert {path.name for path in (tmp_path / "j/submit").iterdir()} == {"shots.json", *(f"{n}.qasm" for n in shots)}
    assert len({(tmp_path / f"j/submit/{n}.qasm").read_text().replace(n, "") for n in shots}) == len(shots) == 130
    assert (tmp_path / "j/job.json").stat().st_mode & 0o077 == 0 and "never overwritten" in cli(*command).err


def test_of_several_shots_one_counts(tmp_path, caplog):
    paths = boqc.write_job(SEARCHES[4], tmp_path, 1, rounds=5, seed=0)
    assert boqc.judge(tmp_path, saved(tmp_path, as_counts(paths, 50))).counts == {1: 5} and "repeat" in caplog.text


@pytest.mark.parametrize("program", [random_word_program(1, inputs=[0, 2])[0], random_gflow_program(4, inputs=2)])
def test_aer_as_a_backend_follows_the_ideal_output(program):
    counts = boqc.run(program, shots=600, backend="aer", seed=0).counts
    assert_follows(counts, output_probabilities(program, program.oracle()))


@pytest.mark.parametrize("nodes", SEARCHES)
def test_a_fake_ibm_backend_runs_what_the_runtime_accepts(cli, tmp_path, nodes):
    from qiskit.primitives.containers.sampler_pub import SamplerPub
    from qiskit_ibm_runtime.utils.validations import validate_classical_registers, validate_isa_circuits

    backend = resolve_backend("fake_kingston")
    circuit = sampler.ChipSampler(backend, RoundCircuit.of(SEARCHES[nodes].public), 0).laid_out
    validate_isa_circuits([circuit], backend.target)
    validate_classical_registers([SamplerPub.coerce((circuit, np.zeros(circuit.num_parameters)), 1)])
    boqc.save_program(SEARCHES[nodes], tmp_path / "p")
    reply = cli(
        "run", tmp_path / "p", "--entry", 3, "--backend", "fake_kingston", "--shots", 400, "--seed", 0, "--json"
    )
    assert reply.json["entry"] == 3 and 240 < max(reply.json["counts"].values()) < 400 and "hides nothing" in reply.err


def test_any_backend_object_runs_and_is_verified():
    line = [[0, 1], [1, 0], [1, 2], [2, 1]]
    backend = GenericBackendV2(3, coupling_map=line, control_flow=True, noise_info=False, seed=0)
    result = boqc.run(SEARCHES[4], 1, backend=backend, verify=boqc.Verification(1e-2), seed=0)
    assert result.verdict.accepted and result.verdict.failed_tests == 0 and list(result.counts) == [1]


@pytest.mark.parametrize(
    ("program", "options", "cause"),
    [
        (SEARCHES[4], {"backend": "kingston"}, "unknown backend"),
        (SEARCHES[4], {"backend": "fake_nowhere"}, "no backend"),
        (SEARCHES[4], {"backend": "aer", "hardware": "ideal"}, "`hardware` cannot"),
        (SEARCHES[4], {"backend": GenericBackendV2(3)}, "measured bit"),
        (SEARCHES[4], {"backend": GenericBackendV2(2, control_flow=True)}, "needs 3 qubits"),
        (boqc.compile_search(1024, only=[1]), {"backend": "fake_kingston"}, "IBM allows 2,400"),
    ],
)
def test_what_a_backend_cannot_do_is_named(program, options, cause):
    with pytest.raises(boqc.InputError, match=cause):
        boqc.run(program, 1, **options)


def bit_arrays(paths):
    result = BackendSamplerV2(backend=AerSimulator()).run([qasm3.load(path) for path in paths], shots=1).result()
    return {path.stem: each.data[path.stem] for path, each in zip(paths, result, strict=True)}


@pytest.mark.parametrize(("order", "bit_0"), [("big", "last"), ("little", "first")])
@pytest.mark.slow
def test_lists_of_bits_are_read_in_the_stated_order_or_with_a_note(tmp_path, caplog, order, bit_0):
    arrays = bit_arrays(boqc.write_job(SEARCHES[22], tmp_path, 3, rounds=30, seed=1))
    results = saved(tmp_path, {name: bits.to_bool_array(order).tolist() for name, bits in arrays.items()})
    for stated in (bit_0, None):
        caplog.clear()
        counts = boqc.judge(tmp_path, results, bit_order=stated).counts
        assert {SEARCHES[22].entry_at(index) for index in counts} == {3}
        assert (f"bit 0 {bit_0}" in caplog.text) == (stated is None)


@pytest.mark.parametrize("model", ["TensorModel", "CompressedTensorModel"])
def test_the_reply_of_ibms_executor_is_judged(tmp_path, model):
    from ibm_quantum_schemas.common import tensor

    items, rng = [], np.random.default_rng(0)
    for name, bits in bit_arrays(boqc.write_job(SEARCHES[4], tmp_path, 2, rounds=8)).items():
        flips = rng.random((1, 1, bits.num_bits)) < 0.5
        arrays = {name: bits.to_bool_array("little") ^ flips, f"measurement_flips.{name}": flips}
        results = {key: getattr(tensor, model).from_numpy(array).model_dump() for key, array in arrays.items()}
        items.append({"results": results, "metadata": {}})
    assert boqc.judge(tmp_path, saved(tmp_path, {"schema_version": "v2.0", "data": items})).counts == {2: 8}
