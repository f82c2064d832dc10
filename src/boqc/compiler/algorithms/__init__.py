"""Quantum algorithms, before any compilation."""
