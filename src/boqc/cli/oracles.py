"""What `--oracle` names: a file, or a truth table that is written out."""

from pathlib import Path
from typing import Any

from boqc.util.errors import InputError

_LONGEST_FILE_NAME = 255
_MOST_DIGITS = 8


def oracles_from(sources: list[str]) -> list[Any]:
    """Each is a file, or a truth table such as phase:0110. All bit oracles get as many outputs as the widest needs."""
    import boqc

    tables = {source: _truth_table(source) for source in sources if _is_truth_table(source)}
    outputs = max([1, *(max(table, default=0).bit_length() for table in tables.values())])
    oracles: list[Any] = []
    for source in sources:
        if source not in tables:
            oracles.append(source)
        elif source.startswith("bit"):
            oracles.append(boqc.bit_oracle(tables[source], outputs))
        else:
            oracles.append(boqc.phase_oracle(tables[source]))
    return oracles


def _is_truth_table(source: str) -> bool:
    return source.partition(":")[0] in ("phase", "bit") and not Path(source[:_LONGEST_FILE_NAME]).exists()


def _truth_table(source: str) -> list[int]:
    """It lists f(0), f(1), ... as digits, or as numbers with commas."""
    kind, _, text = source.partition(":")
    values = [value.strip() for value in text.split(",")] if "," in text else list(text)
    if not all(value.isdecimal() and len(value) <= _MOST_DIGITS for value in values):
        raise InputError(f"--oracle {source} is not a truth table such as {kind}:0110")
    return [int(value) for value in values]
