"""A deterministic pattern as a stabiliser state on its outputs, and one Pauli rotation for each non-Pauli node.

After Simmons, "Relating measurement patterns to circuits via Pauli flow" (2021). Every branch gives the same result,
so this follows the one in which all outcomes are 0.
"""

import math
from collections.abc import Iterator, Mapping

import stim

from boqc.compiler.circuits.gates import Algorithm, Cz, Gate, Single, cnot
from boqc.compiler.circuits.unitary import HADAMARD, from_matrix, phase_gate
from boqc.compiler.interop.graphix.determinism import generator
from boqc.compiler.interop.graphix.standard_form import SignedPauli, StandardForm, X, Y, Z
from boqc.mbqc.matrices import PAULI_X
from boqc.util.errors import InputError
from boqc.util.gf2 import bits_of

MAX_NODES = 10_000  # a tableau takes half their square in bytes
_LETTERS = {X: "X", Y: "Y", Z: "Z"}
_TO_Z = {"X": HADAMARD, "Y": HADAMARD @ phase_gate(-math.pi / 2), "Z": phase_gate(0)}
_PREPARING = {
    "RX": HADAMARD,
    "H": HADAMARD,
    "S": phase_gate(math.pi / 2),
    "Z": phase_gate(math.pi),
    "X": from_matrix(PAULI_X),
}
_PREPARING["Y"] = _PREPARING["X"] @ _PREPARING["Z"]


class _Paulis:
    """Pauli strings over a pattern's nodes, with the outputs first."""

    def __init__(self, form: StandardForm) -> None:
        self.place = {node: k for k, node in enumerate((*form.outputs, *form.bases))}

    def __call__(self, paulis: Mapping[int, int]) -> stim.PauliString:
        string = stim.PauliString(len(self.place))
        for node, pauli in paulis.items():
            string[self.place[node]] = _LETTERS[pauli]
        return string


def extract_circuit(form: StandardForm, undoing: Mapping[int, int]) -> Algorithm:
    """A circuit that makes the pattern's output state. `undoing` is what `undoing_stabilisers` gives."""
    if len(form.neighbours) > MAX_NODES:
        raise InputError(f"converting the pattern to XY nodes is limited to {MAX_NODES:,} nodes")
    paulis = _Paulis(form)
    width = len(form.outputs)
    # A node that is not measured along a Pauli is projected on its axis at the angle 0, and then gets a rotation.
    projections = {node: basis.pauli or SignedPauli(1, basis.start) for node, basis in form.bases.items()}
    gates = list(_stabiliser_state(form, paulis, projections))
    focused = _focused(form, paulis, projections, undoing)
    negative = {paulis.place[node] for node, (sign, _) in projections.items() if sign < 0}
    for node, basis in form.bases.items():
        if not basis.pauli:
            axis = -1j * paulis({node: basis.start}) * paulis({node: basis.towards})
            moved = axis * focused[node]  # what is left on measured nodes is what they are projected on
            sign = moved.sign.real * (-1) ** len(negative.intersection(moved.pauli_indices()))
            gates += _rotation(moved[:width], -sign * math.pi * basis.half_turns)
    gates += [Single(paulis.place[node], from_matrix(matrix)) for node, matrix in form.cliffords.items()]
    return Algorithm(width, gates, tuple(reversed(range(width))))


def _focused(
    form: StandardForm, paulis: _Paulis, projections: Mapping[int, SignedPauli], undoing: Mapping[int, int]
) -> dict[int, stim.PauliString]:
    """For each measured node, a stabiliser that anticommutes with its projection and with no other."""
    generators = [paulis(generator(form, node)) for node in form.neighbours]
    focused: dict[int, stim.PauliString] = {}
    for node in reversed(form.bases):
        stabiliser = paulis({})
        for k in bits_of(undoing[node]):
            stabiliser *= generators[k]
        for later, pauli in form.corrections[node].items():
            if later in projections and pauli not in (0, projections[later].axis):
                stabiliser *= focused[later]
        focused[node] = stabiliser
    return focused


def _stabiliser_state(form: StandardForm, paulis: _Paulis, projections: Mapping[int, SignedPauli]) -> Iterator[Gate]:
    """The gates that make the state which is left on the outputs once every measured node is projected."""
    simulator = stim.TableauSimulator()
    place = paulis.place
    width = len(form.outputs)
    simulator.set_num_qubits(len(place))
    simulator.h(*(k for node, k in place.items() if node not in form.zeros))
    simulator.cz(*(place[node] for edge in form.edges for node in edge))
    for node, (sign, axis) in projections.items():
        getattr(simulator, f"postselect_{_LETTERS[axis].lower()}")(place[node], desired_value=sign < 0)
    on_outputs = [row[:width] * row.sign for row in simulator.canonical_stabilizers() if row[:width].weight]
    for step in stim.Tableau.from_stabilizers(on_outputs).to_circuit("graph_state"):
        targets = [target.value for target in step.targets_copy()]
        if step.name == "CZ":
            yield from map(Cz, targets[::2], targets[1::2])
        elif targets:
            yield from (Single(qubit, _PREPARING[step.name]) for qubit in targets)


def _rotation(axis: stim.PauliString, radians: float) -> list[Gate]:
    """The gates of exp(−i·radians·axis/2), through the parity of the qubits that it acts on."""
    if not (qubits := axis.pauli_indices()):
        return []
    turns = [Single(qubit, _TO_Z["_XYZ"[axis[qubit]]]) for qubit in qubits]
    parity = [gate for qubit in qubits[1:] for gate in cnot(qubit, qubits[0])]
    back = [Single(turn.qubit, turn.unitary.inverse()) for turn in turns]
    return [*turns, *parity, Single(qubits[0], phase_gate(radians)), *parity, *back]
