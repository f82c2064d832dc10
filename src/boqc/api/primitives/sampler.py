"""Qiskit's Sampler, run blindly."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boqc.api.options import documents_options
from boqc.api.primitives.bases import BaseSamplerV2
from boqc.api.primitives.runner import NOT_FOR_PRIMITIVES, CompiledCircuit, PrimitiveRunner
from boqc.mbqc.angles import Bits
from boqc.protocol.verification.settings import Testing
from boqc.runtime.each_shot import distinct_bits, require_few_shots, run_each_shot
from boqc.util.argument_types import checks_types
from boqc.util.errors import InputError
from boqc.util.extras import require_extra
from boqc.util.files import MIB
from boqc.util.notes import NotesOnce
from boqc.util.option_names import option

_MAX_RESULT_BYTES = 1024 * MIB
_UNVERIFIED = "the Sampler's bits and counts are not verified; only the estimates in metadata['verdicts'] are"


class _SamplerTask(NamedTuple):
    """A pub that is checked and compiled."""

    pub: Any
    values: NDArray[np.float64]
    registers: dict[str, list[int]]
    compiled: CompiledCircuit
    testing: Testing | None


@documents_options(without=tuple(NOT_FOR_PRIMITIVES))
class Sampler(BaseSamplerV2):  # type: ignore[misc]
    """Qiskit's V2 Sampler, run blindly. It compiles each circuit once, and the values of parameters stay secret.

    With `verify`, each result has a verdict, whose `estimates` give every outcome's probability to within a tolerance,
    by default 0.1. The bits themselves are never verified: Bob may have changed a few.

    Args:
        default_shots: For a pub and a call that state no shots.
        hide_circuit: Whether to lay circuits on brickwork, which shows only their width and depth.
        depth: The least number of layers of that brickwork.
        angle_bits: Round every angle to a multiple of 2π / 2^angle_bits. By default there are as many as it takes.
        **options: Any of the following. Each set of values is a run, and later runs' files are numbered: t-2.json.

    Keyword Args:
        {options}

    Raises:
        InputError: If the options do not go together, or Qiskit is not installed.

    Example:
        >>> import boqc
        >>> from qiskit import QuantumCircuit
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0)
        >>> circuit.measure_all()
        >>> boqc.Sampler().run([circuit], shots=10).result()[0].data.meas.get_counts()
        {'01': 10}
    """

    @checks_types
    def __init__(
        self,
        *,
        default_shots: int = 1024,
        hide_circuit: bool = False,
        depth: int = 0,
        angle_bits: int | None = None,
        **options: Any,
    ) -> None:
        require_extra("qiskit")
        if default_shots < 1:
            raise InputError(f"{option('default_shots')} is {default_shots}; it must be at least 1")
        self._default_shots = default_shots
        self._runner = PrimitiveRunner(options, hide_circuit, depth, angle_bits)
        self._notes = NotesOnce()

    @property
    def default_shots(self) -> int:
        """The shots of a pub and a call that state none."""
        return self._default_shots

    @checks_types
    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> Any:
        """Sample circuits. The work is done before this returns.

        Args:
            pubs: Each is a circuit, or a tuple of a circuit, its parameters' values, and its own shots. A circuit is
                Qiskit's, or OpenQASM text.
            shots: For the pubs that state none.

        Returns:
            A job whose `result()` has an item for each pub. Its `data` holds a `BitArray` for each classical register.
            With `verify`, `metadata["verdicts"]` lists a `Verdict` for each set of values.

        Raises:
            InputError: If a pub cannot be read or compiled, or passes a limit.
            ProtocolError: If a verified run is rejected, or a party fails.
        """
        # These import Qiskit.
        from qiskit.primitives.containers.sampler_pub import SamplerPub

        from boqc.api.primitives.job import FinishedJob
        from boqc.api.primitives.pubs import coerced

        checked = coerced(SamplerPub, pubs, self._default_shots if shots is None else shots, values_at=1)
        tasks = [self._task(pub) for pub in checked]
        return FinishedJob([self._result(task) for task in tasks])

    def _task(self, pub: Any) -> _SamplerTask:
        from boqc.api.primitives.circuits import fingerprint, flattened, registers_of, with_a_measurement
        from boqc.api.primitives.pubs import value_table

        circuit = pub.circuit
        registers = registers_of(circuit)
        if not registers:
            warnings.warn("a circuit has no classical register, so its result is empty", UserWarning, stacklevel=4)
        require_few_shots(pub.shots, option("shots", pub.shots))
        if pub.size * pub.shots * sum(_bytes_for(places) for places in registers.values()) > _MAX_RESULT_BYTES:
            raise InputError(f"the bits of a pub would pass the limit of {_MAX_RESULT_BYTES // MIB:,} MiB")
        flat = flattened(circuit)
        if not flat.measures:
            circuit = with_a_measurement(circuit)
            flat = flattened(circuit)
        compiled = self._runner.compiled(circuit, fingerprint(flat), {})
        testing = self._runner.testing(compiled, pub.shots)
        if testing and testing.counts.computations < pub.shots:
            raise InputError(
                f"the verification's rounds have {testing.counts.computations:,} computations, "
                f"and {pub.shots:,} shots are wanted"
            )
        return _SamplerTask(pub, value_table(pub), registers, compiled, testing)

    def _result(self, task: _SamplerTask) -> Any:
        from qiskit.primitives import BitArray, DataBin, SamplerPubResult

        pub, values, registers, compiled, testing = task
        program = compiled.program
        names = [parameter.name for parameter in pub.circuit.parameters]
        same_angles = np.zeros(testing.counts.total if testing else pub.shots, np.int64)
        arrays = {name: np.zeros((*pub.shape, pub.shots, _bytes_for(own)), np.uint8) for name, own in registers.items()}
        provenance = self._runner.provenance("Sampler", compiled, {"shots": pub.shots})
        verdicts = []
        for place in np.ndindex(pub.shape):
            columns = compiled.columns(dict(zip(names, values[place], strict=True)))
            with self._runner.executor(program) as executor:
                computed = run_each_shot(executor, program, columns, same_angles, testing)
            bits, row_of_shot = distinct_bits(computed.indices[: pub.shots], program.index_bits)
            for name, own in registers.items():
                arrays[name][place] = _packed(bits, own)[row_of_shot]
            verdicts.append(computed.verdict)

        metadata = {"shots": pub.shots, "circuit_metadata": pub.circuit.metadata, "provenance": provenance}
        if testing:
            self._notes.say("unverified", _UNVERIFIED)
            metadata |= {"verdicts": verdicts, "counts_verified": False}
        data = {name: BitArray(arrays[name], len(own)) for name, own in registers.items()}
        return SamplerPubResult(DataBin(**data, shape=pub.shape), metadata)


def _bytes_for(register: list[int]) -> int:
    return -(-len(register) // 8)


def _packed(bits: Bits, register: list[int]) -> Bits:
    """A register's bits as a `BitArray` holds them, the highest byte first. Those above the index are never set."""
    own = np.zeros((len(bits), len(register)), np.uint8)
    for k, place in enumerate(register):
        if place < bits.shape[1]:
            own[:, k] = bits[:, place]
    return np.packbits(own, axis=1, bitorder="little")[:, ::-1]
