"""Choosing among the forms of one circuit. It reads only the public graph, so the choice tells Bob of no angle."""

from collections.abc import Sequence
from typing import NamedTuple

from boqc.compiler.circuits.gates import Algorithm
from boqc.compiler.circuits.general import Family, lower
from boqc.compiler.circuits.lowering import Lowering
from boqc.compiler.circuits.programs import Names, angle_bits_of, program_from
from boqc.compiler.interop.qiskit.flat import FlatCircuit
from boqc.compiler.options import CircuitOptions
from boqc.hardware.noise import Noise, best_timeline
from boqc.hardware.platform import Hardware
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.program import Program, Public

_WIDE = 16  # qubits, past which only a Clifford program is sure to be cheap to simulate
_CLIFFORD_ANGLE_BITS = 2  # multiples of π/2
_MOST_CZS = 1.5  # times those of the circuit as written


class _LoweredForm(NamedTuple):
    lowering: Lowering
    family: Family

    def is_clifford(self) -> bool:
        """Whether it is so once its angles are rounded."""
        return angle_bits_of(self.lowering, self.family) <= _CLIFFORD_ANGLE_BITS


class Candidates:
    """The forms that have been lowered. The first is the circuit as written.

    The words alone tell their nodes and edges. So only the winner's graph is laid out, unless open nodes or a
    platform make the cost depend on more.
    """

    def __init__(self, flat: FlatCircuit, names: Names, options: CircuitOptions) -> None:
        self._is_wide = flat.qubits > _WIDE
        self._index_bits = len(flat.result)
        self._names = names
        self._options = options
        self._may_open = bool(options.open_owners) or options.slot is not None  # a slot brings its own open nodes
        self._forms: list[_LoweredForm] = []

    def add(self, algorithms: Sequence[Algorithm], family: Family) -> None:
        """Lower these, and keep the one with the fewest nodes. A wide circuit stays Clifford."""
        options = self._options
        lowerings = [
            lower(algorithm, family, quantum_io=options.quantum_io, hidden_depth=options.hidden_depth)
            for algorithm in algorithms
        ]
        if self._is_wide and options.hidden_depth is None:
            lowerings = [lowering for lowering in lowerings if lowering.is_clifford()] or lowerings
        smallest = min(lowerings, key=lambda lowering: lowering.nodes)
        self._forms.append(_LoweredForm(smallest, family))

    def cheapest(self) -> Program:
        """The program that costs an experiment least."""
        forms = self._forms
        if self._is_wide and forms[0].is_clifford():
            forms = [form for form in forms if form.is_clifford()]
        hardware = self._options.hardware
        if hardware is not None:
            return min(map(self._program, forms), key=lambda program: _cost_on(hardware, program.public))
        if self._may_open:
            programs = [self._program(form) for form in forms]
            sizes = [program.public.sizes() for program in programs]
            return programs[_place_of_cheapest([(size["remote_preparations"], size["edges"]) for size in sizes])]
        forms = [form for form in forms if form.lowering.nodes <= forms[0].lowering.nodes]
        counts = [(form.lowering.nodes, form.lowering.count_edges()) for form in forms]
        return self._program(forms[_place_of_cheapest(counts)])

    def _program(self, form: _LoweredForm) -> Program:
        options = self._options
        program = program_from(*form, self._index_bits, quantum_io=options.quantum_io, names=self._names)
        return opened(program, options.open_owners) if self._may_open else program


def _place_of_cheapest(counts: list[tuple[int, int]]) -> int:
    """Of these pairs of remote preparations and edges, the least that has not far more edges than the first."""
    _, edges_as_written = counts[0]
    allowed = [(preparations, edges) for preparations, edges in counts if edges <= _MOST_CZS * edges_as_written]
    return counts.index(min(allowed))


def _cost_on(hardware: Hardware, public: Public) -> tuple[float, ...]:
    timeline = best_timeline(public, hardware, False)
    expected_faults = -Noise.of(timeline, hardware).log_faultless()
    duration_ms = timeline.boundaries_ms(hardware)[-1]
    return expected_faults, duration_ms, public.sizes()["remote_preparations"]
