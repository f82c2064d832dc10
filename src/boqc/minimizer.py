"""Keeps `python -m boqc.minimizer.stage_search` and `.short_search` working, which earlier releases documented."""

from pathlib import Path

__path__ = [str(Path(__file__).parent / "api" / "released")]
