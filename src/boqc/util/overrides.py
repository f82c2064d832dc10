"""Catch a misspelt method in a user's subclass. Python would accept it, and it would silently never be called."""

import difflib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType

from boqc.util.errors import InputError
from boqc.util.notes import note

_ALIKE = 0.7
_STARTS_OF_HOOKS = ("before", "after", "on_")
_OLDER_NAMES = ("aim", "pin")


def require_no_stray_method(kind: type, base: type) -> None:
    """A method is stray if `base` does not have it, and none of the class's own code uses it.

    One that looks meant as a hook is refused. Any other that takes arguments gets a note, since the user may well call
    it herself after the run.
    """
    hooks = [name for name, _ in inspect.getmembers(base, inspect.isfunction) if not name.startswith("_")]
    own_classes = [each for each in kind.__mro__ if each not in base.__mro__]
    own = {name: value for each in reversed(own_classes) for name, value in vars(each).items()}
    methods = {name: function for name, value in own.items() if (function := _function_in(value))}
    used = {name for method in methods.values() for name in _names_in(method.__code__)}
    overrides_a_hook = any(name in own for name in hooks)

    for name, method in methods.items():
        if name in hooks or name in used or name.startswith("_"):
            continue
        problem = f"{kind.__name__} has the method {name}, which boqc would never call"
        remedy = "If it is no hook, begin its name with _"
        near = difflib.get_close_matches(name.lower(), hooks, 1, _ALIKE)
        if near and near[0] not in own and _takes_arguments(method) == _takes_arguments(getattr(base, near[0])):
            raise InputError(f"{problem}; did you mean {near[0]}? {remedy}")
        if not _takes_arguments(method):
            continue
        problem += f"; those that it calls are {', '.join(hook for hook in hooks if hook not in _OLDER_NAMES)}"
        looks_like_a_hook = name.startswith(_STARTS_OF_HOOKS) or "qubits" in inspect.signature(method).parameters
        if looks_like_a_hook or not overrides_a_hook:
            raise InputError(f"{problem}. {remedy}")
        note(problem)


def _function_in(member: object) -> FunctionType | None:
    """A member's function, from under decorators such as `staticmethod` and `functools.cache`."""
    while hasattr(member, "__wrapped__"):
        member = member.__wrapped__
    return member if isinstance(member, FunctionType) else None


def _takes_arguments(method: FunctionType) -> bool:
    return len(inspect.signature(method).parameters) > 1


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
