"""Patterns of graphix, in and out."""
