"""What a machine can do. Each kind of machine turns a schedule into a list of these."""

from typing import NamedTuple

PREPARE, SWAP, CZ, MESSAGES, MEASURE, PREPARE_LOCALLY, TRANSPORT, GATE = range(8)
TIMED_BY = {
    "remote preparation": "remote_preparation",
    "swap": "swap",
    "cz": "cz",
    "messages": "classical_delay",
    "measurement": "measurement",
    "local preparation": "preparation",
    "transport": "transport",
    "gate": "one_qubit_gate",
}
"""From each kind's name to the figure that says how long it takes."""
OPERATION_NAMES = tuple(TIMED_BY)
ARRIVALS = (PREPARE, PREPARE_LOCALLY)
NONE = -1


class Operation(NamedTuple):
    """Nodes are positions. A swap that trades two qubits names both, and a gate turns `node` into the open `other`."""

    kind: int
    node: int
    other: int = NONE


class MachineLayout(NamedTuple):
    operations: tuple[Operation, ...]
    memory: tuple[int, ...]  # each node's place, or NONE if it never leaves the communication qubit
    exposed: tuple[int, ...] = ()  # for each operation, the node that waits on the communication qubit, or NONE
