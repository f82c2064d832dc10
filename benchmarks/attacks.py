"""A coherent attack, XX(ε) after each CZ: written as a `Bob`, against the same attack in an adapter over NumPy.

An adapter is the only other way to give Bob such a gate. The plain one keeps one state vector, as the manual's does.
The batched one is our own `Laboratory`, which keeps a state for each of 256 shots in one NumPy array.
"""

from functools import partial

import numpy as np
from common import best_seconds, report

import boqc
from boqc.simulator.laboratory import Laboratory

X = np.array([[0, 1], [1, 0]])
EPSILON = 0.3
GATE = np.cos(EPSILON / 2) * np.eye(4) - 1j * np.sin(EPSILON / 2) * np.kron(X, X)
CZ = np.diag([1, 1, 1, -1])


class Coupling(boqc.Bob):
    def after_entangling(self, qubits, a, b):
        qubits.apply(GATE, a, b)


class Plain(boqc.Processor, boqc.Source):
    def __init__(self, shots, angle_bits):
        self.unit = 2 * np.pi / 2**angle_bits
        self.state = np.ones(())
        self.held = []

    def prepare(self, theta):
        self.state = np.multiply.outer(self.state, np.array([1, np.exp(1j * self.unit * theta[0])]) / np.sqrt(2))
        self.held.append(object())
        return self.held[-1]

    def entangle(self, a, b):
        axes = [self.held.index(a), self.held.index(b)]
        self.state = np.moveaxis(
            np.tensordot((GATE @ CZ).reshape(2, 2, 2, 2), self.state, ([2, 3], axes)), [0, 1], axes
        )

    def measure(self, qubit, angles):
        zero, one = np.moveaxis(self.state, self.held.index(qubit), 0)
        self.held.remove(qubit)
        turned = one * np.exp(-1j * self.unit * angles[0])
        outcome = int(RNG.random() < np.linalg.norm(zero - turned) ** 2 / 2)
        branch = zero - turned if outcome else zero + turned
        self.state = branch / np.linalg.norm(branch)
        return [outcome]


class Batched(Laboratory):
    def entangle(self, a, b):
        super().entangle(a, b)
        mask = sum(1 << (len(self._held) - 1 - self._held.index(qubit)) for qubit in (a, b))
        flipped = self._state[:, np.arange(self._state.shape[1]) ^ mask]
        self._state = GATE[0, 0] * self._state + GATE[0, 3] * flipped


RNG = np.random.default_rng(0)

if __name__ == "__main__":
    for entries in (4, 5, 16):
        program = boqc.compile_search(entries)
        rates = {}
        for name, how, shots in (
            ("boqc", {"bob": Coupling}, 2_000_000 // entries**2 * 4),
            ("plain", {"device": Plain}, 4000 // entries),
            ("batched", {"device": Batched}, 40_000 // entries),
        ):
            work = partial(boqc.run, program, 2, shots=shots, **how)
            rates[name] = shots / best_seconds(work)
            right = sum(count for index, count in work().counts.items() if program.entry_at(index) == 2)
            report(f"{entries} entries, {name}: shots a second, of which {right / shots:.2f} right", rates[name])
        report("  boqc / plain adapter", rates["boqc"] / rates["plain"], at_least=100)
        report("  boqc / batched adapter", rates["boqc"] / rates["batched"])
