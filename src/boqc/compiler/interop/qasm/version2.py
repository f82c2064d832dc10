"""OpenQASM 2, through Qiskit's parser.

That parser lets a built-in gate win over the file's own, and takes no name with a capital. So one pass first gives the
built-ins names that no file uses, and counts the gates on its way.
"""

import re
from functools import cache
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Reset

from boqc.compiler.interop.qasm.library import VERSION_2, BuiltIn
from boqc.compiler.interop.qasm.source import SourceText
from boqc.compiler.interop.qiskit.limits import require_few_gates, require_few_wires, require_shallow
from boqc.util.errors import InputError

_BUILT_IN = "builtin__"
_OWN = "own__"
_STATEMENT = re.compile(
    r"(?P<lead>\s*+(?:if\s*\([^)]*\)\s*)?)(?P<kind>(?:gate|opaque)\s+)?(?P<name>[A-Za-z_]\w*)?"
    r"(?P<arguments>\s*\([^;{}]*\))?(?P<operands>[^;{}]*)(?P<end>[;{}]|\Z)"
)
_REGISTER = re.compile(r"\s*(\w+)\s*\[\s*(\d+)\s*\]")
_BIT_TEST = re.compile(r"(\w+)\s*\[\s*(\d{1,9})\s*\]")
_DIAGNOSIS = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)
_EXTENSION = re.compile(r"(?<![=!<>])=(?!=)|\bif\s*\([^)]*(?:!=|<|>)")
_WORD = re.compile(r"[A-Za-z_]\w*")


class _GateDefinition(NamedTuple):
    name: str
    size: int = 1
    nesting: int = 0
    ignores_arguments: bool = False  # Qiskit hands such gates complex numbers and labels, which do not parse


@cache
def _renamed_built_in(name: str) -> _GateDefinition:
    return _GateDefinition(_BUILT_IN + name)


class _Renaming:
    def __init__(self, source: SourceText) -> None:
        self._source = source
        self.oracle_declaration = ""
        self.built_in: dict[str, BuiltIn] = {}
        self._own: dict[str, _GateDefinition] = {}
        self._defining: tuple[str, _GateDefinition] | None = None
        self._registers: dict[str, int] = {}
        self.tested_bits: dict[str, tuple[str, int]] = {}
        self._totals = {"qreg": 0, "creg": 0, "gates": 0}

    def __call__(self, statement: re.Match[str]) -> str:
        lead, kind, name, arguments, operands, end = statement.groups("")
        try:
            if "[" in lead:
                lead = _BIT_TEST.sub(self._stand_in, lead)
            if name == "gphase" and name not in self._own and not kind:
                gate = None  # PennyLane writes it, and nothing in this language can control it
            elif kind and name:
                gate = self._declare(name, statement)
            elif name in ("qreg", "creg"):
                gate = self._register(name, operands)
            else:
                gate = self._call(name, operands) if name else _GateDefinition("")
        except InputError as error:
            raise self._source.error(statement.string.count("\n", 0, statement.start("name")) + 1, error) from None
        if end == "}" and self._defining:
            self._own[self._defining[0]] = self._defining[1]
            self._defining = None
        if gate is None:
            return "\n" * statement[0].count("\n")
        if gate.ignores_arguments:
            arguments = " " + "\n" * arguments.count("\n")
        return f"{lead}{kind}{gate.name}{arguments}{operands}{end}"

    def _stand_in(self, bit: re.Match[str]) -> str:
        """The parser tests only whole registers, and pytket writes tests of one bit. Each gets a register for now."""
        if int(bit[2]) >= self._registers.get(bit[1], 0):
            raise InputError(f"there is no bit {bit[1]}[{bit[2]}]")
        self.tested_bits[name := f"bit__{bit[1]}__{int(bit[2])}"] = bit[1], int(bit[2])
        return name

    def _register(self, kind: str, declaration: str) -> _GateDefinition:
        if register := _REGISTER.match(declaration):
            self._registers[register[1]] = int(register[2][:20])
            self._totals[kind] += self._registers[register[1]]
            require_few_wires(self._totals["qreg"], self._totals["creg"])
        return _GateDefinition(kind)

    def _declare(self, name: str, statement: re.Match[str]) -> _GateDefinition | None:
        parameters = _WORD.findall(statement["arguments"] or "")
        opaque = statement["end"] != "{"
        shape = len(parameters), statement["operands"].count(",") + 1
        if opaque and name in VERSION_2 and VERSION_2[name][:2] == shape:
            return None  # it only announces the built-in
        if name in self._own:
            raise InputError(f"the gate {name} is defined twice")
        if name in self.built_in:
            raise InputError(f"the gate {name} is defined after its first use; move the definition up")
        gate = _GateDefinition(name if name[0].islower() else _OWN + name)
        if opaque:
            self._own[name] = gate
            return gate
        body = statement.string[statement.end() : statement.string.find("}", statement.end())]
        gate = gate._replace(
            size=0, ignores_arguments=bool(parameters) and set(parameters).isdisjoint(_WORD.findall(body))
        )
        self._defining = name, gate
        return gate

    def _call(self, name: str, operands: str) -> _GateDefinition:
        if name in self._own:
            gate = self._own[name]
        elif name in VERSION_2 or (name == "reset" and self._defining):  # as in Qiskit's export of initialize
            self.built_in[name] = VERSION_2.get(name) or BuiltIn(0, 1, Reset)
            gate = _renamed_built_in(name)
        elif name == "oracle":
            formal_operands = ",".join(f"operand{k}" for k in range(operands.count(",") + 1))
            self.oracle_declaration = f"opaque oracle {formal_operands};"
            gate = self._own[name] = _GateDefinition(name)
        elif name in ("measure", "reset", "barrier", "include", "OPENQASM", "if", "gate", "opaque"):
            return _GateDefinition(name)
        else:
            raise InputError(f"the gate {name} is not defined")
        if self._defining:
            defined, outer = self._defining
            outer = outer._replace(size=outer.size + max(1, gate.size), nesting=max(outer.nesting, gate.nesting + 1))
            self._defining = defined, outer
        else:
            self._totals["gates"] += self._copies(operands) * max(1, gate.size)
            require_few_gates(self._totals["gates"])
            require_shallow(gate.nesting)
        return gate

    def _copies(self, operands: str) -> int:
        """A gate on whole registers acts on each of their qubits."""
        copies = 0
        for operand in operands.split(","):
            copies = max(copies, self._registers.get(operand.strip(), 1))
        return copies


def has_classical_extensions(text: str) -> bool:
    """Quantinuum's assignments and comparisons, which Qiskit's parser does not read."""
    may_have_some = "=" in text or "if" in text  # far quicker than the pattern
    return may_have_some and _EXTENSION.search(text) is not None


def as_version_3(text: str) -> str:
    """OpenQASM 3 has those, and differs in little else: it has no opaque gates, and writes a power as **."""

    def rewritten(statement: re.Match[str]) -> str:
        if statement["kind"] and statement["end"] != "{":
            return "\n" * statement[0].count("\n")
        start, end = (place - statement.start() for place in statement.span("arguments"))
        if not statement["arguments"]:
            return statement[0]
        return statement[0][:start] + statement["arguments"].replace("^", "**") + statement[0][end:]

    return _STATEMENT.sub(rewritten, text)


def read_version_2(source: SourceText) -> Any:
    renaming = _Renaming(source)
    text = _STATEMENT.sub(renaming, source.text)
    known = [qasm2.CustomInstruction(_BUILT_IN + name, *gate, builtin=True) for name, gate in renaming.built_in.items()]
    try:
        circuit = qasm2.loads(
            "".join(f"creg {name}[1];" for name in renaming.tested_bits) + renaming.oracle_declaration + text,
            include_path=(),
            custom_instructions=known,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2Error as error:
        if not (found := _DIAGNOSIS.match(error.message)):
            raise InputError("it is not valid OpenQASM 2") from None
        raise source.error(int(found[1]), found[2].replace(_BUILT_IN, "").replace(_OWN, "")) from None
    return _without_stand_ins(circuit, renaming.tested_bits) if renaming.tested_bits else circuit


def _without_stand_ins(circuit: Any, tested: dict[str, tuple[str, int]]) -> Any:
    registers = {register.name: register for register in circuit.cregs if register.name not in tested}
    if missing := {name for name, _ in tested.values()} - registers.keys():
        raise InputError(f"an if tests {min(missing)}, which is no classical register")
    plain = QuantumCircuit(*circuit.qregs, *registers.values())
    for instruction in circuit.data:
        register, value = getattr(instruction.operation, "condition", None) or (None, 0)
        if register is None or register.name not in tested:
            plain.append(instruction)
        elif value < 2:
            name, place = tested[register.name]
            with plain.if_test((registers[name][place], value)):
                for inner in instruction.operation.blocks[0].data:
                    plain.append(inner)
    return plain
