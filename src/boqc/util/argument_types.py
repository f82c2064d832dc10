"""Refusing an argument of the wrong type at the door, with an error that says what to give instead.

A public function's annotations say what it takes. They are read leniently: a NumPy number is a number, and any iterable
is a list. What lies inside a container, and whether a value is in range, is for the function itself to check.
"""

import dataclasses
import inspect
import numbers
import os
from collections import abc
from collections.abc import Callable
from functools import cache, wraps
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from boqc.util.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

_IN_WORDS: dict[Any, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    os.PathLike: "a path",
    abc.Callable: "a function",
    abc.Mapping: "a dictionary",
    abc.Iterable: "a list",
    type: "a class",
}
_LISTS = (list, tuple, abc.Sequence, abc.Collection, abc.Iterable)
_ADVICE = {
    ("Program", "QuantumCircuit"): "compile it first, with boqc.compile_circuit",
    ("Program", "Pattern"): "convert it first, with boqc.from_graphix",
    ("Program", "str"): "read a file with boqc.load_program",
    ("Program", "PosixPath"): "read a file with boqc.load_program",
    ("Program", "WindowsPath"): "read a file with boqc.load_program",
    ("Program", "int"): "boqc.compile_search makes a search of so many entries",
    ("Slot", "str"): "read a file with boqc.load_slot",
    ("Slot", "Offer"): "give its `slot`",
    ("Offer", "str"): "read a file with boqc.load_offer",
    ("Hardware", "str"): "read a platform with boqc.load_hardware",
    ("Plan", "Program"): "make one with boqc.plan",
    ("Table", "DataFrame"): "save it as CSV or Parquet, and give the path",
    ("Alice", "type"): "give an instance of the class",
    ("Oscar", "type"): "give an instance of the class",
}
"""By the names of a wanted type and of the given one."""


def checks_types(function: Callable[P, T]) -> Callable[P, T]:
    """Wrap a public function, so that it checks each argument against its annotation."""
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            given = signature.bind(*args, **kwargs)
        except TypeError:
            return function(*args, **kwargs)  # which raises Python's own, better error
        hints = _hints_of(function)
        for name, value in given.arguments.items():
            kind = signature.parameters[name].kind
            if name not in hints or kind == inspect.Parameter.VAR_KEYWORD:
                continue
            if kind == inspect.Parameter.VAR_POSITIONAL:
                given.arguments[name] = tuple(_checked(name, each, hints[name]) for each in value)
            else:
                given.arguments[name] = _checked(name, value, hints[name])
        return function(*given.args, **given.kwargs)

    return checked


def check_fields(instance: Any) -> None:
    """The same for a dataclass, from its `__post_init__`."""
    owner: Any = type(instance)
    hints = _hints_of(owner)
    for field in dataclasses.fields(instance):
        _checked(field.name, getattr(instance, field.name), hints[field.name])


@cache
def _hints_of(owner: Any) -> dict[str, Any]:
    """The annotations of the arguments or fields. That of the result may name a class that is not imported."""
    annotations = {name: hint for name, hint in owner.__annotations__.items() if name != "return"}
    stand_in = type("Annotated", (), {"__annotations__": annotations, "__module__": owner.__module__})
    return get_type_hints(stand_in)


def _checked(name: str, value: Any, hint: Any) -> Any:
    """The value, with a float such as 1e6 made the whole number that it stands for."""
    kinds = _kinds_in(hint)
    if name == "seed" or any(_is_of_kind(value, kind) for kind in kinds):  # any seed is hashed as text
        return value
    if int in kinds and isinstance(value, numbers.Real) and float(value).is_integer():
        return int(float(value))
    if NoneType in kinds and isinstance(value, bool | str | list | tuple | dict) and not value:
        return value  # it says "none" as well as None does
    raise InputError(_complaint(name, value, kinds))


@cache
def _kinds_in(hint: Any) -> tuple[Any, ...]:
    """The plain classes among which an annotation lets one choose."""
    origin = get_origin(hint)
    if origin in (Union, UnionType):
        return tuple(dict.fromkeys(kind for member in get_args(hint) for kind in _kinds_in(member)))
    if origin is Annotated:
        return _kinds_in(get_args(hint)[0])
    if origin is Literal:
        return (type(get_args(hint)[0]),)
    kind = origin or hint
    if kind in _LISTS:
        return (abc.Iterable,)
    if kind is dict:
        return (abc.Mapping,)
    is_plain_class = isinstance(kind, type) and (kind in _IN_WORDS or not getattr(kind, "_is_protocol", False))
    return (kind if is_plain_class and kind not in (Any, bool) else object,)  # any value is true or false


def _is_of_kind(value: Any, kind: Any) -> bool:
    if kind is int:
        return hasattr(value, "__index__")
    if kind is float:
        return hasattr(value, "__float__") and not isinstance(value, str)
    if kind is os.PathLike:
        return isinstance(value, os.PathLike | bytes)
    if kind is abc.Mapping:
        return hasattr(value, "items")
    return isinstance(value, kind)


def _with_article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "AEIOaeio" else f"a {noun}"


def _complaint(name: str, value: Any, kinds: tuple[Any, ...]) -> str:
    wanted = " or ".join(_IN_WORDS.get(kind, _with_article(kind.__name__)) for kind in kinds if kind is not NoneType)
    given = type(value).__name__
    is_short = value is None or isinstance(value, numbers.Number | str)
    complaint = f"`{name}` takes {wanted}, and was given {f'{value!r:.60}' if is_short else _with_article(given)}"
    for kind in kinds:
        if advice := _ADVICE.get((kind.__name__, given)):
            return f"{complaint}; {advice}"
    return complaint
