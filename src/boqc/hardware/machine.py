"""What a kind of machine must say: which operations it runs for a graph, in which order, and on which qubits.

How long they take is in `timeline`, and their errors are in `noise`. The kinds themselves are in `machines`.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from boqc.hardware.operations import MachineLayout
from boqc.mbqc.program import Public


class Recipe(NamedTuple):
    """The kinds of operation that go with each arriving qubit, with each edge, and before each measurement."""

    arrival: tuple[int, ...]
    edge: tuple[int, ...]
    before_measuring: tuple[int, ...]


class Machine(NamedTuple):
    """A kind of machine.

    Attributes:
        parameters: The hardware parameters that it has.
        recipe: Its operations in outline, by which the planner compares measurement orders.
        lay_out: Its operations in full. It is given the graph, whether to take shortcuts, the number of memories, and
            which nodes a one-qubit gate turns into which open successors.
    """

    parameters: frozenset[str]
    recipe: Recipe
    lay_out: Callable[[Public, bool, int | None, Mapping[int, int]], MachineLayout]
