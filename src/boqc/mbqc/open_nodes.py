"""Open nodes, whose angle is a multiple of π/2 and no secret. The flow's corrections only flip their outcomes."""

from collections.abc import Collection, Mapping

from msgspec.structs import replace

from boqc.mbqc.angles import is_pauli
from boqc.mbqc.program import Owner, Program, Public
from boqc.mbqc.steps import build_steps


def with_open(public: Public, known: Mapping[str, int]) -> Public:
    """Open every node whose angle is public, as `known` says, and a multiple of π/2."""
    names = [str(node) for node in public.order if node not in public.inputs]
    chosen = {name: known[name] for name in names if name in known and is_pauli(known[name], public.angle_bits)}
    return replace(public, open=chosen)


def opened(program: Program, owners: Collection[Owner] = ("alice", "oscar")) -> Program:
    """Alice's angles are public if she is among the `owners`; one of Oscar's, if every oracle has it, too."""
    public = program.public
    first, *others = program.oscar.oracles
    known = dict[str, int]()
    if "alice" in owners:
        kept = public.outputs if program.alice.quantum_io else ()  # those go back to her unmeasured
        known |= {str(node): program.alice.angles[str(node)] for node in public.nodes_of("alice") if node not in kept}
    if "oscar" in owners:
        names = map(str, public.nodes_of("oscar"))
        known |= {
            name: first.angles[name] for name in names if all(o.angles[name] == first.angles[name] for o in others)
        }
    secret = {*program.parameters_of("alice").formulas, *program.parameters_of("oscar").formulas}
    return replace(program, public=with_open(public, {node: known[node] for node in known.keys() - secret}))


def fully_blind(program: Program) -> Program:
    return replace(program, public=replace(program.public, open={})) if program.public.open else program


def open_successors(public: Public) -> dict[int, int]:
    """By position, the nodes whose qubit a gate can turn into an open neighbour's, in place of a measurement."""
    if not public.open:
        return {}
    successors = {
        node: [other for other in deliver if other != node and other in public.open_angles]
        for deliver, _, node in build_steps(public)
    }
    return {node: others[0] for node, others in successors.items() if others}
