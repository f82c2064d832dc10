"""One suite of attacks, over every path. None may get a wrong answer accepted."""

import re
from dataclasses import replace

import numpy as np
import pytest
from netqasm_link import BELL, run_application
from network_support import in_threads
from vendor_stacks import as_counts, saved

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.protocol.deviant_bob import behaviour_of
from boqc.simulator.simulator import Simulator

FOUR, FIVE, OPEN = boqc.compile_search(4), boqc.compile_search(5), boqc.compile_search(5, open_nodes=True)
VERIFY = boqc.Verification(1e-3, 0)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    make_credentials(folder := tmp_path_factory.mktemp("keys"))
    return folder


@pytest.fixture(params=["one process", "singlets", "TLS", "NetQASM"])
def attacked(request, keys, cli, tmp_path, monkeypatch):
    """Whether a run is accepted, and its counts."""

    def call(program, entry, bob):
        if request.param == "NetQASM":
            boqc.save_program(program, tmp_path / "p")
            flags = ["--verify", "--error-bound", 1e-3, "--noise", 0, "--bob", bob]
            cli("export", tmp_path / "p", "--entry", entry, "--to", "netqasm", "-o", tmp_path, *flags)
            alice = run_application(tmp_path, BELL, monkeypatch)["alice"]
            return alice["accepted"], alice["counts"]
        if request.param == "TLS":
            with in_threads(keys, program, bob=behaviour_of(bob)) as network:
                result = network.asker.run(program, entry, 1, verify=VERIFY)
        else:
            delivery = "measured" if request.param == "singlets" else "direct"
            result = boqc.run(program, entry, verify=VERIFY, bob=bob, delivery=delivery, seed=0)
        assert (result.verdict.rejection == "different outcomes") == bob.startswith("two-faced")
        return result.verdict.accepted, result.counts

    return call


@pytest.mark.parametrize("program", [FIVE, OPEN], ids=["closed", "open"])
@pytest.mark.parametrize("bob", ["honest", "flip", "flip:3,7", "two-faced:1", "random"])
def test_only_the_right_answer_is_accepted(attacked, program, bob):
    accepted, counts = attacked(program, 3, bob)
    assert {program.entry_at(index) for index in counts} == ({3} if accepted else set())
    assert accepted == (bob == "honest") or (program is OPEN and bob.startswith("flip"))


def test_a_two_faced_bob_would_change_the_answer_and_is_named(cli, tmp_path):
    assert any(FIVE.entry_at(min(boqc.run(FIVE, entry, bob="two-faced:1").counts)) != entry for entry in range(5))
    boqc.save_program(FIVE, tmp_path / "p")
    reply = cli("run", tmp_path / "p", "--entry", 0, "--verify", "--bob", "two-faced:1", "--network", "local")
    assert (reply.code, reply.out) == (3, "") and "different outcomes" in reply.err
    assert "the nodes are" in cli("run", tmp_path / "p", "--entry", 0, "--bob", "flip:99").err


@pytest.mark.parametrize(
    ("entries", "tests", "wrong"), [(6, None, [-1]), (6, "colouring", [-1]), (4, None, [0]), (4, None, [0, 1])]
)
@pytest.mark.slow
def test_a_wrong_condition_on_a_chip_is_rejected(tmp_path, entries, tests, wrong):
    verify = boqc.Verification(noise=0, tests=tests)
    paths = boqc.write_job(boqc.compile_search(entries), tmp_path, 3, rounds=20, verify=verify, seed=0)
    for path in paths:
        text = path.read_text()
        for at in sorted(([found.start() for found in re.finditer("true", text)][k] for k in wrong), reverse=True):
            text = f"{text[:at]}false{text[at + 4 :]}"
        path.write_text(text)
    verdict = boqc.judge(tmp_path, saved(tmp_path, as_counts(paths))).verdict
    assert not verdict.accepted and verdict.failed_tests >= verdict.test_rounds / 2


@pytest.mark.parametrize("tests", ["colouring", "stabiliser"])
def test_the_physics_does_the_same_work_for_a_test_as_for_a_computation(keys, monkeypatch, tests):
    """Every kernel call and its sizes, round by round, with a Bob who probes by turning a node."""
    from boqc.simulator import cohort, register

    rounds, start = [], Simulator.__init__
    monkeypatch.setattr(Simulator, "__init__", lambda *given, **named: rounds.append([]) or start(*given, **named))
    for library, names in ((cohort.KERNELS, "prepare sieve measure"), (register.KERNELS, "grow advance weigh project")):
        for name in names.split():

            def logged(*given, name=name, kernel=getattr(library, name)):  # noqa: B008
                rounds[-1].append((name, *(each.size for each in given if isinstance(each, np.ndarray))))
                return kernel(*given)

            monkeypatch.setattr(library, name, logged)
    with in_threads(keys, FIVE, bob=behaviour_of("phase")) as network:
        verdict = replace(network.asker, batch=1).run(FIVE, 1, 1, verify=boqc.Verification(0.1, 0, tests)).verdict
    assert len(rounds) == verdict.test_rounds + verdict.computation_rounds and rounds[0]
    assert all(work == rounds[0] for work in rounds)
