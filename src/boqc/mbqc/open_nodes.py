"""Open nodes: those that Bob prepares and measures himself, because they hide nothing. The paper has none.

A node can be open if its angle is public and a multiple of π/2. At such an angle the flow's corrections only flip the
outcome, so Bob need not be told them. Each open node spares one remote preparation.
"""

from collections.abc import Collection, Mapping

from msgspec.structs import replace

from boqc.mbqc.angles import is_pauli
from boqc.mbqc.program import CLIENTS, Owner, Program, Public
from boqc.mbqc.slot_copies import on_copies
from boqc.mbqc.steps import build_steps


def with_open(public: Public, known: Mapping[str, int]) -> Public:
    """Open every node whose angle is public, as `known` says, and a multiple of π/2."""
    names = [str(node) for node in public.order if node not in public.inputs]
    chosen = {name: known[name] for name in names if name in known and is_pauli(known[name], public.angle_bits)}
    return replace(public, open=chosen)


def opened(program: Program, owners: Collection[Owner] = CLIENTS) -> Program:
    """Open the nodes that hide nothing, of those clients who agree to it.

    All of Alice's angles are then public. One of Oscar's is public only if every oracle has the same, or if his
    slot says so.
    """
    public = program.public
    known: dict[str, int] = {}
    if "alice" in owners:
        returned = public.outputs if program.alice.quantum_io else ()  # those go back to her unmeasured
        for node in public.nodes_of("alice"):
            if node not in returned:
                known[str(node)] = program.alice.angles[str(node)]
    slot = program.oscar.slot
    if slot is not None:
        known |= on_copies(public, slot, slot.open)
    elif "oscar" in owners:
        first, *others = program.oscar.oracles
        for name in map(str, public.nodes_of("oscar")):
            if all(other.angles[name] == first.angles[name] for other in others):
                known[name] = first.angles[name]
    for owner in CLIENTS:  # the value of a parameter is always secret
        for name in program.parameters_of(owner).formulas:
            known.pop(name, None)
    return replace(program, public=with_open(public, known))


def fully_blind(program: Program) -> Program:
    """The same program with no open node."""
    return replace(program, public=replace(program.public, open={})) if program.public.open else program


def open_successors(public: Public) -> dict[int, int]:
    """By position, the nodes that are followed on their wire by a new, open node.

    A machine can turn the one into the other by a one-qubit gate, in place of a new qubit, a CZ and a measurement.
    """
    if not public.open:
        return {}
    successors = {}
    for arrivals, _, node in build_steps(public):
        candidates = [other for other in arrivals if other != node and other in public.open_angles]
        if candidates:
            successors[node] = candidates[0]
    return successors
