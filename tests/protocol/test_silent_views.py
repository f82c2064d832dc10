"""What each party can learn under `silent-oscar`, worked out exactly on small graphs with the real clients."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from exact_play import OneValue, as_numbers, over_every_value, played

import boqc
from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Program, Public
from boqc.protocol import silent

SILENT = {"protocol": "silent-oscar"}
EVERYONE = ("alice", "oscar", "pads", "shared")


def program_on(edges, his, outputs, bits, inputs=(), open_angles=None):
    """Nodes are measured in the order of their numbers. Oscar may hold any angles."""
    order = tuple(range(1 + max(map(max, edges))))
    hers = tuple(node for node in order if node not in his)
    blocks = (Block("oscar", his, (), ()), Block("alice", hers, tuple(edges), outputs))
    public = Public(bits, order, blocks, inputs, open_angles or {})
    oracles = [
        Oracle(dict(zip(map(str, his), angles, strict=True))) for angles in product(range(2**bits), repeat=len(his))
    ]
    angles = {str(node): (node + 1) % 2**bits for node in hers} | public.open
    return Program(public, AlicePart(angles), OscarPart("none", tuple(oracles)))


PAIR = program_on([(0, 1)], (0,), (1,), bits=2)
LINE = program_on([(0, 1), (1, 2), (2, 3)], (1,), (3,), bits=2)
WITH_AN_INPUT = program_on([(0, 1), (1, 2), (2, 3)], (2,), (3,), bits=2, inputs=(0,))
WITH_OPEN_NODES = program_on([(0, 1), (1, 2), (2, 3)], (0,), (3,), bits=2, open_angles={"1": 1, "2": 0})
NO_CAUSAL_FLOW = program_on([(0, 3), (0, 4), (1, 3), (1, 4), (1, 5), (2, 4), (2, 5)], (1,), (3, 4, 5), bits=1)
CASES = {
    "line": (LINE, {}),
    "input": (WITH_AN_INPUT, {}),
    "open nodes": (WITH_OPEN_NODES, {}),
    "generalised flow": (NO_CAUSAL_FLOW, {}),
    "singlets": (PAIR, {"delivery": "remote"}),
    "singlets, verified": (PAIR, {"delivery": "measured", "kind_of_round": "twirled"}),
    "singlets, test": (PAIR, {"delivery": "remote", "kind_of_round": "colouring"}),
    "verified": (LINE, {"kind_of_round": "twirled"}),
    "colouring test": (LINE, {"kind_of_round": "colouring"}),
    "stabiliser test": (WITH_OPEN_NODES, {"kind_of_round": "stabiliser"}),
}
each_case = pytest.mark.parametrize(("program", "choices"), CASES.values(), ids=CASES)


def test_one_graph_here_has_only_a_generalised_flow():
    x_targets, _ = NO_CAUSAL_FLOW.public.corrections
    assert max(map(len, x_targets)) > 1


def adaptive_reply(node, delta):
    return (delta + node) % 3 == 0


def bob_sees_pure_noise(run, classical):
    """Whether `classical` is uniform and, whatever it is, each qubit is as likely as its opposite. The view is then
    the fully mixed state, which depends on nothing."""
    backend = run.backend
    if len(set(np.unique(classical, return_counts=True)[1])) > 1 or classical.max() + 1 != len(np.unique(classical)):
        return False
    bits = backend.schedule.public.angle_bits
    half_turn = 1 << (bits - 1)
    states = np.where(backend.is_dummy, 2**bits + backend.value * half_turn, backend.theta).astype(np.int64)
    blind = np.flatnonzero(backend.schedule.is_blind)
    views = classical
    for node in blind:
        views = (views << (bits + 1)) + states[node]
    opposites = (views ^ (half_turn << (bits + 1) * place) for place in range(len(blind)))
    return all(np.array_equal(np.sort(views), np.sort(opposite)) for opposite in opposites)


def all_that_bob_is_sent(run):
    tables = [content for sender, receiver, _, content in run.messages if receiver == "bob" and sender != "physics"]
    return as_numbers(tables, run.backend.shots)


@pytest.mark.parametrize(
    ("program", "choices"),
    [(PAIR, {}), pytest.param(WITH_OPEN_NODES, {"kind_of_round": "twirled"}, marks=pytest.mark.slow)],
)
def test_with_a_silent_oscar_all_that_bob_is_sent_is_noise(program, choices):
    for oracle in program.oscar.oracles:
        run = over_every_value(EVERYONE, (), program, oracle, adaptive_reply, **SILENT, **choices)
        assert bob_sees_pure_noise(run, all_that_bob_is_sent(run))


@each_case
def test_with_a_silent_oscar_bobs_angles_and_qubits_are_noise(program, choices):
    """The pads have too many values here. They only hide the angle that Bob does not get, as the test above shows."""
    for oracle in program.oscar.oracles:
        run = over_every_value(
            ("alice", "oscar", "shared"), ["pads"], program, oracle, adaptive_reply, **SILENT, **choices
        )
        schedule = run.backend.schedule
        flips = [content for _, _, kind, content in run.messages if kind == "flips" and schedule.may_be_dummy.any()]
        classical = as_numbers(flips, run.backend.shots)
        for delta in run.backend.delta[schedule.is_blind]:
            classical = (classical << program.public.angle_bits) + delta
        assert bob_sees_pure_noise(run, classical)


def test_pads_that_served_twice_would_show_bob_the_angles(monkeypatch):
    fresh = silent.SilentClient._next_pads
    first = {}

    def reused(self, nodes):
        pads = first.setdefault(self, fresh(self, nodes))
        return pads._replace(k=pads.k.copy())

    monkeypatch.setattr(silent.SilentClient, "_next_pads", reused)
    run = over_every_value(EVERYONE, (), PAIR, PAIR.oracle(1), adaptive_reply, **SILENT)
    assert not bob_sees_pure_noise(run, all_that_bob_is_sent(run))


@each_case
def test_a_silent_oscar_receives_nothing_but_his_own_coins(program, choices):
    streams = {name: OneValue(k) for k, name in enumerate(EVERYONE)}
    run = played(program, program.oracle(1), 8, streams, adaptive_reply, **SILENT, **choices)
    received = {
        (sender, kind) for sender, receiver, kind, content in run.messages if receiver == "oscar" and content.size
    }
    assert received == ({("physics", "found")} if "delivery" in choices else set())


def test_no_share_of_an_open_node_goes_to_bob():
    streams = {name: OneValue(k) for k, name in enumerate(EVERYONE)}
    run = played(WITH_OPEN_NODES, WITH_OPEN_NODES.oracle(1), 8, streams, adaptive_reply, **SILENT)
    rows = defaultdict(int)
    for sender, receiver, kind, content in run.messages:
        if receiver == "bob" and sender != "physics":
            rows[kind] += content.shape[kind == "angle pairs"]
    assert rows == {"angle pairs": 2, "selections": 2, "keys": 2}  # the blind nodes


class Scheming(boqc.Alice):
    """She cuts some nodes, and picks each angle and each sign by all that she has heard."""

    def __init__(self, seed):
        self.seed = seed

    def begin(self, public):
        self.history = 0

    def pick(self, node, purpose):
        table = np.random.default_rng([self.seed, node, purpose]).integers(4, size=256)
        return table[self.history]

    def dummy_for(self, node):
        return 0 if self.seed == 0 or self.pick(node, 0) == 0 else None

    def announce(self, node, angles, theta):
        return theta + self.pick(node, 1)

    def mirror(self, node):
        return self.pick(node, 2) % 2

    def hear(self, node, outcomes, masks):
        self.history = 2 * self.history + outcomes.astype(int)


def gain_of(alice, program, **choices):
    """By how much her best guess at Oscar's angles improves: the sum over her views of their greatest probability."""
    most_likely = defaultdict(float)
    for oracle in program.oscar.oracles:
        views = defaultdict(float)
        for replies in product((0, 1), repeat=len(program.public.order)):
            reply = lambda node, _, replies=replies: replies[node]  # noqa: E731
            run = over_every_value(
                ["oscar"], ("alice", "pads", "shared"), program, oracle, reply, alice=alice, **choices
            )
            told = [content for _, receiver, kind, content in run.messages if receiver == "alice" and kind != "heard"]
            seen, which = np.unique(as_numbers(told, run.backend.shots), return_inverse=True)
            weights = np.bincount(which, run.backend.probability_of_the_replies()) / run.backend.shots
            for view, weight in zip(seen, weights, strict=True):
                views[view] += weight
        assert sum(views.values()) == pytest.approx(1)
        for view, probability in views.items():
            most_likely[view] = max(most_likely[view], probability)
    return sum(most_likely.values())


@each_case
@pytest.mark.parametrize("seed", [0, 1])
def test_an_adaptive_alice_learns_nothing_that_is_not_released(program, choices, seed):
    assert gain_of(Scheming(seed), program, released=0, **SILENT, **choices) == pytest.approx(1)


def test_one_released_bit_at_most_doubles_her_odds_and_can_do_so():
    assert max(gain_of(Scheming(seed), LINE, released=1, **SILENT) for seed in range(3)) <= 2 + 1e-9
    four = boqc.compile_search(4)
    assert [gain_of(boqc.Alice(), four, released=count, **SILENT) for count in (0, 1, 2)] == pytest.approx([1, 2, 4])


def test_under_the_papers_protocol_the_same_alice_does_gain():
    assert gain_of(Scheming(0), LINE) == pytest.approx(2)


@pytest.mark.parametrize("kind_of_round", ["colouring", "stabiliser"])
def test_a_round_that_is_a_test_releases_nothing(kind_of_round):
    assert gain_of(Scheming(1), LINE, kind_of_round=kind_of_round, **SILENT) == pytest.approx(1)
