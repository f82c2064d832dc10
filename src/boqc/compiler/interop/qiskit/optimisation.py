"""Qiskit's passes that bring a unitary circuit to U and CZ, at its optimisation levels 0, 1 and 2.

They are those of Qiskit's preset pass managers, and leave the same gates. A preset first imports every transpiler
plugin that is installed, which can take longer than all else that a small circuit needs. On a long circuit, it also
measures the depth after each round, and ends with a round that changes nothing.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import Target, passes

_BASIS = ["u", "cz"]


def in_u_and_cz(circuit: Any, level: int) -> Any:
    """The circuit in those two gates. Its qubits may hold any input, and they are not renamed."""
    dag = circuit_to_dag(circuit)
    dag = _run(_simplifying(level), dag)
    dag = _run(_translating(), dag)
    if level:
        dag = _run(_resynthesising(level), dag)
        dag = _fused_and_cancelled(dag, level)
    return dag_to_circuit(dag, copy_operations=False)


def _fused_and_cancelled(dag: Any, level: int) -> Any:
    """Fuse one-qubit gates, and cancel gates, until nothing more cancels."""
    while True:
        dag = _fusing().run(dag)
        size = dag.size()
        dag = _run(_cancelling(level), dag)
        has_cancelled = dag.size() < size
        if not dag.count_ops().keys() <= set(_BASIS):
            dag = _run(_translating(), dag)
        if not has_cancelled:
            return dag


def _run(chosen: Sequence[Any], dag: Any) -> Any:
    for each in chosen:
        dag = each.run(dag)
    return dag


@cache
def _target() -> Any:
    return Target.from_configuration(_BASIS)


def _synthesising(min_qubits: int) -> list[Any]:
    """The passes that open matrices and library gates on at least so many qubits."""
    high_level = passes.HighLevelSynthesis(
        target=_target(),
        use_qubit_indices=True,
        equivalence_library=SessionEquivalenceLibrary,
        basis_gates=_BASIS,
        min_qubits=min_qubits,
        qubits_initially_zero=False,
    )
    return [passes.UnitarySynthesis(_BASIS, min_qubits=min_qubits, target=_target()), high_level]


@cache
def _simplifying(level: int) -> list[Any]:
    """The passes that work on the gates as they were written."""
    if level == 0:
        return []
    if level == 1:
        return [passes.InverseCancellation()]
    return [
        *_synthesising(min_qubits=3),
        passes.BasisTranslator(SessionEquivalenceLibrary, _BASIS, target=_target(), min_qubits=3),
        passes.RemoveIdentityEquivalent(),
        passes.InverseCancellation(),
        passes.CommutativeCancellation(),
        passes.ConsolidateBlocks(),
        passes.Split2QUnitaries(1.0),
    ]


@cache
def _translating() -> list[Any]:
    return [*_synthesising(min_qubits=0), passes.BasisTranslator(SessionEquivalenceLibrary, _BASIS, _target())]


@cache
def _resynthesising(level: int) -> list[Any]:
    """The passes that rebuild blocks on two qubits, once they are in U and CZ."""
    if level < 2:
        return []
    without_identities = passes.RemoveIdentityEquivalent(target=_target())
    if not hasattr(passes, "TwoQubitPeepholeOptimization"):  # Qiskit's presets took these two before they had it
        blocks = passes.ConsolidateBlocks(basis_gates=_BASIS, target=_target())
        return [blocks, passes.UnitarySynthesis(_BASIS, target=_target()), without_identities]
    return [passes.TwoQubitPeepholeOptimization(_target()), without_identities]


@cache
def _fusing() -> Any:
    return passes.Optimize1qGatesDecomposition(basis=_BASIS, target=_target())


@cache
def _cancelling(level: int) -> list[Any]:
    if level == 1:
        return [passes.InverseCancellation()]
    return [passes.CommutativeCancellation(target=_target()), passes.RemoveIdentityEquivalent(target=_target())]
