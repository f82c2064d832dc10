"""Processors that take whole circuits: one description of a round, a writer for each dialect, and their results."""
