"""Machines whose qubits are all alike, so that a node stays on the qubit where it arrived until it is measured."""

from collections.abc import Mapping
from functools import partial

from boqc.hardware.machine import Machine, Recipe
from boqc.hardware.operations import (
    CZ,
    GATE,
    MEASURE,
    MESSAGES,
    NONE,
    PREPARE,
    PREPARE_LOCALLY,
    TRANSPORT,
    MachineLayout,
    Operation,
)
from boqc.hardware.parameters import OF_A_LINK, ON_EVERY_MACHINE
from boqc.mbqc.program import Public
from boqc.mbqc.qubit_pool import QubitPool
from boqc.mbqc.steps import build_steps


def _lay_out(
    recipe: Recipe, public: Public, shortcuts: bool, memories: int | None, successors: Mapping[int, int]
) -> MachineLayout:
    operations: list[Operation] = []
    qubit_of = [NONE] * len(public.order)
    pool = QubitPool()
    for arrivals, edges, node in build_steps(public):
        successor = successors.get(node, NONE)  # a gate makes it from this node, with no qubit or CZ of its own
        for arrival in arrivals:
            if arrival != successor:
                qubit_of[arrival] = pool.take()
                kinds = (PREPARE_LOCALLY,) if arrival in public.open_angles else recipe.arrival
                operations += [Operation(kind, arrival) for kind in kinds]
        for _, neighbour in edges:
            if neighbour != successor:
                operations += [Operation(kind, node, neighbour if kind == CZ else NONE) for kind in recipe.edge]
        if node not in public.open_angles:
            operations += [Operation(kind, node) for kind in recipe.before_measuring]
        if successor == NONE:
            operations.append(Operation(MEASURE, node))
            pool.release(qubit_of[node])
        else:
            operations.append(Operation(GATE, node, successor))
            qubit_of[successor] = qubit_of[node]
    return MachineLayout(tuple(operations), tuple(qubit_of))


def _machine(parameters: frozenset[str], recipe: Recipe) -> Machine:
    return Machine(parameters, recipe, partial(_lay_out, recipe))


MEASURING_CLIENT = _machine(
    ON_EVERY_MACHINE | OF_A_LINK,
    Recipe(arrival=(PREPARE,), edge=(CZ,), before_measuring=(MESSAGES,)),
)
"""Any of Bob's qubits can send a photon, and the client prepares that qubit by measuring it. Nothing is swapped."""

REGISTER = _machine(
    ON_EVERY_MACHINE | {"transport", "transport_fidelity"},
    Recipe(arrival=(PREPARE_LOCALLY,), edge=(TRANSPORT, CZ), before_measuring=(MESSAGES,)),
)
"""A processor that prepares its own qubits, and sorts them in one round of transport before each CZ."""
