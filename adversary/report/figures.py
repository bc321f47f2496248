"""Blank figures in the project's style, and saving them. Nothing here touches pyplot's state."""

import base64
import io
import math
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

_MOST_BOUNDARIES = 60  # more lines than these would hide the schedules
_ARROW_HEIGHT = 1.04  # of the top panel
_LABEL_OFFSET = (0, 3)  # points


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


def embedded(figure: Figure) -> str:
    """The figure as the source of an HTML image."""
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()


def format_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    return kind


def save(figure: Figure, path: PathLike) -> None:
    write_whole(path, rendered(figure, format_of(path)))


def mark_period(panels: list[Axes], period: tuple[float, float], view: tuple[float, float]) -> None:
    """A line where each copy of the cycle begins, and an arrow over the first copy in view."""
    start, end = period
    since, until = view
    length = end - start
    if length <= 0:  # too short for floats to show
        return
    first = max(0, math.ceil((since - start) / length))
    last = min(math.floor((until - start) / length), first + _MOST_BOUNDARIES)
    boundaries = [start + copy * length for copy in range(first, last + 1)]
    for axes in panels:
        for time in boundaries:
            axes.axvline(time, color="0.35", linewidth=0.7, linestyle="-.", zorder=1)
    if len(boundaries) <= 1:
        return
    left, right = boundaries[:2]
    top = panels[0]
    frame = top.get_xaxis_transform()
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}
    top.annotate("", (left, _ARROW_HEIGHT), (right, _ARROW_HEIGHT), frame, arrowprops=arrow)
    middle = ((left + right) / 2, _ARROW_HEIGHT)
    label = f"period {length:.4g}"
    top.annotate(
        label, middle, _LABEL_OFFSET, frame, "offset points", ha="center", fontsize=SMALL_FONT
    )
