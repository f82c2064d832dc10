"""A circuit's parameters, shared out between the clients, and its gates that depend on them."""

import cmath
import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

from boqc.compiler.circuits.gates import HADAMARD, Single, Turn, phase_gates
from boqc.compiler.circuits.programs import Names
from boqc.mbqc.formulas import parse_formula
from boqc.mbqc.program import Owner
from boqc.util.errors import InputError
from boqc.util.option_names import option

_TRIAL_RANGES = [(0.3, 0.7)] * 3 + [(-7, 7)] * 16  # on the first, the usual functions are all defined


def names_by_owner(parameters: Collection[Any], oscar_owns: Collection[Any]) -> Names:
    """The name of a vector stands for all its elements."""
    names = [parameter.name for parameter in parameters]
    his = set[str]()
    for owned in [oscar_owns] if isinstance(oscar_owns, str) else oscar_owns:
        wanted = getattr(owned, "name", owned)
        if not (found := {name for name in names if wanted in _aliases(name)}):
            raise InputError(
                f"{option('oscar_owns')} names {wanted!r}, but its parameters are: {', '.join(names[:10]) or 'none'}"
            )
        his |= found
    return {
        "alice": tuple(name for name in names if name not in his),
        "oscar": tuple(name for name in names if name in his),
    }


def _aliases(name: str) -> tuple[str, ...]:
    """Qiskit's OpenQASM 3 spells w[0] as _w_0_."""
    element = re.sub(r"^_?(\w+)_(\d+)_$", r"\1[\2]", name)
    return name, element, element.partition("[")[0]


class Symbols:
    def __init__(self, names: Names) -> None:
        self._counts = {owner: len(own) for owner, own in names.items()}
        self._places = {name: (owner, f"p{k}") for owner, own in names.items() for k, name in enumerate(own)}

    def rotation(self, qubit: int, theta: Any, phi: Any, lam: Any) -> list[Single | Turn]:
        """Qiskit's U, which is Rz(φ)·Ry(θ)·Rz(λ)."""
        to_y, from_y = (
            Single(qubit, gate) for gate in (HADAMARD @ phase_gates(-np.pi / 2), phase_gates(np.pi / 2) @ HADAMARD)
        )
        return [*self._phase(qubit, lam), to_y, *self._phase(qubit, theta), from_y, *self._phase(qubit, phi)]

    def _phase(self, qubit: int, angle: Any) -> list[Single | Turn]:
        if not isinstance(angle, ParameterExpression) or not angle.parameters:
            return [Single(qubit, phase_gates(float(angle)))]
        ordered = sorted(angle.parameters, key=str)
        rng = np.random.default_rng(0)
        owners = sorted({self._places[parameter.name][0] for parameter in ordered})
        if isinstance(angle, Parameter):
            return [Turn(qubit, *self._places[ordered[0].name])]
        base, *trials = (dict(zip(ordered, rng.uniform(*span, len(ordered)), strict=True)) for span in _TRIAL_RANGES)
        with suppress(InputError, TypeError, ZeroDivisionError):
            turns = [Turn(qubit, owner, self._formula(angle, owner, base)) for owner in owners]
            offset = float(angle.bind(base)) * (1 - len(owners))
            if all(self._agrees(angle, turns, offset, trial) for trial in trials):
                return [*turns, Single(qubit, phase_gates(offset))]
        shown = text if len(text := str(angle)) <= 120 else text[:120] + "..."
        if len(owners) > 1:
            raise InputError(f"the angle {shown} mixes Alice's and Oscar's parameters; only a sum can be shared out")
        raise InputError(
            f"the angle {shown} is too long, or not real arithmetic that boqc knows; make it one parameter"
        )

    def _formula(self, angle: Any, owner: Owner, base: dict[Any, float]) -> str:
        """With the other client's parameters at their base values."""
        own = {parameter for parameter in base if self._places[parameter.name][0] == owner}
        if others := {parameter: value for parameter, value in base.items() if parameter not in own}:
            angle = angle.bind(others)
        marked = angle.subs({each: Parameter(f"boqc_{self._places[each.name][1]}") for each in own & angle.parameters})
        return str(marked).replace("boqc_", "")

    def _agrees(self, angle: Any, turns: list[Turn], offset: float, values: dict[Any, float]) -> bool:
        """With Qiskit, wherever the formulas have a value."""
        given: dict[Owner, dict[str, float]] = {"alice": {}, "oscar": {}}
        for parameter, value in values.items():
            owner, symbol = self._places[parameter.name]
            given[owner][symbol] = value
        with np.errstate(all="ignore"):
            ours = offset + sum(
                parse_formula(turn.formula, self._counts[turn.owner])(given[turn.owner]) for turn in turns
            )
        return not math.isfinite(ours) or cmath.isclose(ours, complex(angle.bind(values)), abs_tol=1e-9)
