"""A Bob who strikes in few rounds is accepted, and changes the raw counts. What the user reads must stay right."""

import pickle
import re

import pytest
from cheats import Sometimes
from netqasm_link import BELL, run_application
from vendor_stacks import as_counts, saved

import boqc
from boqc import builtin
from boqc.util.notes import rounded_up

FIVE = boqc.compile_search(5)
TOLERANT = ["--verify", "--noise", 0.1, "--error-bound", 1e-3]
# For each built-in algorithm: how to compile it, an entry, and its right answer.
ALGORITHMS = {
    "simon": (lambda: builtin.simon(1), 1, 1),
    "deutsch-jozsa, constant": (lambda: builtin.deutsch_jozsa(2), 1, "constant"),
    "deutsch-jozsa, balanced": (lambda: builtin.deutsch_jozsa(1), 2, "balanced"),
    "deutsch-jozsa, balanced, with several indices": (lambda: builtin.deutsch_jozsa(3), 9, "balanced"),
    "bernstein-vazirani": (lambda: builtin.bernstein_vazirani(2), 2, 2),
    "grover": (lambda: builtin.grover(2, lambda x: x == 1), 0, 1),
    "search": (lambda: boqc.compile_search(4), 2, 2),
}


@pytest.fixture(params=ALGORITHMS)
def case(request, tmp_path):
    compile_program, entry, answer = ALGORITHMS[request.param]
    boqc.save_program(compile_program(), tmp_path / "program.json")
    return tmp_path / "program.json", entry, answer


def test_the_printed_answer_is_right_though_bob_changed_the_counts(cli, case):
    file, entry, answer = case
    command = ["run", file, "--entry", entry, *TOLERANT, "--bob", "cheats:Sometimes"]
    replies = [cli(*command, "--seed", seed, "--json").json for seed in range(6)]
    accepted = [reply for reply in replies if reply["accepted"]]
    assert any(len(reply["counts"]) > 1 for reply in accepted)
    assert {reply["answer"] for reply in accepted} == {answer}
    assert {reply["counts_verified"] for reply in accepted} == {False}
    text = cli(*command, "--seed", 0).out
    assert re.search(f"^Answer: (entry )?{answer}$", text, re.MULTILINE) and "unverified count" in text


def test_python_and_a_notebook_show_the_verdicts_answer(case):
    file, entry, answer = case
    verify = boqc.Verification(1e-3, 0.1)
    result = boqc.run(boqc.load_program(file), entry, verify=verify, bob=Sometimes(0.08), delivery="remote", seed=1)
    assert len(result.counts) > 1
    assert result.answer == result.verdict.answer == answer
    assert re.search(f"Verified answer</td><td>(entry )?{answer}<", result._repr_html_())


@pytest.fixture
def simon(tmp_path):
    """Its answer is the one that a single changed round used to spoil."""
    boqc.save_program(builtin.simon(1), tmp_path / "simon.json")
    return [tmp_path / "simon.json", "--entry", 1, "--verify", "--noise", 0.12, "--error-bound", 1e-3]


def test_over_tls_the_answer_is_the_verdicts(cli, simon):
    reply = cli("run", *simon, "--bob", "cheats:Sometimes", "--network", "local", "--json").json
    assert (reply["accepted"], reply["answer"]) == (True, 1)


def test_on_netqasm_the_answer_is_the_verdicts(cli, simon, tmp_path, monkeypatch):
    cli("export", *simon, "--bob", "cheats:Sometimes", "--to", "netqasm", "-o", tmp_path)
    alice = run_application(tmp_path, BELL, monkeypatch)["alice"]
    assert (alice["accepted"], alice["answer"], alice["index"], alice["counts_verified"]) == (True, 1, 0, False)


@pytest.mark.slow
def test_a_judged_answer_is_the_verdicts(cli, simon, tmp_path):
    cli("job", *simon[:3], "--verify", "--rounds", 60, "--noise", 0.1, "--for", "qiskit", "--seed", 0, "-o", tmp_path)
    results = as_counts(sorted((tmp_path / "submit").glob("*.qasm")))
    program = boqc.load_program(simon[0])
    place = -1 - program.public.position[program.public.outputs[-1]]  # Qiskit writes bit 0 last
    for name in sorted(results)[:6]:
        bits = list(next(iter(results[name])))
        bits[place] = "10"[int(bits[place])]
        results[name] = {"".join(bits): 1}
    reply = cli("judge", tmp_path, saved(tmp_path, results), "--json").json
    assert (reply["accepted"], reply["answer"], sorted(reply["counts"])) == (True, 1, ["0", "1"])


def test_an_entry_with_two_indices_does_not_lose_to_a_wrong_entry_with_one():
    assert len(FIVE.oracle(0).accepts) == 2
    verify, outvoted = boqc.Verification(1e-3, 0.1), 0
    for seed in range(150):
        result = boqc.run(FIVE, 0, verify=verify, bob=Sometimes(0.3, node=7), seed=seed)
        if result.verdict.accepted:
            assert FIVE.entry_at(result.answer) == result.entry == 0
            outvoted += FIVE.entry_at(max(result.counts, key=result.counts.get)) != 0
    assert outvoted  # so the commonest index would have been wrong


@pytest.mark.parametrize("fraction", [0.05, 0.2, 0.4])
def test_a_verified_search_gives_the_right_rows_or_none(fraction):
    table, verify = boqc.Table(("key",), tuple((key,) for key in "abacd")), boqc.Verification(1e-3, 0.1)
    for seed in range(10):
        found = boqc.search(table, {"key": "a"}, limit=2, verify=verify, bob=Sometimes(fraction, node=7), seed=seed)
        assert found.rows == ({"key": "a"},) * 2 * found.verdict.accepted
        assert found.verdict.accepted or fraction > 0.05


def test_a_rejection_has_no_answer_and_says_why(cli, tmp_path):
    result = boqc.run(FIVE, 3, verify=boqc.Verification(), bob="flip")
    assert (result.answer, result.entry, result.counts, result.verdict.rejection) == (None, None, {}, "failed tests")
    boqc.save_program(FIVE, tmp_path / "five.json")
    reply = cli("run", tmp_path / "five.json", "--entry", 3, "--verify", "--bob", "flip", "--json")
    assert reply.code == 3 and not reply.json.keys() & {"answer", "entry", "counts"}


def test_a_verdict_is_still_a_tuple_of_six_and_survives_pickling():
    verdict = boqc.run(FIVE, 3, verify=boqc.Verification()).verdict
    accepted, _, _, failed_tests, _, _ = verdict
    assert (accepted, failed_tests, len(verdict._asdict())) == (True, 0, 6)
    assert pickle.loads(pickle.dumps(verdict)).entry == 3 and "entry=3" in repr(verdict)


@pytest.mark.parametrize("bound", [9.14e-7, 9.99e-7, 1e-6, 0.25, 1.04e-30])
def test_a_printed_bound_is_never_below_the_true_one(bound):
    assert bound <= float(rounded_up(bound)) < 1.1 * bound
