"""The version of boqc, which every result's provenance names."""

__version__ = "0.1.0"
