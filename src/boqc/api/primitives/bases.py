"""Qiskit's base classes, or `object` where Qiskit is missing: `help(boqc)` must work there too."""

try:
    from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2
except ImportError:
    BaseEstimatorV2 = object
    BaseSamplerV2 = object

__all__ = ["BaseEstimatorV2", "BaseSamplerV2"]
