"""An observable as a constant and groups of terms. One measurement of all qubits gives every term of a group."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Bits

Term = tuple[str, float]
"""A letter for each qubit, from qubit 0 on, and a coefficient. The letters are those of Qiskit's SparseObservable."""

# Beside the Paulis, there are the projectors onto their eigenstates: + and - for X, r and l for Y, 0 and 1 for Z.
_BASIS_OF = str.maketrans("+-rl01", "XXYYZZ")
_VALUES_BY_OUTCOME = {
    **dict.fromkeys("XYZ", np.array([1.0, -1.0])),
    **dict.fromkeys("+r0", np.array([1.0, 0.0])),
    **dict.fromkeys("-l1", np.array([0.0, 1.0])),
}
MEAN_IN_ZERO = {"I": 1.0, "Z": 1.0, "0": 1.0, "X": 0.0, "Y": 0.0, "1": 0.0, **dict.fromkeys("+-rl", 0.5)}
"""Each letter's expectation value in the state |0⟩."""
_ANY_BASIS = ord("I")


class PauliGroup(NamedTuple):
    """Terms that commute qubit by qubit.

    Attributes:
        basis: X, Y or Z for each qubit, from qubit 0 on.
        terms: Those that a measurement in that basis gives.
    """

    basis: str
    terms: list[Term]

    @property
    def weight(self) -> float:
        """The sum of the coefficients' sizes. No outcome gives the group a value that is larger in size."""
        return sum(abs(coefficient) for _, coefficient in self.terms)

    def values(self, outcomes: Bits) -> NDArray[np.float64]:
        """The sum of the terms, for each row of outcomes."""
        total = np.zeros(len(outcomes))
        for letters, coefficient in self.terms:
            product = np.full(len(outcomes), coefficient)
            for qubit, letter in enumerate(letters):
                if letter != "I":
                    product *= _VALUES_BY_OUTCOME[letter][outcomes[:, qubit]]
            total += product
        return total


class Observable(NamedTuple):
    """A multiple of the identity, and at least one group. A constant is measured too, so that Bob cannot tell it."""

    constant: float
    groups: list[PauliGroup]

    @classmethod
    def of(cls, terms: Iterable[Term], qubits: int) -> Self:
        """Put each term into the first group that it fits, the widest terms first. No coefficient has a say in that."""
        constant = 0.0
        bases = np.full((1, qubits), _ANY_BASIS, np.uint8)  # a row for each group
        members: list[list[Term]] = [[]]
        for letters, coefficient in sorted(terms, key=lambda term: (term[0].count("I"), term[0])):
            if letters.count("I") == qubits:
                constant += coefficient
                continue
            wanted = np.frombuffer(letters.translate(_BASIS_OF).encode(), np.uint8)
            acts = wanted != _ANY_BASIS
            fits = ((bases == wanted) | (bases == _ANY_BASIS))[:, acts].all(axis=1)
            group = int(fits.argmax()) if fits.any() else len(members)
            if group == len(members):
                bases = np.vstack([bases, wanted])
                members.append([])
            bases[group, acts] = wanted[acts]
            members[group].append((letters, coefficient))
        names = [row.tobytes().decode().replace("I", "Z") for row in bases]
        return cls(constant, [PauliGroup(*group) for group in zip(names, members, strict=True)])

    @property
    def weight(self) -> float:
        """That of all groups. The expectation value lies within so much of the constant."""
        return sum(group.weight for group in self.groups)

    def shares(self) -> NDArray[np.float64]:
        """Each group's part of the weight."""
        weights = np.array([group.weight for group in self.groups])
        return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
