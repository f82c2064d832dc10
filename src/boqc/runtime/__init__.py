"""Putting parties, qubits and files together to run a program."""
