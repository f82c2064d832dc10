"""Random steps on the state vectors, and the same steps one by one in NumPy."""

import numpy as np

from boqc.simulator.register import StateVectors, padded


def random_steps(rng, wires, count):
    """Runs of steps on one wire, so that some can be fused. The high wires come in late, so that they can wait."""
    steps = []
    while len(steps) < count:
        reach = min(wires, 2 + len(steps) // 4)
        wire = int(rng.integers(reach))
        for _ in range(rng.integers(1, 5)):
            share = rng.choice([0, 0, 0.1, 0.5])
            steps.append((wire, [other for other in range(reach) if other != wire and rng.random() < share]))
    return steps[:count]


def plainly(starts, steps, turns):
    states = np.ones((len(starts[0]), 1))
    for start in starts:
        states = (start[:, :, None] * states[:, None, :]).reshape(len(states), -1)
    index = np.arange(states.shape[1])
    for (wire, partners), turn in zip(steps, turns.astype(np.float64), strict=True):
        for partner in partners:
            states[:, index >> wire & index >> partner & 1 == 1] *= -1
        halves = states.reshape(len(states), -1, 2, 1 << wire)
        zero = halves[:, :, 0]
        one = halves[:, :, 1] * np.exp(-2j * np.pi * turn)[:, None, None]
        states = np.stack([zero + one, zero - one], axis=2).reshape(states.shape) / np.sqrt(2)
    return states


def by_kernels(starts, steps, turns):
    shots = len(starts[0])
    vectors = StateVectors(shots)
    vectors.add(dict(enumerate(starts)))
    word = np.array([number for wire, partners in steps for number in (wire, len(partners), *partners)])
    vectors.apply(word, np.pad(turns, [(0, 0), (0, padded(shots) - shots)]))
    vectors.weights()  # brings in any wires that still wait
    states = vectors._state[:, :, 0] + 1j * vectors._state[:, :, 1]
    if vectors._across_shots:
        states = states.transpose(0, 2, 1)
    return states.reshape(-1, 1 << len(starts))[:shots]


def assert_kernels_agree(rng, wires, steps, turns):
    """Up to each shot's global phase. `turns` is shaped (steps, shots)."""
    starts = rng.normal(size=(wires, turns.shape[1], 2, 2)) @ [1, 1j]
    starts /= np.linalg.norm(starts, axis=2, keepdims=True)
    turns = turns.astype(np.float32)
    expected = plainly(starts, steps, turns)
    found = by_kernels(starts, steps, turns)
    phases = np.exp(1j * np.angle(np.sum(expected.conj() * found, axis=1, keepdims=True)))
    assert np.linalg.norm(found - phases * expected, axis=1).max() < 1e-4


def assert_random_steps_agree(seed):
    rng = np.random.default_rng(seed)
    wires = 1 + seed % 12
    shots = rng.choice([1, 3, 20])
    steps = random_steps(rng, wires, rng.integers(1, 150))
    turns = rng.random((len(steps), shots))
    turns = np.where(rng.random(turns.shape) < 0.3, np.round(4 * turns) / 4, turns)
    assert_kernels_agree(rng, wires, steps, turns)
