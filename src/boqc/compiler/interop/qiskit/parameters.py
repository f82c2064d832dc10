"""A circuit's parameters, divided between the clients, and the gates that depend on them.

Each client must work out her or his angles alone, so an angle is split into one formula for each client and a
constant. Whether that split is right is tested at random values.
"""

import cmath
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

from boqc.compiler.circuits.gates import Single, Turn
from boqc.compiler.circuits.programs import Names
from boqc.compiler.circuits.unitary import HADAMARD, phase_gate
from boqc.mbqc.formulas import parse_formula
from boqc.mbqc.parameter_names import as_element
from boqc.mbqc.program import Owner
from boqc.util.errors import InputError
from boqc.util.option_names import option

_LONGEST_SHOWN = 120  # characters of an angle in an error
_TRIAL_RANGES = [(0.3, 0.7)] * 3 + [(-7, 7)] * 16  # on the first, the usual functions are all defined


def names_by_owner(parameters: Collection[Any], oscar_owns: Collection[Any]) -> Names:
    """The names of each client's parameters. In `oscar_owns`, the name of a vector stands for all its elements."""
    names = [parameter.name for parameter in parameters]
    oscars = set[str]()
    if isinstance(oscar_owns, str):
        oscar_owns = [oscar_owns]
    for owned in oscar_owns:
        wanted = getattr(owned, "name", owned)
        found = {name for name in names if wanted in _aliases(name)}
        if not found:
            raise InputError(
                f"{option('oscar_owns')} names {wanted!r}, but its parameters are: {', '.join(names[:10]) or 'none'}"
            )
        oscars |= found
    return {
        "alice": tuple(name for name in names if name not in oscars),
        "oscar": tuple(name for name in names if name in oscars),
    }


def _aliases(name: str) -> tuple[str, ...]:
    """The names by which a user may call a parameter."""
    element = as_element(name)
    if element is None:
        return name, name.partition("[")[0]
    vector, place = element
    return name, f"{vector}[{place}]", vector, vector.partition("[")[0]


class Symbols:
    """Turns gates with Qiskit's parameters into `Turn`s, whose formulas call a client's k-th parameter pk."""

    def __init__(self, names: Names) -> None:
        self._counts = {owner: len(own) for owner, own in names.items()}
        self._owner_of: dict[str, Owner] = {}
        self._symbol_of: dict[str, str] = {}
        for owner, own in names.items():
            for k, name in enumerate(own):
                self._owner_of[name] = owner
                self._symbol_of[name] = f"p{k}"

    def rotation(self, qubit: int, theta: Any, phi: Any, lam: Any) -> list[Single | Turn]:
        """The gates of Qiskit's U, which is Rz(φ)·Ry(θ)·Rz(λ)."""
        to_y = Single(qubit, HADAMARD @ phase_gate(-np.pi / 2))
        from_y = Single(qubit, phase_gate(np.pi / 2) @ HADAMARD)
        return [*self._phase(qubit, lam), to_y, *self._phase(qubit, theta), from_y, *self._phase(qubit, phi)]

    def _phase(self, qubit: int, angle: Any) -> list[Single | Turn]:
        """The gates of a phase on |1⟩."""
        if not isinstance(angle, ParameterExpression) or not angle.parameters:
            return [Single(qubit, phase_gate(float(angle)))]
        if isinstance(angle, Parameter):
            return [Turn(qubit, self._owner_of[angle.name], self._symbol_of[angle.name])]
        ordered = sorted(angle.parameters, key=str)
        owners = sorted({self._owner_of[parameter.name] for parameter in ordered})
        rng = np.random.default_rng(0)
        base, *trials = (dict(zip(ordered, rng.uniform(*span, len(ordered)), strict=True)) for span in _TRIAL_RANGES)
        with suppress(InputError, TypeError, ZeroDivisionError):
            turns = [Turn(qubit, owner, self._formula(angle, owner, base)) for owner in owners]
            # For a sum, f(a, b) = f(a, b₀) + f(a₀, b) − f(a₀, b₀), where a₀ and b₀ are the base values.
            offset = float(angle.bind(base)) * (1 - len(owners))
            if all(self._agrees(angle, turns, offset, trial) for trial in trials):
                return [*turns, Single(qubit, phase_gate(offset))]
        shown = str(angle)
        if len(shown) > _LONGEST_SHOWN:
            shown = shown[:_LONGEST_SHOWN] + "..."
        if len(owners) > 1:
            raise InputError(f"the angle {shown} mixes Alice's and Oscar's parameters; only a sum can be shared out")
        raise InputError(
            f"the angle {shown} is too long, or not real arithmetic that boqc knows; make it one parameter"
        )

    def _formula(self, angle: Any, owner: Owner, base: dict[Any, float]) -> str:
        """One client's part of an angle: the angle with the other client's parameters at their base values."""
        own = {parameter for parameter in base if self._owner_of[parameter.name] == owner}
        others = {parameter: value for parameter, value in base.items() if parameter not in own}
        if others:
            angle = angle.bind(others)
        # The prefix keeps a symbol from clashing with a parameter that is itself called p0.
        symbols = {each: Parameter(f"boqc_{self._symbol_of[each.name]}") for each in own & angle.parameters}
        return str(angle.subs(symbols)).replace("boqc_", "")

    def _agrees(self, angle: Any, turns: list[Turn], offset: float, values: dict[Any, float]) -> bool:
        """Whether the split gives Qiskit's own angle at these values, or has no value there."""
        given: dict[Owner, dict[str, float]] = {"alice": {}, "oscar": {}}
        for parameter, value in values.items():
            given[self._owner_of[parameter.name]][self._symbol_of[parameter.name]] = value
        with np.errstate(all="ignore"):
            ours = offset + sum(
                parse_formula(turn.formula, self._counts[turn.owner])(given[turn.owner]) for turn in turns
            )
        return not math.isfinite(ours) or cmath.isclose(ours, complex(angle.bind(values)), abs_tol=1e-9)
