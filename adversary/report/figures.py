"""Figures in the project's style, saving them, and the two charts of how a run went.

Nothing here touches pyplot's state.
"""

import base64
import io
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from adversary.report.brackets import written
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

_CHART_HEIGHT = 2.4  # inches
_LINEAR_SECONDS = 0.1  # the time axis of a run is logarithmic beyond this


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


def by_length(values: Mapping[int, Fraction], quantity: str, bound: Fraction | None) -> Picture:
    """The best value for each number of updates, under the proved upper bound if there is one."""
    figure = Picture(WIDTH, _CHART_HEIGHT)
    axes = figure.subplots()
    heights = list(map(float, values.values()))
    axes.plot(list(values), heights, "o-", color=DARK, markersize=4, linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if bound is not None:
        label = f"proved upper bound {written(bound)}"
        axes.axhline(float(bound), color=MID, linestyle="--", linewidth=1, label=label)
        axes.legend(loc="lower right", fontsize=SMALL_FONT, frameon=False)
    dress(axes, "updates", f"best {quantity} found")
    return figure


def against_m(axes: Axes, ratios: Mapping[int, Fraction], title: str) -> None:
    """The ratios of a family's members. Both axes are logarithmic, so a power is a line."""
    heights = list(map(float, ratios.values()))
    axes.loglog(list(ratios), heights, "o-", color=DARK, markersize=4, linewidth=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter("")
    dress(axes, "m", "ratio", title)


def over_time(steps: Sequence[tuple[float, Fraction]], quantity: str) -> Picture:
    """The best value so far. A step is (seconds, value), and the last is the end of the run."""
    figure = Picture(WIDTH, _CHART_HEIGHT)
    axes = figure.subplots()
    times, values = zip(*steps, strict=True)
    axes.step(times, list(map(float, values)), where="post", color=DARK, linewidth=1.2)
    axes.set_xscale("symlog", linthresh=_LINEAR_SECONDS)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(0, max(times[-1], _LINEAR_SECONDS))
    dress(axes, "seconds", f"best {quantity} so far")
    return figure
