"""Noise channels, in the one form that every simulation and forecast understands.

A channel is a list of Pauli operators, its *generators*, and a rate. With probability 1 − e^{−rate} it strikes, and
then applies each generator or not by a fair coin. Rates of one channel in a row simply add. Channels in a row can make
up any Pauli noise that builds up steadily over time; this is known as a Pauli–Lindblad model.
"""

import math
from typing import Literal, NamedTuple

Pauli = tuple[tuple[int, Literal["x", "z"]], ...]
"""A product of Xs and Zs, each with the node that it acts on. A Y is both."""
_NEARLY_SURE = 1 - 1e-15


class PauliChannel(NamedTuple):
    generators: tuple[Pauli, ...]
    rate: float


def depolarising(nodes: tuple[int, ...], rate: float) -> PauliChannel:
    """When it strikes, these qubits are together replaced by the fully mixed state."""
    generators: list[Pauli] = []
    for node in nodes:
        generators += [((node, "x"),), ((node, "z"),)]
    return PauliChannel(tuple(generators), rate)


def dephasing(node: int, rate: float) -> PauliChannel:
    """It leaves e^{−rate} of the qubit's coherence."""
    return PauliChannel((((node, "z"),),), rate)


def rate_of(probability: float) -> float:
    """The rate at which a channel strikes with this probability."""
    return -math.log1p(-min(probability, _NEARLY_SURE))


def depolarising_rate(fidelity: float, qubits: int = 1) -> float:
    """The rate at which depolarising makes no error with probability `fidelity`. A strike may pick the identity too."""
    paulis = 4**qubits
    return rate_of((1 - fidelity) * paulis / (paulis - 1))
