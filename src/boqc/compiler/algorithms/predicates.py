"""A predicate on x from text such as "x % 5 == 2 and x > 3". The text is interpreted, never executed."""

import ast
import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from boqc.util.errors import InputError

_MAX_LENGTH = 1000
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def parse_predicate(text: str) -> Callable[[int], bool]:
    """The function that the text describes. It raises `InputError` when it is called, if the text is wrong."""
    if len(text) > _MAX_LENGTH:
        raise InputError(f"a predicate has at most {_MAX_LENGTH} characters")

    def holds(x: int) -> bool:
        try:
            return bool(_value(ast.parse(text.strip(), mode="eval").body, x))
        except InputError as error:
            cause = str(error)
        except SyntaxError:
            raise InputError(f"the predicate {text!r} is not an expression such as 'x % 5 == 2'") from None
        except ZeroDivisionError:
            cause = "it divides by zero"
        except (ArithmeticError, ValueError, TypeError, RecursionError, MemoryError):
            cause = "an operand is out of range, or of the wrong kind"
        raise InputError(f"the predicate {text!r} fails at x = {x}: {cause}")

    return holds


def _value(node: ast.expr, x: int) -> Any:
    """Evaluate a node of the syntax tree, if it is of a kind that is allowed."""
    match node:
        case ast.Constant(value=int(number)):
            return number
        case ast.Name(id="x"):
            return x
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, x))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, x), _value(right, x))
        case ast.BoolOp(op=ast.And(), values=values):
            return all(_value(value, x) for value in values)
        case ast.BoolOp(op=ast.Or(), values=values):
            return any(_value(value, x) for value in values)
        case ast.Compare(left=left, ops=[ast.In()], comparators=[ast.Tuple() | ast.List() | ast.Set() as members]):
            return _value(left, x) in [_value(member, x) for member in members.elts]
        case ast.Compare(left=left, ops=ops, comparators=others) if all(type(op) in _OPERATORS for op in ops):
            pairs = pairwise(_value(side, x) for side in (left, *others))
            return all(_OPERATORS[type(op)](*pair) for op, pair in zip(ops, pairs, strict=True))
    raise InputError(
        f"{ast.unparse(node)!r} is not allowed; use x, integers, + - * // % & | ^ >>, comparisons, and, or, not, in"
    )
