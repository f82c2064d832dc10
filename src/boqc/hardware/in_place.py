"""The layout of a machine whose qubits are all alike: a node stays where it arrived until it is measured."""

import heapq
from collections.abc import Mapping

from boqc.hardware.machines import Machine, Recipe
from boqc.hardware.operations import CZ, GATE, MEASURE, NONE, PREPARE_LOCALLY, MachineLayout, Operation
from boqc.mbqc.program import Public
from boqc.mbqc.steps import build_steps


def in_place_machine(parameters: frozenset[str], recipe: Recipe) -> Machine:
    def lay_out(public: Public, shortcuts: bool, memories: int | None, successors: Mapping[int, int]) -> MachineLayout:
        operations = list[Operation]()
        memory = [NONE] * len(public.order)
        free = list[int]()
        used = 0
        for deliver, edges, node in build_steps(public):
            successor = successors.get(node, NONE)
            for arrival in (arrival for arrival in deliver if arrival != successor):
                memory[arrival] = heapq.heappop(free) if free else used
                used = max(used, memory[arrival] + 1)
                kinds = (PREPARE_LOCALLY,) if arrival in public.open_angles else recipe.arrival
                operations += [Operation(kind, arrival) for kind in kinds]
            for other in (other for _, other in edges if other != successor):
                operations += [Operation(kind, node, other if kind == CZ else NONE) for kind in recipe.edge]
            operations += [Operation(kind, node) for kind in recipe.before_measuring if node not in public.open_angles]
            operations.append(Operation(MEASURE if successor == NONE else GATE, node, successor))
            if successor == NONE:
                heapq.heappush(free, memory[node])
            else:
                memory[successor] = memory[node]
        return MachineLayout(tuple(operations), tuple(memory))

    return Machine(parameters, recipe, lay_out)
