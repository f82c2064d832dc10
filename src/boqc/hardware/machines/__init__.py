"""The kinds of machine. Each module here is one, named as the module is, and defines `MACHINE`.

A kind says only which operations run in which order. Their times are in `timeline`, and their errors in `noise`.
"""

import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import NamedTuple

from boqc.hardware.operations import MachineLayout
from boqc.mbqc.program import Public
from boqc.util.errors import InputError


class Recipe(NamedTuple):
    """The operations that go with each arrival, with each edge, and before each measurement."""

    arrival: tuple[int, ...]
    edge: tuple[int, ...]
    before_measuring: tuple[int, ...]


class Machine(NamedTuple):
    parameters: frozenset[str]
    recipe: Recipe
    lay_out: Callable[[Public, bool, int | None, Mapping[int, int]], MachineLayout]
    """Given whether to take shortcuts, the memories, and which nodes become which open ones by a gate."""


@cache
def machine_of(kind: str) -> Machine:
    kinds = [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]
    if kind not in kinds:
        raise InputError(f"kind is {kind!r}; it must be one of {', '.join(kinds)}")
    machine: Machine = import_module(f"{__name__}.{kind.replace('-', '_')}").MACHINE
    return machine
