"""What makes a program runnable. Each refusal names the key or the node."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, filterfalse

from boqc.mbqc.angles import MAX_ANGLE_BITS, is_pauli
from boqc.mbqc.formulas import MAX_PARAMETER_BITS, parse_formula
from boqc.mbqc.graph import Node
from boqc.mbqc.parameter_types import parse_type
from boqc.mbqc.program import Owner, Program, Public
from boqc.mbqc.slot import Slot, validate_slot
from boqc.mbqc.slot_copies import require_whole_copies
from boqc.util.errors import InputError


def validate_public(public: Public) -> None:
    if not 1 <= public.angle_bits <= MAX_ANGLE_BITS:
        raise InputError(f"public.angle_bits is {public.angle_bits}; it must be from 1 to {MAX_ANGLE_BITS}")
    if not public.blocks:
        raise InputError("public.blocks is empty")
    if not public.order:
        raise InputError("public.order is empty")
    owned = [node for block in public.blocks for node in block.nodes]
    _require_once("public.order", public.order)
    _require_once("public.blocks[].nodes", owned)
    measured = set(owned)
    _require_within(public.order, measured, "public.order lists node {}, which no block measures")
    _require_within(owned, set(public.order), "public.order lacks node {}")
    _require_within(public.inputs, measured, "public.inputs lists node {}, which no block measures")
    _validate_blocks(public)
    _validate_open(public)
    _ = public.corrections  # which refuses an order that no flow agrees with


def _validate_blocks(public: Public) -> None:
    if public.blocks[-1].owner != "alice":
        raise InputError("the last of public.blocks must have owner alice")
    unmeasured = set(public.order)
    carried = tuple[Node, ...]()
    for k, block in enumerate(public.blocks):
        key = f"public.blocks[{k}]"
        inside = {*block.nodes, *block.outputs}
        _require_once(f"{key}.outputs", block.outputs)
        _require_within(block.outputs, unmeasured, key + ".outputs lists node {}, which is unknown or already measured")
        _require_within(carried, inside, key + " neither measures nor passes on node {}")
        _require_within(block.hadamard, set(block.outputs), key + ".hadamard lists node {}, which is not an output")
        for a, b in block.edges:
            if a == b:
                raise InputError(f"{key}.edges joins node {a} to itself")
        ends = chain.from_iterable(block.edges)
        _require_within(ends, inside, key + ".edges touches node {}, which is outside the block")
        unmeasured.difference_update(block.nodes)
        if k < len(public.blocks) - 1:
            _require_within(block.outputs, unmeasured, key + " measures its own output, node {}")
        else:
            _require_within(block.outputs, set(block.nodes), key + " is last but does not measure its output, node {}")
        carried = block.outputs


def _validate_open(public: Public) -> None:
    names = set(map(str, public.order if public.open else ()))
    inputs = set(map(str, public.inputs))
    for node, angle in public.open.items():
        if node not in names or node in inputs:
            raise InputError(f"public.open lists node {node}, which is {'an input' if node in inputs else 'unknown'}")
        if not (0 <= angle < 1 << public.angle_bits and is_pauli(angle, public.angle_bits)):
            raise InputError(
                f"public.open gives node {node} the angle {angle}, which is no multiple of π/2 at this resolution"
            )


def validate_program(program: Program) -> None:
    public = program.public
    oscar = program.oscar
    validate_public(public)
    if program.alice.index_bits is not None and not 0 <= program.alice.index_bits <= len(public.outputs):
        raise InputError(f"alice.index_bits must be from 0 to the number of outputs, {len(public.outputs)}")
    if program.alice.success is not None and not 0 <= program.alice.success <= 1:
        raise InputError("alice.success must be from 0 to 1")
    if oscar.slot is not None:
        _validate_half(program, oscar.slot)
    elif not oscar.oracles:
        raise InputError("oscar.oracles is empty")
    names: dict[Owner, list[str]] = {
        "alice": [str(node) for node in public.nodes_of("alice")],
        "oscar": [str(node) for node in public.nodes_of("oscar")],
    }
    _validate_angles("alice.angles", program.alice.angles, names["alice"], public)
    for owner, nodes in names.items():
        _validate_parameters(program, owner, nodes)
    for k, oracle in enumerate(oscar.oracles):
        _validate_angles(f"oscar.oracles[{k}].angles", oracle.angles, names["oscar"], public)
        if oscar.rule != "none" and not oracle.accepts:
            raise InputError(f"oscar.oracles[{k}].accepts is missing or empty")
        for index in oracle.accepts or ():
            if index < 0 or index >> len(public.outputs):
                raise InputError(f"oscar.oracles[{k}].accepts lists index {index}, which the outputs cannot spell")


def _validate_half(program: Program, slot: Slot) -> None:
    """Alice's half of a computation has nothing of Oscar's but copies of his slot."""
    oscar = program.oscar
    if oscar.oracles or oscar.parameters or oscar.rule != "none":
        raise InputError("oscar.slot goes with the rule none, and with no oracles or parameters of Oscar's")
    validate_slot(slot)
    require_whole_copies(program.public, slot)


def _validate_parameters(program: Program, owner: Owner, nodes: list[str]) -> None:
    if (parameters := (program.alice if owner == "alice" else program.oscar).parameters) is None:
        return
    if not parameters.names or program.public.angle_bits > MAX_PARAMETER_BITS:
        raise InputError(f"{owner}.parameters needs a name, and at most {MAX_PARAMETER_BITS} angle bits")
    _require_once("parameters.names", [*program.parameters_of("alice").names, *program.parameters_of("oscar").names])
    blind = set[Node](nodes) - program.public.open.keys()
    _require_within(
        parameters.formulas, blind, owner + ".parameters has a formula for node {}, which is open or not this client's"
    )
    _require_within(parameters.types, set(parameters.names), owner + ".parameters has a type for {}, and no such name")
    for kind in parameters.types.values():
        parse_type(kind)
    for text in parameters.formulas.values():
        parse_formula(text, len(parameters.names))


def _validate_angles(key: str, angles: Mapping[str, int], nodes: list[str], public: Public) -> None:
    whole_turn = 1 << public.angle_bits
    for node in nodes:
        if node not in angles:
            raise InputError(f"{key} has no angle for node {node}")
        angle = angles[node]
        if type(angle) is not int or not 0 <= angle < whole_turn:
            raise InputError(f"{key} gives node {node} the angle {angle!r}, not an integer from 0 to {whole_turn - 1}")
        if public.open.get(node, angle) != angle:
            raise InputError(f"node {node} holds a secret, so it cannot be open: {key} differs from public.open there")


def _require_once(key: str, nodes: Collection[Node]) -> None:
    if len(set(nodes)) < len(nodes):
        repeated = next(node for node, count in Counter(nodes).items() if count > 1)
        raise InputError(f"{key} lists node {repeated} more than once")


def _require_within(nodes: Iterable[Node], allowed: set[Node], complaint: str) -> None:
    stray = next(filterfalse(allowed.__contains__, nodes), None)
    if stray is not None:
        raise InputError(complaint.format(stray))
