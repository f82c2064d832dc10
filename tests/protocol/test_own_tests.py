"""A user's own tests and rounds: their detection, their bound, and what gets past them."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom, hypergeom
from support import random_gflow_program

import boqc
from boqc import Verification, builtin
from boqc.protocol.verification import weakest_error

FOUR = boqc.compile_search(4)


def graph_of(program):
    return nx.Graph({node: list(near) for node, near in program.public.graph.neighbours.items()})


def noticed(graph, tests, error):
    def sees(traps):
        return any(len(part & error) % 2 for part in nx.connected_components(graph.subgraph(traps)))

    return sum(weight for traps, weight in tests if sees(traps)) / sum(weight for _, weight in tests)


@pytest.mark.parametrize("enumerated", [20, 0], ids=["by errors", "by tests"])
@pytest.mark.parametrize("seed", range(12))
def test_the_detection_is_the_least_over_all_errors_and_the_named_one_has_it(seed, enumerated, monkeypatch):
    monkeypatch.setattr(weakest_error, "_MOST_ENUMERATED_NODES", enumerated)
    program = random_gflow_program(seed, inputs=seed % 2)
    graph = graph_of(program)
    rng = np.random.default_rng([seed, enumerated])
    tests = [({node for node in graph if rng.random() < 0.45}, int(rng.integers(1, 5))) for _ in range(3 + seed)]
    harmless = None if seed % 2 else {node for node, degree in graph.degree if degree % 2}
    errors = [set(error) for size in range(1, 9) for error in combinations(graph, size) if set(error) != harmless]
    verify = Verification(tests=tests, tolerance=0.5, rounds=3000, test_rounds=2900)

    honest = boqc.run(program, verify=verify, seed=seed).verdict
    assert honest.failed_tests == 0
    assert honest.detection == pytest.approx(min(noticed(graph, tests, error) for error in errors), abs=1e-3)
    cheat = "flip:" + ",".join(map(str, honest.weakest_error))
    failed = boqc.run(program, verify=verify, bob=cheat, seed=seed).verdict.failed_tests
    assert failed / 2900 == pytest.approx(honest.detection, abs=0.04)


def test_flipping_all_nodes_of_odd_degree_is_harmless_as_the_detection_assumes():
    for seed in range(4):
        program = random_gflow_program(seed)
        odd = [str(node) for node, degree in graph_of(program).degree if degree % 2]
        honest = boqc.run(program, shots=100_000, seed=1).counts
        flipped = boqc.run(program, shots=100_000, bob="flip:" + ",".join(odd), seed=2).counts
        assert all(abs(honest.get(index, 0) - flipped.get(index, 0)) < 1000 for index in range(8))


@pytest.mark.parametrize(("computations", "tests", "threshold"), [(11, 10, 0), (31, 60, 4), (4, 3, 1), (1, 1, 0)])
def test_the_bound_for_stated_rounds_is_scipys(computations, tests, threshold):
    verify = Verification(
        tests={(1, 4): 3, (2, 3): 1}, rounds=computations + tests, test_rounds=tests, threshold=threshold
    )
    verdict = boqc.run(FOUR, 1, verify=verify).verdict
    assert verdict[:5] == (True, computations, tests, 0, threshold) and verdict.detection == 1 / 4

    def wins(attacked):
        hit = np.arange(attacked + 1)
        wrong_enough = binom.sf(computations // 2 - hit, np.maximum(0, computations - hit), 1e-3)
        unnoticed = binom.cdf(threshold, attacked - hit, 1 / 4)
        return (hypergeom.pmf(hit, computations + tests, computations, attacked) * wrong_enough * unnoticed).sum()

    assert verdict.error_bound == pytest.approx(max(map(wins, range(computations + tests + 1))), rel=1e-6)


@pytest.mark.slow
def test_a_poor_bound_is_true_and_nearly_reached():
    class Lucky(boqc.Bob):
        def report(self, node, outcomes, listener):
            return outcomes ^ (np.arange(len(outcomes)) < 4) if node == 3 else outcomes

    verify = Verification(tests=[({1, 4}, 3), ({2, 3}, 1)], rounds=9, test_rounds=4, threshold=0)
    experiment = boqc.Experiment(FOUR, 1, verify=verify, bob=Lucky, seed=1)
    verdicts = [experiment.sample().verdict for _ in range(400)]
    fooled = np.mean([verdict.accepted and verdict.entry != 1 for verdict in verdicts])
    assert verdicts[0].error_bound / 3 < fooled <= verdicts[0].error_bound < 1


def test_tests_that_miss_an_error_name_it_and_claim_nothing(cli, tmp_path):
    with pytest.raises(boqc.InputError, match="none of them notices a flip of the outcome of node 3"):
        boqc.run(FOUR, 1, verify=Verification(tests=[{1, 4}, {2}]))
    boqc.save_program(FOUR, tmp_path / "p")
    words = ["run", tmp_path / "p", "--entry", 1, "--verify", "--traps", "1,4=2", "--traps", 2, "--rounds", 50]
    reply = cli(*words, "--bob", "flip:3")
    assert "Answer: entry 3" in reply.out and "not verified" in reply.out and "Verified" not in reply.out
    assert "node 3" in reply.err
    facts = cli(*words, "--json").json
    assert (facts["error_bound"], facts["detection"], facts["weakest_error"]) == (1, 0, [3])


@pytest.mark.parametrize(
    "how",
    [{}, {"network": "local"}, {"protocol": "silent-oscar"}, {"hardware": "quantinuum-h1"}, {"backend": "aer"}],
    ids=str,
)
@pytest.mark.parametrize("tests", [[{1, 4}, {2, 3}], [{1, 2}, {2, 3}, {3, 4}, {1}]], ids=["lone", "joint"])
def test_own_tests_run_on_every_path(how, tests):
    verify = Verification(tests=tests, error_bound=0.01)
    assert boqc.run(FOUR, 2, verify=verify, seed=1, **how).entry == 2
    if "backend" not in how:
        assert not boqc.run(FOUR, 2, verify=verify, bob="flip:4", seed=1, **how).verdict.accepted


def test_with_open_nodes_only_sets_that_suit_them_are_tests():
    program = boqc.from_graph([(0, 1), (1, 2), (2, 3)], [0, 0, 0, 0], [3], open_nodes=[1])
    with pytest.raises(boqc.InputError, match="open node 1"):
        boqc.run(program, verify=Verification(tests=[{0}], tolerance=0.5))
    verify = Verification(tests=[{0, 2}, {1, 3}], tolerance=0.5, rounds=2000, test_rounds=1000)
    verdict = boqc.run(program, verify=verify, seed=1).verdict
    assert (verdict.failed_tests, verdict.detection) == (0, 0.5)
    for node in range(4):
        failed = boqc.run(program, verify=verify, bob=f"flip:{node}", seed=1).verdict.failed_tests
        assert 430 < failed < 570


def test_a_large_graph_takes_tuples_for_nodes():
    program = builtin.cluster(4, 50, np.zeros((4, 50)))
    chessboard = [{(r, c) for r in range(4) for c in range(50) if (r + c) % 2 == colour} for colour in (0, 1)]
    rows = [{(r, c) for c in range(50)} for r in range(4)]
    for tests, detection in ((chessboard, 1 / 2), (chessboard + rows, 1 / 6)):
        verdict = boqc.run(program, verify=Verification(tests=tests, tolerance=0.5, rounds=200)).verdict
        assert verdict.failed_tests == 0 and verdict.detection == pytest.approx(detection, abs=1e-3)


def test_rounds_that_miss_a_stated_error_bound_say_so(caplog):
    boqc.run(FOUR, 1, verify=Verification(rounds=20))
    assert not caplog.text
    boqc.run(FOUR, 1, verify=Verification(1e-9, rounds=20))
    assert "do not reach" in caplog.text


def test_estimates_from_stated_rounds_have_a_bound_that_falls_with_them():
    bounds = [
        boqc.run(FOUR, 1, verify=Verification(tolerance=0.2, rounds=rounds)).verdict.error_bound
        for rounds in (20, 1000, 4000)
    ]
    assert 1 == bounds[0] > bounds[1] > bounds[2] > 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"tests": []}, "0 tests"),
        ({"tests": {1, 4}}, "a test is a set of nodes"),
        ({"tests": [({1}, -1)]}, "positive"),
        ({"tests": [({1}, float("nan"))]}, "positive"),
        ({"tests": [{1: 1, 4: 0}]}, "a test is a set of nodes"),
        ({"tests": [{9}]}, "node '9'"),
        ({"rounds": 1}, "from 2"),
        ({"rounds": 10**9}, "from 2"),
        ({"rounds": 10, "test_rounds": 10}, "none to compute"),
        ({"rounds": 10, "threshold": 0.1}, "whole number"),
        ({"threshold": 0}, "go with `rounds`"),
    ],
)
def test_bad_tests_and_rounds_are_refused_by_name(keywords, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.run(FOUR, 1, verify=Verification(**keywords))
