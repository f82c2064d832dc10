"""What a machine can do. Each kind of machine turns a schedule into a list of these."""

from typing import NamedTuple

from boqc.mbqc.program import Owner

# The kinds of operation. They are numbers so that arrays can count them, and are in the order of `TIMED_BY`.
PREPARE = 0  # a blind node's qubit arrives over the link
SWAP = 1
CZ = 2
MESSAGES = 3  # the last outcome goes to a client, and her angle comes back
MEASURE = 4
PREPARE_LOCALLY = 5
TRANSPORT = 6
GATE = 7  # a one-qubit gate turns a node into its open successor, in place of a measurement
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
"""From each kind's name to the parameter that says how long it takes."""
OPERATION_NAMES = tuple(TIMED_BY)
# Two kinds use a client's link. So tables that count or time operations have a column for each kind, which for
# those two is Alice's, and two more for Oscar's.
PREPARE_COLUMN: dict[Owner, int] = {"alice": PREPARE, "oscar": len(TIMED_BY)}
MESSAGES_COLUMN: dict[Owner, int] = {"alice": MESSAGES, "oscar": len(TIMED_BY) + 1}
KIND_OF_COLUMN = (*range(len(TIMED_BY)), PREPARE, MESSAGES)
ARRIVALS = (PREPARE, PREPARE_LOCALLY)
NONE = -1


class Operation(NamedTuple):
    """Nodes are positions. A swap that trades two qubits names both, and a gate turns `node` into the open `other`."""

    kind: int
    node: int
    other: int = NONE


class MachineLayout(NamedTuple):
    """How one machine runs one graph."""

    operations: tuple[Operation, ...]
    memory: tuple[int, ...]  # each node's memory, or NONE if it never leaves the communication qubit
    exposed: tuple[int, ...] = ()  # for each operation, the node that waits on the communication qubit, or NONE
