"""Compiling exact searches and lookups, from a number of entries alone."""
