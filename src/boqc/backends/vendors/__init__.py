"""Processors that take whole circuits, from IBM, Quantinuum and Amazon Braket.

There one circuit plays all parties. So it tests the processor, and hides nothing from its owner. In reading order:

    round_circuit   one round of the protocol as a dynamic circuit
    chip_rounds     the real clients play ahead, to give that circuit's angles and the key to its outcomes
    dialects        all that differs between vendors, and their OpenQASM
    job_writer      from a program to a folder of circuits, which `job_file` describes
    judging         from the vendor's results, which `saved_results` reads, to a verdict
    chip_executor   running on a Qiskit backend directly, through `sampler`, and in IBM's queue through `account`
    on_chip         one circuit for all rounds, in which the chip draws the secrets itself
"""
