"""The protocol as density matrices in plain NumPy, averaged over every value of the secrets. It uses none of our code.

A *history* lists the qubits' steps in order: ("cz", a, b), ("channel", operators, *qubits), ("measure", node).
"""

from functools import reduce
from itertools import product

import numpy as np

X = np.array([[0, 1], [1, 0]])
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1])
CZ = np.diag([1, 1, 1, -1])


def xx(epsilon):
    return np.cos(epsilon / 2) * np.eye(4) - 1j * np.sin(epsilon / 2) * np.kron(X, X)


def amplitude_damping(gamma):
    return [np.diag([1, np.sqrt(1 - gamma)]), np.array([[0, np.sqrt(gamma)], [0, 0]])]


def plus(angle):
    return np.array([1, np.exp(1j * angle)]) / np.sqrt(2)


class Reference:
    def __init__(self, angles, edges, successor, outputs, bits, history, ancillas=()):
        """`angles` has radians for each node, and `successor` is a causal flow."""
        self.angles, self.edges, self.successor, self.outputs = angles, edges, successor, outputs
        self.nodes = list(angles)
        self.qubits = [*angles, *ancillas]
        self.thetas = 2 * np.pi * np.arange(2**bits) / 2**bits
        self.history = history

    def near(self, node):
        return {a if b == node else b for a, b in self.edges if node in (a, b)}

    def on(self, operator, qubits):
        count = len(self.qubits)
        places = [self.qubits.index(qubit) for qubit in qubits]
        order = places + [k for k in range(count) if k not in places]
        whole = np.kron(operator, np.eye(2 ** (count - len(places)))).reshape([2] * 2 * count)
        back = list(np.argsort(order))
        return whole.transpose(back + [count + k for k in back]).reshape(2**count, 2**count)

    def branches(self, states, angle_of):
        """Each sequence of outcomes, with its probability."""
        states = [*states, *[np.array([1, 0])] * (len(self.qubits) - len(states))]
        state = reduce(np.kron, states)
        branches = [({}, np.outer(state, state.conj()))]
        for kind, *rest in self.history:
            if kind == "measure":
                (node,) = rest
                split = []
                for (seen, rho), bit in product(branches, (0, 1)):
                    ket = plus(angle_of(node, seen) + np.pi * bit)
                    projector = self.on(np.outer(ket, ket.conj()), [node])
                    split.append((seen | {node: bit}, projector @ rho @ projector))
                branches = split
                continue
            operators, qubits = ([CZ], rest) if kind == "cz" else (rest[0], rest[1:])
            wide = [self.on(operator, qubits) for operator in operators]
            branches = [(seen, sum(k @ rho @ k.conj().T for k in wide)) for seen, rho in branches]
        return [(seen, np.trace(rho).real) for seen, rho in branches]

    def computation(self, twirled=False):
        """The distribution of the index. A verified run also applies a random stabiliser."""
        total = np.zeros(2 ** len(self.outputs))
        twirls = product((0, 1), repeat=len(self.nodes)) if twirled else [(0,) * len(self.nodes)]
        for twirl, thetas in product(twirls, product(self.thetas, repeat=len(self.nodes))):
            theta = dict(zip(self.nodes, thetas, strict=True))
            chosen = {node for node, bit in zip(self.nodes, twirl, strict=True) if bit}

            def angle_of(node, seen, theta=theta, chosen=chosen):
                flipped = chosen ^ {self.successor[v] for v, bit in seen.items() if bit and v in self.successor}
                x = node in flipped
                z = len(flipped & self.near(node)) % 2
                return (-1) ** x * self.angles[node] + np.pi * z + theta[node]

            for seen, weight in self.branches([plus(theta[node]) for node in self.nodes], angle_of):
                total[int("".join(str(seen[node]) for node in self.outputs), 2)] += weight
        return total / total.sum()

    def failing(self, traps):
        """The probability that a test with these lone traps fails. A dummy is measured at a random angle."""
        dummies = [node for node in self.nodes if node not in traps]
        failed = []
        for values, thetas in product(
            product((0, 1), repeat=len(dummies)), product(self.thetas, repeat=len(self.nodes))
        ):
            value = dict(zip(dummies, values, strict=True))
            theta = dict(zip(self.nodes, thetas, strict=True))
            states = [np.eye(2)[value[node]] if node in value else plus(theta[node]) for node in self.nodes]
            expected = {trap: sum(value[other] for other in self.near(trap)) % 2 for trap in traps}
            branches = self.branches(states, lambda node, _, theta=theta: theta[node])
            failed.append(sum(weight for seen, weight in branches if any(seen[t] != expected[t] for t in traps)))
        return float(np.mean(failed))


def assert_near(counts, probabilities, sigmas=4.5):
    shots = sum(counts.values())
    for index, probability in enumerate(probabilities):
        spread = np.sqrt(max(probability * (1 - probability), 1e-9) / shots)
        assert abs(counts.get(index, 0) / shots - probability) <= sigmas * spread, (counts, probabilities)
