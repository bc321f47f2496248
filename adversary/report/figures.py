"""Blank figures in the project's style, and saving them. Nothing here touches pyplot's state."""

import io
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator import InputError
from simulator.io.files import PathLike
from simulator.io.writing import write_whole

FORMATS = ("png", "svg", "pdf")
# They differ in lightness, so they survive greyscale.
DARK, MID, LIGHT = "#12304f", "#c4601b", "#f3d3b5"


class Picture(Figure):
    """A matplotlib figure that a notebook shows even if pyplot was never imported."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


def dress(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.set_xlabel(x, fontsize=9, parse_math=False)
    axes.set_ylabel(y, fontsize=9, parse_math=False)
    axes.set_title(title, loc="left", fontsize=9, parse_math=False)


def rendered(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    # Publishers refuse Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "aoi-adversary"}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def format_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    return kind


def save(figure: Figure, path: PathLike) -> None:
    write_whole(path, rendered(figure, format_of(path)))
