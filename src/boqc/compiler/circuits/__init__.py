"""Compiling any circuit: from gates to words in J and CZ, with as few nodes as we can find."""
