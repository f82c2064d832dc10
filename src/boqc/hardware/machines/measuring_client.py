"""Any of the server's qubits sends a photon, and the client prepares that qubit by measuring it. Nothing is swapped."""

from boqc.hardware.in_place import in_place_machine
from boqc.hardware.machines import Recipe
from boqc.hardware.operations import CZ, MESSAGES, PREPARE
from boqc.hardware.parameters import OF_A_LINK, ON_EVERY_MACHINE

MACHINE = in_place_machine(
    ON_EVERY_MACHINE | OF_A_LINK, Recipe(arrival=(PREPARE,), edge=(CZ,), before_measuring=(MESSAGES,))
)
