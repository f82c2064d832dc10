"""A processor that prepares its own qubits, and sorts them in one round of transport before each CZ."""

from boqc.hardware.in_place import in_place_machine
from boqc.hardware.machines import Recipe
from boqc.hardware.operations import CZ, MESSAGES, PREPARE_LOCALLY, TRANSPORT
from boqc.hardware.parameters import ON_EVERY_MACHINE

MACHINE = in_place_machine(
    ON_EVERY_MACHINE | {"transport", "transport_fidelity"},
    Recipe(arrival=(PREPARE_LOCALLY,), edge=(TRANSPORT, CZ), before_measuring=(MESSAGES,)),
)
