"""Small questions about the reference parser's tree."""

from collections.abc import Iterator
from typing import Any

from openqasm3 import ast

GATE_CALLS = (ast.QuantumGate, ast.QuantumPhase)
_BLOCKS = frozenset({"block", "if_block", "else_block", "body", "statements", "cases", "default"})


def describe(node: Any) -> str:
    """A kind of syntax in words, such as "a while loop"."""
    words = "".join(f" {char.lower()}" if char.isupper() else char for char in type(node).__name__)
    return ("an" if words[1] in "aeio" else "a") + words


def gate_name(call: Any) -> str:
    return str(call.name.name) if isinstance(call, ast.QuantumGate) else "gphase"


def root_name(target: Any) -> str:
    """The name in `a` or in `a[1][2]`."""
    return str(target.name if isinstance(target, ast.Identifier) else target.name.name)


def literal_index(operand: Any) -> int | None:
    """The 3 in `q[3]`, and None for an operand of any other form."""
    if type(operand) is not ast.IndexedIdentifier or len(operand.indices) != 1:
        return None
    (bracket,) = operand.indices
    if type(bracket) is not list or len(bracket) != 1 or type(bracket[0]) is not ast.IntegerLiteral:
        return None
    return int(bracket[0].value)


def literal_float(node: Any) -> float | None:
    """The value of `0.5` or `-0.5`, and None for an expression of any other form."""
    if type(node) is ast.FloatLiteral:
        return float(node.value)
    if type(node) is ast.UnaryExpression and node.op.name == "-" and type(node.expression) is ast.FloatLiteral:
        return -float(node.expression.value)
    return None


def parts(node: Any, *, with_blocks: bool = True) -> Iterator[Any]:
    """The nodes directly inside a node or a list."""
    if isinstance(node, list | tuple):
        yield from node
    elif isinstance(node, ast.QASMNode):
        for field, part in vars(node).items():
            if isinstance(part, list | tuple | ast.QASMNode) and (with_blocks or field not in _BLOCKS):
                yield part


def walk(node: Any) -> Iterator[Any]:
    """The node and all inside it, but for the operands of gate calls, which are most of a long circuit."""
    waiting = [node]
    while waiting:
        current = waiting.pop()
        yield current
        waiting.extend(current.modifiers if isinstance(current, GATE_CALLS) else parts(current))


def names_written(node: Any) -> set[str]:
    """Those that are assigned to or measured into, anywhere inside."""
    targets = (
        each.lvalue if isinstance(each, ast.ClassicalAssignment) else each.target
        for each in walk(node)
        if isinstance(each, ast.ClassicalAssignment | ast.QuantumMeasurementStatement)
    )
    return {root_name(target) for target in targets if target}
