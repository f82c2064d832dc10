"""Pictures for notebooks. The classes that show them lie below the code that draws, so it is found by name."""

from importlib import import_module


def shown(kind: str, value: object) -> str:
    return str(getattr(import_module("boqc.planner.report.notebook"), kind)(value))
