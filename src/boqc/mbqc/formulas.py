"""Angles as arithmetic on parameters, in Python's notation. The k-th parameter is written pk."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from boqc.util.errors import InputError

Formula = Callable[[Mapping[str, Any]], Any]
MAX_PARAMETER_BITS = 52
"""The finest resolution for angles with formulas, which are evaluated in double precision."""
_LONGEST = 10_000
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "abs", "sign")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")},
}


@lru_cache(maxsize=4096)
def parse_formula(text: str, parameters: int) -> Formula:
    try:
        if len(text) <= _LONGEST:
            return _built(ast.parse(text.strip(), mode="eval").body, {f"p{k}" for k in range(parameters)})
    except (SyntaxError, ValueError, RecursionError, OverflowError, MemoryError):
        pass
    raise InputError(f"{text[:80]!r} is not a number, or arithmetic that boqc knows")


def _built(node: ast.expr, names: set[str]) -> Formula:
    match node:
        case ast.Constant(value=int() | float() as value):
            number = float(value)
            return lambda _: number
        case ast.Name(id="pi" | "π"):
            return lambda _: math.pi
        case ast.Name(id=name) if name in names:
            return operator.itemgetter(name)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            apply = _OPERATORS[type(node.op)]
            parts = [node.left, node.right]
        case ast.UnaryOp() if type(node.op) in _OPERATORS:
            apply = _OPERATORS[type(node.op)]
            parts = [node.operand]
        case ast.Call(func=ast.Name(id=name), args=[_], keywords=[]) if name in _FUNCTIONS:
            apply = _FUNCTIONS[name]
            parts = node.args
        case _:
            raise ValueError
    operands = [_built(part, names) for part in parts]
    return lambda values: apply(*(operand(values) for operand in operands))
