"""Simulated qubits, with noise or without."""
