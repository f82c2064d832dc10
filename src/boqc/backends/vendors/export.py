"""One round of a program as an OpenQASM dynamic circuit, for other tools to run or look at."""

from __future__ import annotations

import numpy as np

from boqc.backends.vendors.chip_rounds import deal
from boqc.backends.vendors.dialects import IBM_CONDITIONS, too_many_conditions, write_qasm
from boqc.backends.vendors.names import VendorName
from boqc.backends.vendors.round_circuit import MINUS_DELTA, RoundCircuit
from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.randomness import RandomStream, Relayed
from boqc.util.notes import note


def to_qasm3(program: Program, entry: int | None = None, *, blind: bool = True, seed: int | None = None) -> str:
    """Write one round of a program as an OpenQASM 3 circuit, whose register `c` ends up as the measured index.

    Args:
        program: The program.
        entry: The entry whose oracle Oscar plays. It is needed only if there are several.
        blind: Whether the circuit has one random draw of the masks θ and r. It plays all parties, so it then holds
            the secrets, and is not for Bob's eyes.
        seed: Makes those masks reproducible, and guessable.

    Returns:
        The circuit's text.

    Raises:
        InputError: If there is no such entry, or the program has parameters without values.

    Example:
        >>> import boqc
        >>> "qubit[3] q;" in boqc.to_qasm3(boqc.compile_search(4), entry=1)
        True
    """
    return one_round("qiskit", program, entry, blind, seed)


def one_round(vendor: VendorName, program: Program, entry: int | None, blind: bool, seed: int | None) -> str:
    """As `to_qasm3`, in any vendor's OpenQASM."""
    validate_program(program)
    public = program.public
    all_zeros = Relayed(bytes)
    entropy = RandomStream.from_seed(seed) if blind else all_zeros
    work = Work.of(program, program.oracle(entry))
    schedule = work.schedule()
    angles, key = deal(schedule, Agreement(work, schedule, entropy), range(1), entropy)
    angles[MINUS_DELTA, schedule.outputs] += np.pi * key.masks[schedule.outputs]  # so that the register needs no key

    circuit = RoundCircuit.of(public, program.index_bits)
    if vendor == "qiskit" and circuit.conditions > IBM_CONDITIONS:
        note(too_many_conditions(circuit))
    remark = "blinded: it holds the secrets" if blind else "not blinded"
    return write_qasm(vendor, circuit, angles[..., 0], "c", remark)
