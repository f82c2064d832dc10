"""How large a circuit may be. Its gates are counted before they are expanded."""

from boqc.util.errors import InputError

MAX_QUBITS = 4096
MAX_GATES = 1_000_000
MAX_NESTING = 100
MAX_CONTROLS = 64
MAX_ROOT_QUBITS = 8  # of a gate that is raised to a fractional power


def gates_in(qubits: int) -> int:
    """About how many gates Qiskit takes for a gate with many controls, on so many qubits and with no spare one."""
    if qubits <= 5:
        return 1
    gates_for_a_qubit = min(15 * qubits, 500)  # its method is quadratic for few controls, and linear for many
    return gates_for_a_qubit * qubits


def gates_in_unitary(qubits: int) -> int:
    """About how many gates Qiskit takes for an arbitrary unitary matrix."""
    return int(4**qubits) if qubits > 2 else 1


def require_few_controls(controls: int) -> None:
    if controls > MAX_CONTROLS:
        raise InputError(
            f"a gate has {controls:,} controls, past the limit of {MAX_CONTROLS}; gather them on spare qubits first"
        )


def require_few_gates(count: float) -> None:
    if count > MAX_GATES:
        raise InputError(f"with its definitions and loops expanded, it passes the limit of {MAX_GATES:,} gates")


def require_few_wires(qubits: int, bits: int) -> None:
    if max(qubits, bits) > MAX_QUBITS:
        raise InputError(f"its registers pass the limit of {MAX_QUBITS:,} qubits and as many bits")


def require_few_spare_qubits(qubits_in_all: int) -> None:
    """Refuse a circuit whose own qubits, with those that deferring its measurements takes, are too many."""
    if qubits_in_all > MAX_QUBITS:
        raise InputError(
            f"it passes the limit of {MAX_QUBITS:,} qubits: each use of a qubit after a reset or a measurement takes "
            "a new one, as do some conditions and output bits"
        )


def require_shallow(nesting: int) -> None:
    if nesting > MAX_NESTING:
        raise InputError(f"its gates are nested deeper than the limit of {MAX_NESTING}")
