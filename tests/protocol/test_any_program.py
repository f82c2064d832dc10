"""Stabiliser tests, inexact programs and estimates, against brute force and Qiskit."""

from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector
from scipy.stats import binom, hypergeom
from support import random_gflow_program, random_word_program
from views import bobs_view, trace_distance

import boqc
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.resolution import at_resolution
from boqc.protocol.agreement import Work
from boqc.protocol.verification import settings as verification
from boqc.protocol.verification import stabilisers
from boqc.protocol.verification.kind import Checks
from boqc.protocol.verification.round_counts import Demands, Promise, RoundCounts, choose_rounds
from boqc.protocol.verification.schemes import Scheme, schemes_for
from boqc.protocol.verification.traps import Traps
from boqc.runtime.executor import Executor, Setting

OPEN = {entries: boqc.compile_search(entries, open_nodes=True) for entries in (4, 5, 8)}
SMALL = [
    boqc.compile_search(4),
    OPEN[4],
    *(
        opened(random_word_program(seed, wires=2, length=2, angle_bits=3, inputs=[0][: seed % 2])[0])
        for seed in range(4)
    ),
    random_word_program(5, wires=2, length=1, angle_bits=3)[0],
    opened(at_resolution(random_gflow_program(3, inputs=1), 3)),
]
VERIFY = boqc.Verification()


def rates(program, scheme, bob, rounds=6000):
    """The share of failed tests, and how far the computations are from the ideal."""
    testing = verification.Testing(scheme, RoundCounts(rounds, rounds, 0, 0), 0)
    oracle = program.oscar.oracles[-1]
    work = Work(
        program.public, {"alice": lambda _: program.column(), "oscar": lambda _: program.column(oracle)}, 1, testing
    )
    vote, batches = Executor(Setting(bob=bob, seed=0)).compute(work)
    indices, failed, _ = (np.hstack(each) for each in zip(*(rounds[:3] for rounds in batches), strict=True))
    ideal = output_probabilities(program, oracle)
    seen = np.bincount(indices[vote.computing], minlength=len(ideal)) / rounds
    return failed.sum() / rounds, abs(seen - ideal).sum() / 2


class Deviating(boqc.Bob):
    def __init__(self, flips=(), turns=(), fixed=()):
        self.flips, self.turns, self.fixed = flips, dict(turns), fixed

    def aim(self, node, angles):
        return angles + self.turns.get(node, 0)

    def report(self, node, outcomes, listener):
        return 0 if node in self.fixed else outcomes ^ (node in self.flips)


@pytest.mark.parametrize("program", SMALL)
def test_no_flip_turn_or_chosen_outcome_does_more_harm_than_the_tests_allow(program):
    public, rng = stabilisers.testable(program.public), np.random.default_rng(0)
    subsets = [
        [n for n, bit in zip(public.order, bits, strict=True) if bit]
        for bits in product((0, 1), repeat=len(public.order))
    ]
    for scheme in schemes_for(public, None):
        assert rates(program, scheme, None)[0] == 0
        for k in rng.permutation(len(subsets))[:16]:
            turns = {node: int(rng.integers(1, 3)) for node in subsets[k]}
            for bob in (Deviating(flips=subsets[k]), Deviating(turns=turns), Deviating(fixed=subsets[k])):
                failing, harm = rates(program, scheme, bob)
                assert harm <= failing / scheme.detection(public) + 0.045


def coin(one, **options):
    (circuit := QuantumCircuit(1)).ry(2 * np.arcsin(np.sqrt(one)), 0)
    return boqc.compile_circuit(circuit, **options)


@pytest.mark.parametrize("tests", ["colouring", "stabiliser"])
def test_the_twirl_keeps_a_small_turn_from_moving_the_output_by_its_amplitude(tests):
    program = at_resolution(coin(0.42), 8)
    bob = Deviating(turns={program.public.order[0]: 8})
    assert abs(boqc.run(program, shots=10**5, bob=bob, seed=0).counts[1] / 10**5 - 0.42) > 0.07
    assert rates(program, Scheme(tests), bob, 10**5)[1] < 0.012


def test_a_public_coin_is_closed_since_bob_could_pick_its_side(caplog):
    program, verify = coin(0.5, open_nodes=True), boqc.Verification(tolerance=0.2)
    assert not boqc.run(program, verify=verify, bob=Deviating(fixed=program.public.order), seed=0).verdict.accepted
    assert "run blind" in caplog.text and all(stabilisers.testable(p.public) == p.public for p in OPEN.values())


@pytest.mark.parametrize("members", [[1, 0, 0, 1], [1, 1, 1, 1], [0, 0, 0, 0]])
def test_a_test_looks_to_bob_like_a_computation(members):
    program = at_resolution(OPEN[4], 2)
    chosen = stabilisers.made_to_suit(
        np.uint8(members)[:, None] * np.uint8(255), stabilisers.open_conditions(program.public)
    )

    def drawn(computing):
        def traps(coins):
            nobody = 0 * coins
            checks = Checks(alone=nobody, sets=(chosen | nobody)[None])
            return Traps.of(program.public, nobody[0] + computing, chosen | nobody, checks, coins)

        return traps

    for replies in product((0, 1), repeat=4):
        test, computation = (bobs_view(program, 1, replies, traps_for=drawn(np.uint8(k))) for k in (0, 255))
        assert trace_distance(test, computation) < 1e-12


@pytest.mark.parametrize("entries", [4, 5, 8, "inexact"])
def test_open_searches_are_accepted_and_no_flips_pass_a_wrong_answer(entries):
    program, rng = OPEN.get(entries) or boqc.compile_for(8, "ion-2023", open_nodes=True), np.random.default_rng(0)
    nodes = program.public.order
    for k, flips in enumerate(
        [[], *([node] for node in nodes), *([n for n in nodes if rng.random() < 0.2] for _ in range(20))]
    ):
        result = boqc.run(program, k % 4, verify=VERIFY, bob=Deviating(flips), seed=k)
        assert result.verdict.accepted or flips
        assert result.entry == (k % 4 if result.verdict.accepted else None)


def test_five_entries_take_few_rounds_and_four_fewer():
    programs = (OPEN[5], boqc.compile_search(5), boqc.compile_search(4))
    assert (np.array([boqc.run(p, 1, verify=VERIFY, seed=0).shots for p in programs]) <= [180, 180, 126]).all()
    assert schemes_for(programs[2].public, None)[0].detection(programs[2].public) == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "demands",
    [
        Demands(0.5, 1e-3, 0.01, promise=Promise(0.78)),
        Demands(0.5, 1e-9, 0.05),
        Demands(0.5, 1e-3, 0.01, promise=Promise(0.5, 0.1)),
    ],
)
def test_the_bound_is_no_less_than_the_best_attack_by_scipy(demands):
    counts, (success, rival) = choose_rounds(demands), (demands.promise.success, demands.promise.rival)
    hit, attacked = np.arange(counts.computations + 1), np.arange(counts.total + 1)[:, None]
    wrong = binom.sf(demands.quorum(counts.computations) - hit, counts.computations - hit, rival or 1 - success)
    wins = (
        hypergeom.pmf(hit, counts.total, counts.computations, attacked)
        * wrong
        * binom.cdf(counts.tolerated, attacked - hit, 0.5)
    )
    best = np.nansum(wins, axis=1).max()
    assert best <= counts.error_bound * (1 + 1e-6) <= demands.error_bound and counts.error_bound <= best * (
        20 if rival else 1 + 1e-6
    )


class Sometimes(boqc.Bob):
    def __init__(self, share):
        self.share = share

    def report(self, node, outcomes, listener):
        return outcomes * ((node not in self.public.outputs) | (np.arange(len(outcomes)) % 100 >= self.share))


def test_the_intervals_hold_a_coins_chances_whatever_share_bob_attacks(cli, tmp_path):
    boqc.save_program(program := coin(0.42), tmp_path / "p")
    assert "--tolerance" in cli("run", tmp_path / "p", "--verify").err
    reply = cli("run", tmp_path / "p", "--verify", "--tolerance", 0.1, "--json").json
    assert "answer" not in reply and all(high - low <= 0.2 for low, high in reply["estimates"].values())
    results = [boqc.run(program, verify=boqc.Verification(tolerance=0.1), bob=Sometimes(s), seed=s) for s in range(40)]
    assert 2 <= sum(result.verdict.accepted for result in results) < 20
    assert all(
        r.estimates[1][0] < 0.42 < r.estimates[1][1] if r.verdict.accepted else r.estimates is None for r in results
    )


@pytest.mark.parametrize("open_nodes", [False, True])
def test_qaoa_with_secret_parameters_is_verified(open_nodes):
    circuit, values = QuantumCircuit(3), {Parameter("gamma"): 0.7, Parameter("beta"): 0.4}
    gamma, beta = values
    circuit.h(range(3)), circuit.rzz(gamma, [0, 1], [1, 2]), circuit.rx(beta, range(3))
    program = boqc.compile_circuit(circuit, oscar_owns=[gamma], open_nodes=open_nodes)
    result = boqc.run(program, parameters=values, verify=boqc.Verification(tolerance=0.06), seed=0)
    ideal = Statevector(circuit.assign_parameters(values)).probabilities()
    assert all(low <= ideal[index] <= high for index, (low, high) in result.estimates.items())
    cuts = [(index ^ index >> 1) % 4 for index in range(8)]
    low, high = result.mean(lambda index: cuts[index].bit_count(), 0, 2)
    assert low < ideal @ [cut.bit_count() for cut in cuts] < high <= low + 0.24


def test_the_open_search_of_four_is_verified_on_a_link_that_exists():
    planned = boqc.plan(OPEN[4], "oxford-2024")
    results = [boqc.run(OPEN[4], k % 4, hardware="oxford-2024", verify=VERIFY, seed=k) for k in range(20)]
    assert (
        planned.verification.rounds.total == results[0].shots <= 700 and sum(r.verdict.accepted for r in results) >= 19
    )
    assert np.mean([r.verdict.failed_tests / r.verdict.test_rounds for r in results]) == pytest.approx(
        planned.test_failure, abs=0.02
    )
