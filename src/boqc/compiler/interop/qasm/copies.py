"""Qiskit writes a second use of a gate under a new name, such as oracle_1400 or delay_1400, with its own definition."""

import re

from boqc.compiler.interop.qiskit.expansion import DERIVED_FROM_ORACLE
from boqc.compiler.interop.qiskit.modifiers import ALTERED_ORACLE
from boqc.util.errors import InputError
from boqc.util.notes import note

_DEFINITION = re.compile(r"\b(?:gate|opaque)\s+(\w+)([^;{}]*(?:;|\{(?:[^{}]|\{[^{}]*\})*\}))")
_ADDRESS = re.compile(r"_\d{7,}$")  # in OpenQASM 2 the serial number is Python's id


def without_copies(text: str, *, has_oracle: bool) -> str:
    """Each copy gets its first name back. Lines stay where they are."""
    if "delay_" not in text and not (has_oracle and "oracle" in text):
        return text
    definitions = {found[1]: found[2] for found in _DEFINITION.finditer(text)}
    copies = {
        name: "delay" for name, rest in definitions.items() if re.fullmatch(r"delay_\d+", name) and "{" not in rest
    }
    possible_oracles = definitions if has_oracle else {}
    for name, rest in possible_oracles.items():
        if DERIVED_FROM_ORACLE.fullmatch(name) and len(re.findall(rf"\b{name}\b", text)) > 1:
            raise InputError(f"{name}: {ALTERED_ORACLE}")
        if re.fullmatch(r"oracle_\d+", name):
            alike = _shape(rest) == _shape(definitions.get("oracle", ""))
            if alike or _ADDRESS.search(name) or not re.search(r"\{\s*\w", rest):
                copies[name] = "oracle"
            else:
                note(f"{name} differs from oracle, so it runs as Alice's own gate; if it is a call, name it oracle")
    declared = {"delay"}

    def once(found: re.Match[str]) -> str:
        if (name := copies.get(found[1], found[1])) in declared & set(copies.values()):
            return "\n" * found[0].count("\n")
        declared.add(name)
        return found[0]

    return re.sub(r"\b(?:oracle|delay)_\d+\b", lambda name: copies.get(name[0], name[0]), _DEFINITION.sub(once, text))


def _shape(definition: str) -> str:
    """Qubits keep their numbers, and gates lose theirs."""
    return "".join(re.sub(r"([{;]\s*\w+?)_\d+\b", r"\1", definition).split())
