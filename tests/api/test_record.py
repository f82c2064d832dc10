"""The record of a run's rounds, and the provenance from which a result is made again."""

import csv
import dataclasses
import hashlib
import html
import json
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from density_reference import Y, amplitude_damping
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter
from qiskit_aer import AerSimulator
from support import EXAMPLES, random_word_program

import boqc
from boqc import Verification
from boqc.runtime.record_file import load_record

FOUR = boqc.compile_search(4)
FIVE = boqc.compile_search(5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boqc.save_program(FOUR, "four.json")


@pytest.mark.parametrize("bob", ["honest", "flip:3", "random"])
@pytest.mark.parametrize(
    "how",
    [{}, {"hardware": "quantinuum-h1"}, {"network": "local"}, {"protocol": "silent-oscar", "delivery": "remote"}],
    ids=str,
)
def test_the_records_totals_are_the_verdicts(bob, how):
    result = boqc.run(FIVE, 3, verify=True, bob=bob, record=True, seed=1, **how)
    rounds = pd.DataFrame(result.record)
    verdict = result.verdict
    assert verdict.accepted == (bob == "honest") and not rounds["verified"].any()
    assert (len(rounds), rounds["test"].sum(), rounds["failed"].sum()) == (result.shots, *verdict[2:4])
    assert result.counts == (Counter(rounds["index"][~rounds["test"]]) if verdict.accepted else {})
    for row in rounds.to_dict("records"):
        assert row["failed"] == bool(row["failed_traps"]) and set(row["failed_traps"]) <= set(row["traps"])
        assert row["index"] == -1 if row["test"] else row["traps"] == ()
        assert bob != "flip:3" or "hardware" in how or row["failed"] == (3 in row["traps"])


def test_a_lone_trap_fails_alone_and_keeping_a_record_changes_nothing():
    how = {"verify": Verification(tests="colouring"), "bob": "flip:3", "seed": 1}
    assert set(boqc.run(FOUR, 1, record=True, **how).record["failed_traps"]) == {(), (3,)}
    program, _ = random_word_program(1)
    plain = boqc.run(program, shots=500, seed=1)
    recorded = boqc.run(program, shots=500, seed=1, record=True)
    assert plain.record is None and plain.counts == recorded.counts == Counter(recorded.record["index"].tolist())


def test_a_search_has_a_record_of_all_its_searches():
    found = boqc.search(EXAMPLES / "elements.csv", {"symbol": "Fe"}, limit=2, verify=True, record=True)
    assert found.record["test"].sum() == 2 * found.verdict.test_rounds
    with pytest.raises(boqc.InputError, match="record"):
        boqc.search(EXAMPLES / "elements.csv", {"symbol": "Fe"}, private=True, record=True)


def test_the_file_of_a_rejected_run_is_plain_private_csv(cli, tmp_path):
    reply = cli("run", "four.json", "--entry", 1, "--verify", "--bob", "flip", "--record", "r.csv", "--json")
    rounds = pd.read_csv("r.csv")
    assert reply.code == 3 and rounds["failed"].sum() == reply.json["failed_tests"] > 0
    assert set(rounds["format"]) == {"boqc-record version 1"} and not rounds["verified"].any()
    assert json.loads(rounds["provenance"][0]).items() >= reply.json["provenance"].items()
    assert (tmp_path / "r.csv").stat().st_mode & 0o077 == 0
    assert load_record("r.csv")["failed"].sum() == reply.json["failed_tests"]


def test_names_of_nodes_stay_text_in_the_file():
    names = ["=1+1", 'a,"b"\n\x1b[2J']
    program = boqc.from_graph([names], [0, 0], names[1:])
    kept = boqc.run(program, verify=Verification(tolerance=0.5, rounds=50), record="r.csv").record
    with open("r.csv", newline="") as file:
        assert not any(cell.startswith("=") or "\x1b" in cell for row in csv.reader(file) for cell in row)
    assert load_record("r.csv")["traps"].tolist() == kept["traps"].tolist()


@pytest.mark.parametrize(
    ("how", "message"),
    [({"shots": 10**9, "record": True}, "at most"), ({"shots": 10**9, "record": "no/r.csv"}, "folder")],
)
def test_a_record_that_cannot_be_kept_is_refused_before_the_run(how, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.run(FOUR, 1, **how)


def test_a_judged_job_has_a_record_and_counts_by_trap(cli, tmp_path):
    verify = Verification(tests=[{1, 4}, {2, 3}], threshold=0, test_rounds=12)
    circuits = boqc.write_job(FOUR, "job", 2, rounds=21, verify=verify, seed=1)
    saved = AerSimulator().run([qasm3.load(path) for path in circuits], shots=1).result().to_dict()
    for each in saved["results"]:  # the last output is misread
        each["data"]["counts"] = {hex(int(bits, 16) ^ 8): 1 for bits in each["data"]["counts"]}
    (tmp_path / "out.json").write_text(json.dumps(saved))
    reply = cli("judge", "job", "out.json", "--record", "r.csv", "--counts", "c.json", "--json")
    rounds = pd.read_csv("r.csv")
    assert reply.code == 3 and (rounds["test"].sum(), rounds["failed"].sum()) == (12, reply.json["failed_tests"])
    assert reply.json["provenance"]["function"] == "judge"
    counts = json.loads((tmp_path / "c.json").read_text())
    (run,) = (value for value in counts.values() if isinstance(value, dict))
    assert counts["version"] == 3 == json.loads((tmp_path / "job/job.json").read_text())["version"]
    assert all(test["first_failed"].get("4", test["rounds"]) == test["rounds"] for test in run["by_trap"])
    assert boqc.calibrate("c.json", "quantinuum-h1").traps


@pytest.mark.slow
def test_failures_by_trap_tell_apart_what_one_total_cannot(tmp_path):
    program = boqc.builtin.cluster(3, 3, np.zeros((3, 3)))
    given = dataclasses.replace(boqc.load_hardware("ideal"), cz_fidelity=0.995, readout_fidelity=0.98)
    true = dataclasses.replace(given, cz_fidelity=0.97, readout_fidelity=0.99)
    verify = Verification(tests="colouring", tolerance=0.5, rounds=300_001, test_rounds=300_000)
    result = boqc.run(program, hardware=true, verify=verify, record="r.csv", seed=1)
    found = boqc.calibrate("r.csv", given, program=program)
    assert found.fits and not found.inseparable and len(found.traps["record"]) == 9
    for key, fitted in found.figures.items():
        assert fitted.determined and fitted.low < getattr(true, key) < fitted.high

    boqc.save_program(program, "g.json")
    (tmp_path / "c.json").write_text(json.dumps({"g": {"test_rounds": 300_000, "failed_tests": result.verdict[3]}}))
    assert boqc.calibrate("c.json", given).inseparable


def test_one_bad_qubit_is_a_misfit_and_is_named(cli):
    class Faulty(boqc.Bob):
        def measure_at(self, node, angles):
            return angles + (self.rng.random(len(angles)) < 0.1) * (node == 3)

    verify = Verification(tests="colouring", rounds=4000)
    boqc.run(FOUR, 1, hardware="quantinuum-h1", bob=Faulty, verify=verify, record="r.csv", seed=1)
    reply = cli("calibrate", "r.csv", "--program", "four.json", "--hardware", "quantinuum-h1")
    assert "does not fit" in reply.out and "trap 3 is furthest off" in reply.out
    with pytest.raises(boqc.InputError, match="not of this program"):
        boqc.calibrate("r.csv", "quantinuum-h1", program=FIVE)


def test_a_record_is_calibrated_with_its_shortcuts_and_a_searchs_with_its_graph():
    how = {"hardware": "ion-2023", "verify": Verification(tests="colouring", rounds=20_000), "record": True, "seed": 1}
    record = boqc.run(FOUR, 1, shortcuts=True, **how).record
    fitted = boqc.calibrate(record, "ion-2023", program=FOUR).figures["swap_fidelity"]
    assert fitted.low < 0.977 < fitted.high
    assert boqc.rerun(record, FOUR).verdict.failed_tests == record["failed"].sum()
    searched = boqc.search(boqc.Table(("x",), tuple(zip("abcd"))), {"x": "b"}, **how)
    assert boqc.calibrate(searched.record, "ion-2023", program=FOUR).fits


def early_output():
    angles = np.random.default_rng(0).uniform(0, 6, 5)
    return boqc.from_graph([(0, 1), (2, 3), (3, 4)], angles, [1, 4], order=[0, 1, 2, 3, 4])


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"transcript": "t.json"},
        {"hardware": dataclasses.replace(boqc.load_hardware("nv-2019"), cz=0.123456789), "shortcuts": True},
        {"channels": {"cz": amplitude_damping(0.1), "idle": Y}, "bob": "flip:3", "delivery": "measured"},
        {"verify": Verification(tests=[({0, 2, 4}, 0.3), {1, 3}], tolerance=0.3, rounds=900), "hardware": "ion-2023"},
        {"protocol": "silent-oscar", "schedule": "whole", "alice": "cut"},
    ],
    ids=lambda how: "+".join(how),
)
def test_a_seeded_result_is_made_again_from_its_provenance_and_its_program(how):
    boqc.save_program(early_output(), "p.json")
    experiment = boqc.Experiment(early_output(), seed=5, record=True, **how)
    for first in (experiment.sample(300), experiment.sample(300)):
        again = boqc.rerun(
            json.loads(json.dumps(first.provenance, allow_nan=False)), boqc.load_program("p.json"), record=True
        )
        assert again == first and again.provenance == first.provenance
        assert again.record["index"].tolist() == first.record["index"].tolist()


def test_the_command_line_makes_a_result_again_with_its_parameters(cli, tmp_path):
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("a"), 0)
    boqc.save_program(boqc.compile_circuit(circuit), "p.json")
    first = cli("run", "p.json", "--set", "a=1.1", "--seed", 3, "--hardware", "nv-2019", "--record", "r.csv", "--json")
    (tmp_path / "out.json").write_text(first.out)
    made = first.json["provenance"]
    assert made["program"] == "sha256:" + hashlib.sha256((tmp_path / "p.json").read_bytes()).hexdigest()
    assert (made["version"], made["seed"], made["noisy"], made["platform"]["name"]) == (
        boqc.__version__,
        3,
        True,
        "nv-2019",
    )
    for source in ("out.json", "r.csv"):
        assert cli("rerun", source, "p.json", "--json").json["counts"] == first.json["counts"]
    assert "with the noise of nv-2019" in cli("rerun", "out.json", "p.json").out
    assert "this is sha256:" in cli("rerun", "out.json", "four.json").err
    assert "noise" not in cli("run", "four.json", "--entry", 1, "--hardware", "ideal").out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": None}, "no `seed`"),
        ({"function": "plan"}, "only a result of run"),
        ({"options": {"bob": "this:Bob"}}, "give it again"),
        ({"options": {"device": "this:Bench"}}, "give it again"),
        ({"options": {"backend": "ibm_x"}}, "give it again"),
        ({"options": {"transcript": "four.json"}}, "give it again"),
        ({"options": {"channels": "four.json"}}, "give it again"),
        ({"options": {"verify": {"speed": 1}}}, "does not know"),
        ({"options": 3}, "not the provenance"),
    ],
)
def test_a_provenance_loads_no_code_and_touches_no_file(change, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.rerun(boqc.run(FOUR, 1, seed=1).provenance | change, FOUR)


@pytest.mark.parametrize("network", [None, "local"])
def test_a_transcripts_provenance_is_the_same_whatever_the_secrets(network, tmp_path):
    seen = []
    for entry, seed in ((0, 123456789), (3, None)):
        program = boqc.compile_search(4, only=[entry])
        result = boqc.run(
            program, seed=seed, verify=True, hardware="quantinuum-h1", transcript="t.json", network=network
        )
        seen.append(json.loads((tmp_path / "t.json").read_text())["provenance"])
        assert result.provenance["program"] not in json.dumps(seen)
    assert seen[0] == seen[1] and seen[0]["noisy"] and seen[0]["version"] == boqc.__version__


def test_plans_reports_and_all_other_json_say_what_made_them(cli, tmp_path):
    made = cli("plan", "four.json", "--hardware", "ion-2023", "--html", "r.html", "--json").json["provenance"]
    assert made["platform"]["name"] == "ion-2023" and made["program"] == boqc.run(FOUR, 1).provenance["program"]
    in_report = re.search('<code id="provenance">(.*)</code>', (tmp_path / "r.html").read_text())[1]
    assert json.loads(html.unescape(in_report)) == made
    searched = cli("search", EXAMPLES / "elements.csv", "--where", "symbol=Fe", "--seed", 1, "--json").json[
        "provenance"
    ]
    assert (searched["seed"], searched["options"]["where"], searched["noisy"]) == (1, [["symbol", "Fe"]], False)
    words = ["compile", "--entries", "4", "-o", "x.json", "--json"]
    assert cli(*words).json["provenance"] == {"version": boqc.__version__, "command": ["boqc", *words]}
