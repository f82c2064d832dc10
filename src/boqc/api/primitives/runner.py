"""What the two primitives share: their options, the programs that they have compiled, and the numbering of runs."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from boqc.api.options import Options
from boqc.compiler.circuits.programs import MAX_ROUNDING_ERROR
from boqc.compiler.compile_circuit import compile_circuit
from boqc.mbqc.angles import Angles, to_radians
from boqc.mbqc.binding import checked_values, sweep, sweep_length, with_types
from boqc.mbqc.program import Program
from boqc.mbqc.program_file import digest_of
from boqc.mbqc.resolution import require_angle_bits, with_formulas_at_resolution
from boqc.protocol.verification.settings import Testing, Verification
from boqc.runtime.each_shot import testing_with
from boqc.runtime.executor import Executor
from boqc.runtime.provenance import Provenance
from boqc.runtime.sampling import with_outputs_last
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.option_names import option

DEFAULT_TOLERANCE = 0.1
NOT_FOR_PRIMITIVES = {
    "backend": "since there one circuit plays all parties, and nothing is hidden",
    "alice": "which has no oracle for her to attack",
    "oscar": "which has no oracle",
    "record": "whose results are Qiskit's; `boqc.run` keeps one",
}
_PROGRAMS_KEPT = 256


@dataclass
class CompiledCircuit:
    """A circuit's program.

    Attributes:
        program: As it is run.
        unrounded: The same, before `angle_bits` were imposed.
        testings: How it is verified, by the least number of computation rounds that was asked for.
    """

    program: Program
    unrounded: Program
    testings: dict[int, Testing | None] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return digest_of(self.program)

    def columns(self, values: Mapping[str, Any]) -> Angles:
        """Alice's angles, with a column for each place of any lists among the values."""
        return _columns(self.program, values)

    def rounding(self, values: Mapping[str, Any]) -> float:
        """A bound on how far rounded angles move the outcomes' distribution from the circuit's, in total variation."""
        by_the_compiler = 2 * MAX_ROUNDING_ERROR  # an angle's fixed term and its formula are each rounded
        if self.program is self.unrounded:
            return by_the_compiler
        before = to_radians(_columns(self.unrounded, values), self.unrounded.public.angle_bits)
        after = to_radians(_columns(self.program, values), self.program.public.angle_bits)
        errors = abs((after - before + np.pi) % (2 * np.pi) - np.pi)
        return by_the_compiler + float(errors.sum(axis=0).max()) / 2  # an error of ε moves the state by at most ε/2


def _columns(program: Program, values: Mapping[str, Any]) -> Angles:
    # A pub also has values for parameters that no program needs, such as the length of a delay.
    needed = {name: values[name] for name in program.parameters_of("alice").names}
    numbers = checked_values(program, needed)
    return sweep(program, "alice", program.alice.angles, numbers)(range(sweep_length(numbers) or 1))


class PrimitiveRunner:
    """Compiles each circuit once, and gives each run an executor."""

    def __init__(self, keywords: Mapping[str, Any], hide_circuit: bool, depth: int, angle_bits: int | None) -> None:
        self.options = Options.of(_with_defaults(keywords))
        for name, reason in NOT_FOR_PRIMITIVES.items():
            if name in self.options.given:
                raise InputError(f"{option(name)} cannot go with a primitive, {reason}")
        if self.options.asks_servers:
            raise InputError(f"a primitive takes no {option('network')} but 'local'")
        if depth < 0 or (depth and not hide_circuit):
            raise InputError(
                f"{option('depth')} is a number of brickwork layers, and goes with {option('hide_circuit')}"
            )
        if angle_bits is not None:
            require_angle_bits(angle_bits)
        self._setting = self.options.setting
        self._hide_circuit = hide_circuit
        self._depth = depth
        self._angle_bits = angle_bits
        self._compiled: dict[tuple[bytes, str], CompiledCircuit] = {}  # the most recently used is the last
        self._runs = 0

    def compiled(self, circuit: Any, fingerprint: bytes, input_types: Mapping[str, str]) -> CompiledCircuit:
        key = (fingerprint, repr(input_types))
        found = self._compiled.pop(key) if key in self._compiled else self._compile(circuit, input_types)
        self._compiled[key] = found
        if len(self._compiled) > _PROGRAMS_KEPT:
            del self._compiled[next(iter(self._compiled))]
        return found

    def testing(self, compiled: CompiledCircuit, computations: int) -> Testing | None:
        """It depends on the graph and the options, and on no angle."""
        if computations not in compiled.testings:
            compiled.testings[computations] = testing_with(self._setting, compiled.program, computations)
        return compiled.testings[computations]

    def provenance(self, primitive: str, compiled: CompiledCircuit, arguments: Mapping[str, Any]) -> Provenance:
        """For a pub whose runs come next. The seed is the primitive's, and `first_run` says how many it has made."""
        compiling = {"hide_circuit": self._hide_circuit, "depth": self._depth, "angle_bits": self._angle_bits}
        return self.options.provenance(primitive, compiled.digest, {**arguments, **compiling}) | {
            "first_run": self._runs
        }

    def executor(self, program: Program) -> AbstractContextManager[Executor]:
        """For the next run, which has secrets and files of its own."""
        run = self._runs
        self._runs += 1
        options = self.options
        if run and (options.transcript or options.secrets):
            transcript = _numbered(options.transcript, run + 1)
            options = replace(options, transcript=transcript, secrets=_numbered(options.secrets, run + 1))
        return options.executor(program, run)

    def _compile(self, circuit: Any, input_types: Mapping[str, str]) -> CompiledCircuit:
        hardware = self._setting.backends.hardware
        program = compile_circuit(circuit, hide_circuit=self._hide_circuit, depth=self._depth, hardware=hardware)
        program = with_types(program, input_types)
        if self.options.measures_outputs_last(program.public, shares_states=True):
            program = with_outputs_last(program)
        if self._angle_bits is None:
            return CompiledCircuit(program, program)
        return CompiledCircuit(with_formulas_at_resolution(program, self._angle_bits), program)


def _with_defaults(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A primitive has no one answer to vote on, so it always verifies estimates. Qiskit's seeds may be generators."""
    completed = dict(keywords)
    verify = Verification() if keywords.get("verify") is True else keywords.get("verify")
    if isinstance(verify, Verification) and verify.tolerance is None:
        completed["verify"] = replace(verify, tolerance=DEFAULT_TOLERANCE)
    if isinstance(seed := keywords.get("seed"), np.random.Generator):
        completed["seed"] = int(seed.integers(2**63))
    return completed


def _numbered(given: PathLike | None, number: int) -> Path | None:
    return Path(given).with_stem(f"{Path(given).stem}-{number}") if given else None
