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
DARK = "#12304f"
MID = "#c4601b"
LIGHT = "#f3d3b5"

WIDTH = 6.8  # inches
SMALL_FONT = 8
LABEL_FONT = 9
TITLE_FONT = 10
_NOTEBOOK_DPI = 110
_FILE_DPI = 200
_TRUETYPE = 42  # publishers refuse Type 3 fonts


class Picture(Figure):
    """A matplotlib figure that a notebook shows even if pyplot was never imported."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=_NOTEBOOK_DPI)


def dress(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=SMALL_FONT)
    axes.set_xlabel(x, fontsize=LABEL_FONT, parse_math=False)
    axes.set_ylabel(y, fontsize=LABEL_FONT, parse_math=False)
    axes.set_title(title, loc="left", fontsize=LABEL_FONT, parse_math=False)


def rendered(figure: Figure, kind: str, dpi: int = _FILE_DPI) -> bytes:
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with matplotlib.rc_context({"pdf.fonttype": _TRUETYPE, "svg.hashsalt": "aoi-adversary"}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def format_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    return kind


def save(figure: Figure, path: PathLike) -> None:
    write_whole(path, rendered(figure, format_of(path)))
