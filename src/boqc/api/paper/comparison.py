"""The form that every comparison with the paper takes."""

import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple


class Row(NamedTuple):
    """One published number beside ours."""

    item: str
    paper: Any
    ours: Any
    verdict: str  # same, better, worse or differs


@dataclass(frozen=True)
class Comparison:
    """The rows for one table or claim of the paper, with remarks on them."""

    title: str
    rows: list[Row]
    notes: tuple[str, ...] = ()


def paper_figures(name: str) -> Any:
    """Load published numbers: Gustiani and DiVincenzo's, unless the file credits others."""
    return json.loads(files("boqc.api.paper").joinpath("data", f"{name}.json").read_text(encoding="utf-8"))


def near(item: str, paper: float, ours: float, tolerance: float, digits: int = 4) -> Row:
    """Compare two numbers that should agree to within a tolerance."""
    return Row(item, paper, round(ours, digits), "same" if abs(ours - paper) <= tolerance else "differs")


def fewer(item: str, paper: int, ours: int) -> Row:
    """Compare two counts, of which the smaller is better."""
    if ours == paper:
        return Row(item, paper, ours, "same")
    return Row(item, paper, ours, "better" if ours < paper else "worse")
