"""Names and where they can be seen ("Scoping of variables" in OpenQASM 3's specification)."""

import math
from typing import NamedTuple

from boqc.compiler.interop.qasm.storage import Array, Meaning
from boqc.compiler.interop.qasm.values import FLOAT, Value
from boqc.util.errors import InputError

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}


class Unreadable(NamedTuple):
    """A name that is declared, and has no value here. The reason completes a sentence that starts with the name."""

    reason: str


class Scope:
    """The names of one block. It sees those of the blocks around it in the text, and never its caller's."""

    def __init__(self, outer: "Scope | None", names: dict[str, Meaning | Unreadable] | None = None) -> None:
        self._outer = outer
        self._names = names or {}

    @classmethod
    def for_program(cls) -> "Scope":
        built_in = cls(None, {name: Value(FLOAT, number) for name, number in _CONSTANTS.items()})
        return cls(built_in)

    def declare(self, name: str, meaning: Meaning | Unreadable) -> None:
        if name in self._names:
            raise InputError(f"{name} is declared twice")
        self._names[name] = meaning

    def replace(self, name: str, meaning: Meaning | Unreadable) -> None:
        self._names[name] = meaning

    def find(self, name: str) -> Meaning | Unreadable | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope._names:
                return scope._names[name]
            scope = scope._outer
        return None

    def meaning_of(self, name: str) -> Meaning:
        meaning = self.find(name)
        if meaning is None:
            raise InputError(f"{name} is not defined")
        if isinstance(meaning, Unreadable):
            raise InputError(f"{name} {meaning.reason}")
        return meaning

    def for_definition(self) -> "Scope":
        """What the body of a gate or subroutine that is defined here sees: those names so far that never change."""
        hidden = Unreadable("is a global that is not constant, so a gate or subroutine cannot see it; pass it in")
        names = {name: meaning if never_changes(meaning) else hidden for name, meaning in self._names.items()}
        return Scope(self._outer, names)

    def __len__(self) -> int:
        return len(self._names)


def never_changes(meaning: Meaning | Unreadable) -> bool:
    """Whether a name with this meaning is a constant or an input, and so no variable."""
    return isinstance(meaning, Value | Unreadable) or (isinstance(meaning, Array) and meaning.read_only)
