"""Keeps `boqc.interop.netqasm_parties` importable, which every exported NetQASM application names."""

from pathlib import Path

__path__ = [str(Path(__file__).parent / "api" / "released")]
