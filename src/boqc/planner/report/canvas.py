"""Colours, blank figures, and turning a figure into bytes."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from boqc.util.errors import InputError
from boqc.util.files import PathLike, write_atomically

INK = "#444444"
# Okabe and Ito's palette, which stays distinct under colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F6A00", "#5D3A9B", "#888888")
OWNER_COLOURS = {"alice": PALETTE[0], "oscar": PALETTE[1]}
_MARK = "boqc-figure version 1"
_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Creator": _MARK, "Date": None, "Format": None, "Type": None},
    "png": {"Software": _MARK},
    "pdf": {"Creator": _MARK, "CreationDate": None},
}


def spin_name(spin: int) -> str:
    """Name a spin of the machine. The memories count from 0, and the electron is −1."""
    return "electron" if spin < 0 else f"memory {spin + 1}"


def spin_colour(spin: int) -> str:
    return "#000000" if spin < 0 else PALETTE[(spin + 2) % len(PALETTE)]


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def rendered(figure: Figure, kind: str) -> bytes:
    """Return a picture's bytes, which hold no date or random name, so that they are the same every time."""
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "boqc", "pdf.fonttype": 42}):
        figure.savefig(stream, format=kind, dpi=200, metadata=_METADATA[kind])
    return stream.getvalue()


def picture_kind(path: PathLike) -> str:
    """Return svg, png or pdf, by the end of a file's name."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot tell the format of {path}: end its name in .svg, .png or .pdf")
    return kind


def save_figure(figure: Figure, path: PathLike) -> None:
    write_atomically(path, rendered(figure, picture_kind(path)))
