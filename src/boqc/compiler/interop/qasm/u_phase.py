"""The global phase of U, u2 and u3. OpenQASM 3 defines one; Qiskit and Braket write and read another."""

import math
import re
from collections.abc import Callable
from typing import Any

from boqc.compiler.options import UPhase
from boqc.util.notes import note
from boqc.util.option_names import option

_BODY = re.compile(r"\bgate\s[^{};]*\{([^}]*)\}")
_LANGUAGE_LESS_QISKIT: dict[str, Callable[..., Any]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
}


class UReading:
    """Unless told, it takes the language's for a file that defines a gate as stdgates.inc does, by U and gphase."""

    def __init__(self, text: str, chosen: UPhase | None) -> None:
        bodies = _BODY.findall(text) if "gphase" in text else []
        as_specified = any(re.search(r"\bU\s*\(", body) and "gphase" in body for body in bodies)
        self._reading = chosen or ("language" if as_specified and "_gate_q_" not in text else "qiskit")
        self._told = chosen is not None

    def doubt(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """By how much the two readings of a built-in differ, or None."""
        gap = _LANGUAGE_LESS_QISKIT[name](*arguments) if name in _LANGUAGE_LESS_QISKIT else 0.0
        return None if isinstance(gap, float) and not gap % math.tau else gap

    @property
    def is_the_languages(self) -> bool:
        return self._reading == "language"

    def matters(self) -> None:
        if not self._told:
            whose, other = (
                ("the language's", "qiskit") if self.is_the_languages else ("Qiskit's and Braket's", "language")
            )
            note(
                f"a control or root shows the phase of U, u2 or u3; {whose} was taken, "
                f"and {option('u_phase', other)} takes the other"
            )
        self._told = True
