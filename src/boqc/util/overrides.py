"""Catch a misspelt method in a user's subclass. Python would accept it, and it would silently never be called."""

import difflib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType

from boqc.util.errors import InputError
from boqc.util.notes import note

_ALIKE = 0.7
_ARGUMENTS_OF_HOOKS = {"node", "qubits", "angles", "outcomes", "listener", "public"}


def require_no_stray_method(kind: type, base: type) -> None:
    """A method is stray if `base` does not have it, none of the class's own code uses it, and it looks meant as a hook.

    Other methods are the user's own business: she may well call them after the run.
    """
    hooks = [name for name, _ in inspect.getmembers(base, inspect.isfunction) if not name.startswith("_")]
    own_classes = [each for each in kind.__mro__ if each not in base.__mro__]
    own = {name: value for each in reversed(own_classes) for name, value in vars(each).items()}
    methods = {name: value for name, value in own.items() if isinstance(value, FunctionType)}
    used = {name for method in methods.values() for name in _names_in(method.__code__)}
    overrides_a_hook = any(name in own for name in hooks)

    for name, method in methods.items():
        arguments = list(inspect.signature(method).parameters)[1:]
        if name in hooks or name in used or name.startswith("_"):
            continue
        problem = f"{kind.__name__} has the method {name}, which boqc would never call"
        near = difflib.get_close_matches(name.lower(), hooks, 1, _ALIKE)
        if near and near[0] not in own and bool(arguments) == _takes_arguments(getattr(base, near[0])):
            raise InputError(f"{problem}; did you mean {near[0]}? If it is no hook, begin its name with _")
        problem += f"; those that it calls are {', '.join(hooks)}"
        if "qubits" in arguments or (arguments and not overrides_a_hook):
            raise InputError(problem)
        if _ARGUMENTS_OF_HOOKS.intersection(arguments):
            note(problem)


def _takes_arguments(method: FunctionType) -> bool:
    return len(inspect.signature(method).parameters) > 1


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
