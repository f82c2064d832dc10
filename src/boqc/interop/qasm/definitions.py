"""What a gate call in OpenQASM 3 stands for: the file's own definition first, and else a built-in."""

import dataclasses
from collections import ChainMap
from collections.abc import Iterator
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Gate
from qiskit.circuit.library import GlobalPhaseGate

from boqc.feedback.errors import InputError
from boqc.interop.qasm.expressions import Evaluator, Scope, describe
from boqc.interop.qasm.library import VERSION_3
from boqc.interop.qasm.numbers import real
from boqc.interop.qasm.state import Wires
from boqc.interop.qasm.u_phase import UReading
from boqc.interop.qasm.unrolling import Unroller
from boqc.interop.qiskit.limits import require_few_gates, require_few_wires, require_shallow
from boqc.interop.qiskit.modifiers import ALTERED_ORACLE, Placed, controlled, powered, relabelled
from boqc.interop.qiskit.outcomes import Cases, lift, outcome

CALLS = (ast.QuantumGate, ast.QuantumPhase)
_ADDITIVE = {"p", "phase", "u1", "rx", "ry", "rz", "cp", "cphase", "cu1", "crx", "cry", "crz"}
TIMING = (ast.QuantumBarrier, ast.DelayInstruction, type(None))


class Definitions:
    def __init__(
        self, evaluator: Evaluator, constants: ChainMap[str, Any], phases: UReading, *, has_oracle: bool
    ) -> None:
        self._evaluator, self._constants, self._has_oracle = evaluator, constants, has_oracle
        self._phases, self._in_doubt = phases, set[str]()  # the gates whose phase depends on the reading
        self._own: dict[str, Any] = {}
        self._called: set[str] = set()
        self._sizes: dict[str, float] = {}
        self._bodies: dict[tuple[Any, ...], list[Placed]] = {}
        self._open: list[str] = []

    def define(self, definition: Any) -> None:
        name = definition.name.name
        if name in self._own:
            raise InputError(f"the gate {name} is defined twice")
        if name in self._called:
            raise InputError(f"the gate {name} is defined after its first use; move the definition up")
        self._own[name] = definition

    def size(self, call: Any, scope: Scope) -> float:
        """About how many gates a call expands to, found without expanding it."""
        size = 1.0
        if self._is_own(name := _name(call)):
            if name not in self._sizes:
                total = 0.0
                for statement, inner, repeats in self._enter(name, self._arguments(call, scope), counting=True):
                    total += repeats * (self.size(statement, inner) if isinstance(statement, CALLS) else 1)
                    require_few_gates(total)
                self._sizes[name] = max(1, total)
            size = self._sizes[name]
        for kind, argument in self._modifiers(call, scope):
            size *= max(1, abs(argument)) if kind == "pow" and float(argument).is_integer() else 1
        return size * max(1, len(self._operands(call, scope)))

    def expand(self, call: Any, scope: Scope) -> list[Placed]:
        name, modifiers, operands = _name(call), self._modifiers(call, scope), self._operands(call, scope)
        width = len(call.qubits) - sum(count for kind, count in modifiers if kind.endswith("ctrl"))
        if width < 0:
            raise InputError(f"{name} has more controls than qubits")
        gates = self._plain(name, self._arguments(call, scope), width)
        if modifiers and any(gate.name == "oracle" for gate, _ in gates):
            raise InputError(ALTERED_ORACLE)
        if name in self._in_doubt:
            self._in_doubt.update(self._open)
            if any(kind.endswith("ctrl") or argument % 1 for kind, argument in modifiers):
                self._phases.matters()
        for kind, argument in reversed(modifiers):
            if kind.endswith("ctrl"):
                gates, width = controlled(gates, width, [kind == "ctrl"] * argument), width + argument
            else:
                gates = powered(gates, width, argument)
        return [placed for qubits in operands for placed in relabelled(gates, qubits)]

    def parts(self, call: Any, scope: Scope) -> Iterator[Any]:
        """A rotation whose angle is a sum over measured bits is one rotation for each, and not one for each sum."""
        state, name = self._evaluator.state, _name(call)
        is_plain = name in _ADDITIVE and name not in self._own and len(call.arguments) == 1
        if is_plain and all(modifier.modifier.name != "pow" for modifier in call.modifiers):
            angle, steps = state.cases(lambda: self._arguments(call, scope)[0]), []
            while isinstance(angle, Cases) and isinstance(step := lift(_gap, angle.if_zero, angle.if_one), float):
                steps.append((outcome(angle.bit), step))
                angle = angle.if_zero
            if steps and isinstance(angle, float):
                for condition, step in [*steps, (True, angle)]:
                    for side in state.sides(condition):
                        yield from [dataclasses.replace(call, arguments=[ast.FloatLiteral(step)])] * side
                return
        yield call

    def _is_own(self, name: str) -> bool:
        """Inside its own body, a name still means the built-in."""
        self._called.add(name)
        if name == "oracle" and (self._has_oracle or not (name in self._own and self._own[name].body)):
            return False
        return name in self._own and name not in self._open

    def _plain(self, name: str, arguments: tuple[Any, ...], width: int) -> list[Placed]:
        everywhere = tuple(range(width))
        if self._is_own(name):
            _require_count(name, "qubit", width, len(self._own[name].qubits))
            if (key := (name, self._evaluator.state.assignments, *arguments)) not in self._bodies:
                gates = []
                for statement, inner, _ in self._enter(name, arguments, counting=False):
                    gates += self.expand(statement, inner) if isinstance(statement, CALLS) else []
                    require_few_gates(len(gates))
                self._bodies[key] = gates
            return self._bodies[key]
        if name == "gphase":
            return [(GlobalPhaseGate(*arguments), ())]
        if name == "oracle":
            return [(Gate(name, width, []), everywhere)]
        if name not in VERSION_3:
            raise InputError(f"the gate {name} {'calls itself' if name in self._open else 'is not defined'}")
        _require_count(name, "parameter", len(arguments), VERSION_3[name].parameters)
        _require_count(name, "qubit", width, VERSION_3[name].qubits)
        phase: list[Placed] = []
        if (gap := self._phases.doubt(name, arguments)) is not None:
            self._in_doubt.add(name)
            phase = [(GlobalPhaseGate(gap), ())] if self._phases.is_the_languages else []
        try:
            return [(VERSION_3[name].make(*arguments), everywhere), *phase]
        except (TypeError, ValueError):  # a gate that is given by its matrix
            raise InputError(f"the gate {name} takes finite numbers, and no unbound parameters") from None

    def _enter(self, name: str, arguments: tuple[Any, ...], *, counting: bool) -> Any:
        definition = self._own[name]
        _require_count(name, "parameter", len(arguments), len(definition.arguments))
        names = {parameter.name: value for parameter, value in zip(definition.arguments, arguments, strict=True)}
        names |= {qubit.name: Wires(True, (k,), False) for k, qubit in enumerate(definition.qubits)}
        constants = {
            key: value
            for key, value in self._constants.items()
            if not isinstance(getattr(value, "value", value), Wires | Cases)
        }
        self._open.append(name)
        require_shallow(len(self._open))
        for visit in Unroller(self._evaluator, counting=counting).visits(
            definition.body, ChainMap(names, constants, {})
        ):
            if not isinstance(visit.statement, CALLS + TIMING):
                raise InputError(f"the gate {name} holds {describe(visit.statement)}, and may hold only gates")
            yield visit
        self._open.pop()

    def _arguments(self, call: Any, scope: Scope) -> tuple[Any, ...]:
        nodes = call.arguments if isinstance(call, ast.QuantumGate) else [call.argument]
        values = (self._evaluator.number(node, scope) for node in nodes)
        return tuple(float(value) if isinstance(value, int | float) else real(value) for value in values)

    def _modifiers(self, call: Any, scope: Scope) -> list[tuple[str, Any]]:
        found: list[tuple[str, Any]] = []
        for modifier in call.modifiers:
            if (kind := modifier.modifier.name) == "inv":
                found.append(("pow", -1))
            elif kind == "pow":  # the specification writes a square root as pow(1/2)
                if not isinstance(
                    power := self._evaluator.number(modifier.argument, scope, exact_division=True), int | float
                ):
                    raise InputError("a gate's power must be a constant")
                found.append((kind, power))
            else:
                found.append((kind, self._evaluator.integer(modifier.argument, scope) if modifier.argument else 1))
                require_few_wires(found[-1][1], 0)
                if found[-1][1] < 1:
                    raise InputError("a number of controls is at least 1")
        return found

    def _operands(self, call: Any, scope: Scope) -> list[tuple[int, ...]]:
        """The qubits of each copy: a gate on registers acts on their first qubits, their second, and so on."""
        operands = [self._evaluator.wires(operand, scope) for operand in call.qubits]
        if len(lengths := {len(operand.numbers) for operand in operands if operand.is_register}) > 1:
            raise InputError(f"{_name(call)} acts on registers of different sizes")
        copies = [tuple(o.numbers[k * o.is_register] for o in operands) for k in range(max(lengths, default=1))]
        if any(len(set(qubits)) < len(qubits) for qubits in copies):
            raise InputError(f"{_name(call)} is given the same qubit twice")
        return copies


def _gap(first: Any, second: Any) -> float | None:
    return round(second - first, 9) if isinstance(first, float) and isinstance(second, float) else None


def _name(call: Any) -> str:
    return str(call.name.name) if isinstance(call, ast.QuantumGate) else "gphase"


def _require_count(name: str, what: str, given: int, wanted: int) -> None:
    if given != wanted:
        raise InputError(f"the gate {name} takes {wanted} {what}(s), and is given {given}")
