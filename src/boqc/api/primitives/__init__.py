"""Qiskit's V2 primitives, run blindly. The two classes load without Qiskit, which is optional."""
