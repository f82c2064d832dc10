"""What a gate call in OpenQASM 3 stands for: the file's own definition first, and else a built-in."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from openqasm3 import ast
from qiskit.circuit import Gate, Reset
from qiskit.circuit.library import GlobalPhaseGate

from boqc.compiler.interop.qasm import inputs
from boqc.compiler.interop.qasm.expressions import Evaluator
from boqc.compiler.interop.qasm.scope import Scope
from boqc.compiler.interop.qasm.sizes import Definition
from boqc.compiler.interop.qasm.storage import Qubits
from boqc.compiler.interop.qasm.syntax import gate_name, literal_float, literal_index
from boqc.compiler.interop.qasm.u_phase import UReading
from boqc.compiler.interop.qasm.values import FLOAT, Formula, Value
from boqc.compiler.interop.qiskit.classical import DEVICE_RESET
from boqc.compiler.interop.qiskit.limits import require_few_controls, require_few_gates, require_shallow
from boqc.compiler.interop.qiskit.modifiers import ALTERED_ORACLE, Placed, controlled, powered, relabelled
from boqc.compiler.interop.qiskit.outcomes import Cases, lift, outcome
from boqc.util.errors import InputError

_PERIODIC = {"p", "phase", "u1", "rx", "ry", "rz", "cp", "cphase", "cu1"}
"""A whole turn of these changes the global phase at most."""
_ADDITIVE = _PERIODIC | {"crx", "cry", "crz"}
RunBody = Callable[[Sequence[Any], Scope], list[Placed]]
"""Runs the statements of a gate's body, and returns the gates that they place."""


class _Modifier(NamedTuple):
    """`inv` is the power −1."""

    name: str  # ctrl, negctrl or pow
    argument: Any

    @property
    def controls(self) -> int:
        return 0 if self.name == "pow" else int(self.argument)


class Gates:
    """The file's own gate definitions, and the expansion of each call into gates of Qiskit's library."""

    def __init__(self, evaluator: Evaluator, phases: UReading, run_body: RunBody, *, has_oracle: bool) -> None:
        self.definitions: dict[str, Definition] = {}
        self._evaluator = evaluator
        self._phases = phases
        self._run_body = run_body
        self._has_oracle = has_oracle
        self._called: set[str] = set()
        self._in_doubt: set[str] = set()  # the gates whose phase depends on how U is read
        self._bodies: dict[tuple[Any, ...], list[Placed]] = {}
        self._being_expanded: list[str] = []

    def define(self, definition: Definition) -> None:
        name = definition.syntax.name.name
        if name in self.definitions:
            raise InputError(f"the gate {name} is defined twice")
        if name in self._called:
            raise InputError(f"the gate {name} is defined after its first use; move the definition up")
        self.definitions[name] = definition

    def expand(self, call: Any, scope: Scope) -> list[Placed]:
        """The gates of Qiskit's library that the call stands for."""
        name = gate_name(call)
        modifiers = [self._modifier(modifier, scope) for modifier in call.modifiers]
        controls = sum(modifier.controls for modifier in modifiers)
        require_few_controls(controls)
        if controls > len(call.qubits):
            raise InputError(f"{name} has more controls than qubits")
        width = len(call.qubits) - controls
        gates = self._unmodified(name, self._arguments(call, scope), width)
        if name in self._in_doubt:
            self._in_doubt.update(self._being_expanded)
            if any(modifier.controls or modifier.argument % 1 for modifier in modifiers):
                self._phases.matters()
        if modifiers:
            gates = _modified(gates, width, modifiers)
        copies = self._operands(call, scope)
        require_few_gates(len(gates) * len(copies))
        return [placed for qubits in copies for placed in relabelled(gates, qubits)]

    def literal(self, call: Any, scope: Scope) -> list[Placed] | None:
        """As `expand` for a call such as `rz(0.5) q[3];`, and None for one that needs more thought.

        Nearly all of a long circuit is a built-in gate on single qubits, whose indices and angles are written out.
        Nothing in such a call needs evaluating, and nothing in it can depend on an outcome.
        """
        if type(call) is not ast.QuantumGate or call.modifiers or self._being_expanded:
            return None
        name = call.name.name
        if name in self.definitions or name not in self._evaluator.dialect.gates:
            return None
        qubits = [_literal_qubit(operand, scope) for operand in call.qubits]
        angles = [literal_float(argument) for argument in call.arguments]
        if None in qubits or None in angles or len(set(qubits)) < len(qubits):
            return None
        self._called.add(name)
        return relabelled(self._built_in(name, tuple(angles), len(qubits)), cast("list[int]", qubits))

    def split_by_outcomes(self, call: Any, scope: Scope) -> Iterator[Any]:
        """A rotation whose angle is a sum over measured bits is one rotation for each bit, and not one for each sum."""
        state = self._evaluator.state
        name = gate_name(call)
        is_additive = name in _ADDITIVE and name not in self.definitions and len(call.arguments) == 1
        if not is_additive or any(modifier.modifier.name == "pow" for modifier in call.modifiers):
            yield call
            return
        angle = state.cases(lambda: self._arguments(call, scope)[0])
        steps = []
        while isinstance(angle, Cases) and isinstance(step := lift(_gap, angle.if_zero, angle.if_one), float):
            steps.append((outcome(angle.bit), step))
            angle = angle.if_zero
        if not steps or not isinstance(angle, float):
            yield call
            return
        for condition, step in [*steps, (True, angle)]:
            for holds in state.sides(condition):
                if holds:
                    yield dataclasses.replace(call, arguments=[ast.FloatLiteral(step)])

    def _is_own(self, name: str) -> bool:
        """Inside its own body, a name still means the built-in."""
        if name not in self.definitions or name in self._being_expanded:
            return False
        return name != "oracle" or bool(self.definitions[name].syntax.body and not self._has_oracle)

    def _unmodified(self, name: str, arguments: tuple[Any, ...], width: int) -> list[Placed]:
        self._called.add(name)
        if self._is_own(name):
            return self._body(name, arguments, width)
        if name == "gphase":
            return [(GlobalPhaseGate(*arguments), ())]
        if name == "oracle":
            return [(Gate(name, width, []), tuple(range(width)))]
        if DEVICE_RESET.fullmatch(name) and width == 1 and not self._being_expanded:
            return [(Reset(), (0,))]
        return self._built_in(name, arguments, width)

    def _built_in(self, name: str, arguments: tuple[Any, ...], width: int) -> list[Placed]:
        built_in = self._evaluator.dialect.gates.get(name)
        if built_in is None:
            raise InputError(f"the gate {name} {'calls itself' if name in self._being_expanded else 'is not defined'}")
        _require_count(name, "parameter", len(arguments), built_in.parameters)
        _require_count(name, "qubit", width, built_in.qubits)
        try:
            gates: list[Placed] = [(built_in.make(*arguments), tuple(range(width)))]
        except (TypeError, ValueError):  # a gate that is given by its matrix
            raise InputError(f"the gate {name} takes finite numbers, and no unbound parameters") from None
        if (gap := self._phases.doubt(name, arguments)) is not None:
            self._in_doubt.add(name)
            if self._phases.is_the_languages:
                gates.append((GlobalPhaseGate(gap), ()))
        return gates

    def _body(self, name: str, arguments: tuple[Any, ...], width: int) -> list[Placed]:
        syntax, outer = self.definitions[name]
        _require_count(name, "qubit", width, len(syntax.qubits))
        _require_count(name, "parameter", len(arguments), len(syntax.arguments))
        key = (name, *arguments)
        if key not in self._bodies:
            scope = Scope(outer)
            for parameter, argument in zip(syntax.arguments, arguments, strict=True):
                scope.declare(parameter.name, Value(FLOAT, argument if type(argument) is float else Formula(argument)))
            for number, qubit in enumerate(syntax.qubits):
                scope.declare(qubit.name, Qubits((number,), False))
            self._being_expanded.append(name)
            require_shallow(len(self._being_expanded))
            self._bodies[key] = self._run_body(syntax.body, scope)
            self._being_expanded.pop()
        return self._bodies[key]

    def _arguments(self, call: Any, scope: Scope) -> tuple[Any, ...]:
        """Floats, or Qiskit's expressions in the inputs."""
        nodes = call.arguments if isinstance(call, ast.QuantumGate) else [call.argument]
        if not nodes:
            return ()
        name = gate_name(call)
        is_periodic = name in _PERIODIC and name not in self.definitions
        is_periodic = is_periodic and not call.modifiers and not self._being_expanded
        given = [self._evaluator.real_argument(node, scope) for node in nodes]
        try:
            return tuple(inputs.as_real(value, up_to_whole_turns=is_periodic) for value in given)
        except OverflowError:
            raise InputError(f"an angle of {name} is out of range") from None

    def _modifier(self, modifier: Any, scope: Scope) -> _Modifier:
        name = modifier.modifier.name
        if name == "inv":
            return _Modifier("pow", -1)
        if name == "pow":  # the specification writes a square root as pow(1/2)
            power = self._evaluator.real_argument(modifier.argument, scope, exact_division=True)
            if power.is_formula and not power.type.is_integer:
                raise InputError("a gate's power must be a constant")
            number = self._evaluator.without_inputs(power).as_number()
            require_few_gates(abs(number))
            return _Modifier(name, number)
        count = self._evaluator.integer(modifier.argument, scope) if modifier.argument else 1
        if count < 1:
            raise InputError("a number of controls is at least 1")
        return _Modifier(name, count)

    def _operands(self, call: Any, scope: Scope) -> list[tuple[int, ...]]:
        """The qubits of each copy: a gate on registers acts on their first qubits, their second, and so on."""
        operands = [self._evaluator.qubits(operand, scope) for operand in call.qubits]
        lengths = {len(operand.numbers) for operand in operands if operand.is_register}
        if len(lengths) > 1:
            raise InputError(f"{gate_name(call)} acts on registers of different sizes")
        copies = [
            tuple([operand.numbers[k if operand.is_register else 0] for operand in operands])
            for k in range(max(lengths, default=1))
        ]
        if any(len(set(qubits)) < len(qubits) for qubits in copies):
            raise InputError(f"{gate_name(call)} is given the same qubit twice")
        return copies


def _literal_qubit(operand: Any, scope: Scope) -> int | None:
    """The number of the qubit `q[3]`. None for any other form of operand, and for one that is at fault."""
    index = literal_index(operand)
    if index is None:
        return None
    register = scope.find(operand.name.name)
    if not isinstance(register, Qubits) or not register.is_register or index >= len(register.numbers):
        return None
    return register.numbers[index]


def _modified(gates: list[Placed], width: int, modifiers: Sequence[_Modifier]) -> list[Placed]:
    if any(gate.name == "oracle" for gate, _ in gates):
        raise InputError(ALTERED_ORACLE)
    if any(isinstance(gate, Reset) for gate, _ in gates):
        raise InputError("a reset cannot be controlled, inverted or powered")
    for modifier in reversed(modifiers):
        if modifier.controls:
            gates = controlled(gates, width, [modifier.name == "ctrl"] * modifier.controls)
            width += modifier.controls
        else:
            gates = powered(gates, width, modifier.argument)
    return gates


def _gap(first: Any, second: Any) -> float | None:
    return round(second - first, 9) if isinstance(first, float) and isinstance(second, float) else None


def _require_count(name: str, what: str, given: int, wanted: int) -> None:
    if given != wanted:
        raise InputError(f"the gate {name} takes {wanted} {what}(s), and is given {given}")
