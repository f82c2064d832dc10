"""Repeated blocks as diagonal gates, against the same steps played one by one."""

import numpy as np
import pytest
from scipy.stats import chi2_contingency

import boqc
from boqc.protocol.schedule import Schedule
from boqc.simulator import engines, repeated_blocks
from boqc.simulator.circuit import circuit_of
from boqc.simulator.repeated_blocks import OneState, Steps, as_diagonal

ENTRY = 333
SEARCH = boqc.compile_search(1024, only=[ENTRY])
PUBLIC = SEARCH.public


def steps_of(gates):
    word = [number for wire, partners, _ in gates for number in (wire, len(partners), *partners)]
    return Steps.of(np.array(word, np.int64), np.array([turn for *_, turn in gates], np.float64))


def diagonal_gates(rng, wires):
    """Phases on parities of two wires, then Xs and Hadamards on some wires."""
    gates = []
    for _ in range(20):
        a, b = rng.choice(wires, 2, replace=False).tolist()
        cnot = [(a, [], 0), (a, [b], 0)]
        gates += [*cnot, (a, [], rng.integers(32) / 32), (a, [], 0), *cnot]
    gates += [(wire, [], turn) for wire in range(wires) if rng.random() < 0.5 for turn in (0, 0.5)]
    return gates + [(wire, [], 0) for wire in range(wires) if rng.random() < 0.8]


@pytest.mark.parametrize("seed", range(12))
def test_a_diagonal_block_acts_as_its_steps_do(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    wires = 8 + seed % 6
    monkeypatch.setattr(repeated_blocks, "_ROWS_IN_A_TILE", 1 << int(rng.integers(1, 8)))
    block = steps_of(diagonal_gates(rng, wires))
    start = rng.normal(size=2 << wires).astype(np.float32).view(np.complex64)
    plain, quick = OneState(start), OneState(start)
    plain.play(block)
    quick.play_diagonal(as_diagonal(block, wires))
    phase = np.vdot(quick.amplitudes(), plain.amplitudes()) / np.vdot(start, start)
    assert abs(phase) == pytest.approx(1, abs=1e-4)
    assert abs(quick.amplitudes() * phase - plain.amplitudes()).max() < 1e-4


@pytest.mark.parametrize("turn", [1 / 4, 1 / 4096, 2.0**-30])
def test_the_least_turn_off_the_diagonal_is_noticed(turn):
    gates = diagonal_gates(np.random.default_rng(0), 9)
    assert as_diagonal(steps_of([(3, [], 0), (3, [], turn), *gates]), 9) is None


@pytest.mark.parametrize(("a", "b"), [(1, 1), (2, 2), (1, 4), (5, 1)])
def test_a_rotation_that_rounding_would_hide_is_noticed(a, b):
    """A commutator of two small turns is a rotation by their product, and would add up over the repeats."""
    commutator = [(3, [], turn / 4096 % 1) for turn in (a, b, -a, -b)]
    assert as_diagonal(steps_of([*commutator, *diagonal_gates(np.random.default_rng(0), 9)]), 9) is None


def test_a_permutation_is_no_diagonal():
    assert as_diagonal(steps_of([(0, [], 0), (0, [7], 0)]), 8) is None


@pytest.fixture
def found(monkeypatch):
    """Lets a narrow search take the path of the wide ones, and lists the blocks that were played as diagonals."""
    played, play = [], OneState.play_diagonal
    monkeypatch.setattr(repeated_blocks, "_WIRES", range(8, 23))
    monkeypatch.setattr(repeated_blocks, "_FEWEST_REPEATS", 3)
    monkeypatch.setattr(engines, "is_small", lambda circuit: False)
    monkeypatch.setattr(OneState, "play_diagonal", lambda state, block: played.append(block) or play(state, block))
    return played


@pytest.mark.parametrize("spoilt", [0, 1, 5])
def test_a_search_with_spoilt_angles_ends_in_the_plain_state(found, spoilt):
    rng = np.random.default_rng(spoilt)
    circuit = circuit_of(Schedule(PUBLIC), False)
    angles = np.array(SEARCH.angles(SEARCH.oracle(ENTRY)), np.uint64)
    angles[rng.integers(len(angles), size=spoilt)] ^= 1 << (PUBLIC.angle_bits - 3)
    plain = OneState(circuit.starting_amplitudes())
    plain.play(Steps.of(circuit.word(0, len(angles)), angles / 2**PUBLIC.angle_bits))
    assert repeated_blocks.final_weights(circuit, angles) == pytest.approx(abs(plain.amplitudes()) ** 2, abs=2e-4)
    assert len(found) >= len(PUBLIC.blocks) * 3 / 4 - spoilt


@pytest.mark.parametrize("shots", [1, 3, 200])
def test_a_blind_search_finds_its_entry_by_diagonals(found, shots):
    assert boqc.run(SEARCH, ENTRY, shots=shots, seed=shots).counts == {ENTRY: shots}
    assert found


class TurnsOneNode(boqc.Bob):
    def measure_at(self, node, angles):
        return angles + (1 << (PUBLIC.angle_bits - 1)) * (node == PUBLIC.order[len(PUBLIC.order) // 2])


def test_a_cheating_bob_has_the_same_effect(found, monkeypatch):
    def outcomes():
        hits = boqc.run(SEARCH, ENTRY, shots=2000, bob=TurnsOneNode(), seed=1).counts.get(ENTRY, 0)
        return [hits + 1, 2001 - hits]

    quick = outcomes()
    assert found and quick[0] < 1900
    monkeypatch.setattr(repeated_blocks, "_WIRES", ())
    assert chi2_contingency([quick, outcomes()]).pvalue > 1e-4
