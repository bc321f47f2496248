"""The picture of some schedules: their age curves, and under them what each sent."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from adversary.report import ages
from adversary.report.ages import Track, Window
from adversary.report.claims import sender
from adversary.report.figures import (
    DARK,
    LABEL_FONT,
    LIGHT,
    SMALL_FONT,
    TITLE_FONT,
    WIDTH,
    Picture,
    dress,
)
from simulator import Schedule
from simulator.model.numbers import Array

MOST_ROWS_WITH_SOURCES = 30  # fewer, because each row has a label
MOST_ROWS = 70  # with more updates in view, the picture is an overview and one stretch of it
ROWS_IN_STRETCH = 16

# Heights, in inches.
_OVERVIEW_HEIGHT = 1.5
_AGES_HEIGHT = 1.9
_SOURCE_HEIGHT = 0.95
_SHADES_HEIGHT = 1.2
_LABELLED_LANE_HEIGHT = 0.11
_LANES_BASE_HEIGHT = 0.45
_LANE_HEIGHT = 0.085
_LANES_MAX_HEIGHT = 3.4
_TITLE_AND_LEGEND_HEIGHT = 1.5

_BAR_THICKNESS = 0.62  # of a lane
_BAR_EDGE_WIDTH = 0.6
_MARKER_SIZE = 4.5
_SMALL_MARKER_SIZE = 3
_MOST_ROWS_WITH_FULL_MARKERS = 30
_TIME_MARGIN = 0.012  # of the horizon, on each side
_LONGEST_NAME = 28
_SOURCE_FONT = 7
_POINTS_PER_INCH = 72
_LANE_STRIPE = "0.95"
_MOST_BOUNDARIES = 60  # more lines than these would hide the schedules
_ARROW_HEIGHT = 1.04  # of the top panel
_LABEL_OFFSET = (0, 3)  # points

_BARS: dict[str, dict[str, Any]] = {
    "useful work": {"facecolor": "#7f9dbd", "edgecolor": DARK},
    "wasted work": {"facecolor": "white", "edgecolor": DARK, "hatch": "//////"},
}
_MARKS: dict[str, dict[str, Any]] = {
    "generated": {"marker": "o", "markerfacecolor": "white", "color": "black", "zorder": 4},
    "preempted": {"marker": "x", "color": "black", "markeredgewidth": 1.3, "zorder": 6},
    "delivered": {"marker": "D", "color": "black", "zorder": 5},
}


class Side(NamedTuple):
    """A schedule and the name under which it is drawn."""

    name: str
    schedule: Schedule
    remark: str = ""  # follows the name above its lanes


def _lanes(axes: Axes, track: Track, generated: Array, rows: Array, window: Window) -> None:
    """One lane for each update, so that near-ties never hide each other."""
    seen = np.isin(track.update, rows) & (track.end >= window.since) & (track.start <= window.until)
    lane = np.searchsorted(rows, track.update)
    for mask, style in zip(
        (seen & track.useful, seen & ~track.useful), _BARS.values(), strict=True
    ):
        length = (track.end - track.start)[mask]
        axes.barh(
            lane[mask],
            length,
            _BAR_THICKNESS,
            track.start[mask],
            linewidth=_BAR_EDGE_WIDTH,
            zorder=2,
            **style,
        )
    since = np.maximum(generated[track.update[seen]], window.since)
    axes.hlines(lane[seen], since, track.start[seen], color="0.45", lw=0.7, ls=":", zorder=1)
    ended = seen & (track.end <= window.until)
    fresh = generated[rows] >= window.since
    preempted = ended & ~track.delivers & (track.end < window.until)
    points = [(generated[rows][fresh], np.flatnonzero(fresh))]
    points += [(track.end[mask], lane[mask]) for mask in (preempted, ended & track.delivers)]
    size = _MARKER_SIZE
    if len(rows) > _MOST_ROWS_WITH_FULL_MARKERS:
        size = _SMALL_MARKER_SIZE
    for (x, y), style in zip(points, _MARKS.values(), strict=True):
        axes.plot(x, y, linestyle="", markersize=size, clip_on=False, in_layout=False, **style)
    axes.set_ylim(max(len(rows), 1) - 0.3, -0.7)
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda y, _: str(rows[int(y)]) if 0 <= y < len(rows) else "")


def _name_sources(axes: Axes, sources: list[int], height: float) -> None:
    """Each lane's source at its right end. Stripes lead the eye there."""
    lanes = range(len(sources))
    for lane in lanes[::2]:
        axes.axhspan(lane - 0.5, lane + 0.5, color=_LANE_STRIPE, linewidth=0, zorder=0)
    font = min(_SOURCE_FONT, _POINTS_PER_INCH * height / max(len(sources), 1))
    right = axes.secondary_yaxis("right")
    right.set_ticks(lanes, map(str, sources))
    right.tick_params(labelsize=font, length=0)
    right.spines["right"].set_visible(False)
    right.set_ylabel("source", fontsize=LABEL_FONT)


def _worst_stretch(tracks: list[Track], times: Array, window: Window) -> Window:
    edges = np.concatenate([[window.since], times, [window.until]])
    *policies, offline = (track.total.area_until(edges) for track in tracks)
    excess = np.mean(policies, axis=0) - offline
    gain = excess[ROWS_IN_STRETCH:] - excess[:-ROWS_IN_STRETCH]
    first = int(np.argmax(np.where(edges[ROWS_IN_STRETCH:] > edges[: len(gain)], gain, -np.inf)))
    return Window(edges[first], edges[first + ROWS_IN_STRETCH])


def _shortened(name: str) -> str:
    if len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 1]}…"


def _age_keys(tracks: list[Track]) -> tuple[list[Artist], list[str]]:
    """The legend's handles and labels for the age curves."""
    handles: list[Artist] = [Line2D([], [], **style) for style in ages.line_styles(len(tracks))]
    labels = [_shortened(track.name) for track in tracks]
    if ages.shades_excess(len(tracks)):
        return [*handles, Patch(color=LIGHT)], [*labels, "excess age"]
    return handles, labels


def _plain(legend: Legend) -> None:
    legend.set_frame_on(False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _legend(figure: Picture, tracks: list[Track]) -> None:
    handles, labels = _age_keys(tracks)
    handles += [Patch(linewidth=_BAR_EDGE_WIDTH, **style) for style in _BARS.values()]
    handles += [
        Line2D([], [], linestyle="", markersize=_MARKER_SIZE, **style) for style in _MARKS.values()
    ]
    labels += [*_BARS, *_MARKS]
    _plain(figure.legend(handles, labels, loc="outside lower center", ncols=4, fontsize=SMALL_FONT))


def _rows_in_view(tracks: list[Track], generated: Array, view: Window) -> Array:
    """The updates that are generated or served in the view."""
    arriving = np.flatnonzero((generated >= view.since) & (generated <= view.until))
    rows = [arriving[:MOST_ROWS]]
    for track in tracks:
        served = (track.end > view.since) & (track.start < view.until)
        rows.append(track.update[served][:MOST_ROWS])
    return np.unique(np.concatenate(rows))


def _share_time_axis(panels: list[Axes], view: Window, margin: float) -> None:
    for axes in panels:
        axes.set_xlim(view.since - margin, view.until + margin)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.grid(axis="x", color="0.9", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.tick_params(labelbottom=axes is panels[-1])
    panels[-1].set_xlabel("time", fontsize=LABEL_FONT)


def _mark_period(panels: list[Axes], period: Window, view: Window) -> None:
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


def _tracks(sides: list[Side]) -> list[Track]:
    return [Track.of(sender(side.name, side.schedule), side.schedule) for side in sides]


def draw_ages(axes: Axes, sides: list[Side], window: Window | None = None) -> None:
    """Only the age curves and their legend, for axes in a figure of the user's own."""
    tracks = _tracks(sides)
    instance = sides[0].schedule.instance
    panel = ages.Panel(None, "weighted sum of ages" if instance.has_sources else "age")
    view = window or Window(0.0, float(instance.horizon))
    ages.sawtooths(axes, panel, tracks, view)
    axes.set_xlim(view)
    axes.set_xlabel("time", fontsize=LABEL_FONT)
    _plain(axes.legend(*_age_keys(tracks), fontsize=SMALL_FONT))


def draw(
    title: str,
    sides: list[Side],
    window: Window | None = None,
    period: Window | None = None,
    chart: Callable[[Axes], None] | None = None,
) -> Picture:
    """`sides` are the policies and last what they are compared with, each under its name.

    `chart` fills one more panel, above all the others.
    """
    tracks = _tracks(sides)
    instance = sides[0].schedule.instance
    unit = instance.ticks.unit
    generated = np.array([g / unit for g in instance.ticks.generated[: instance.in_play]])
    everything = Window(0.0, float(instance.horizon))
    window = window or everything
    inside = generated[(generated >= window.since) & (generated <= window.until)]
    most_rows = MOST_ROWS
    lane_height = _LANE_HEIGHT
    overview_label = f"age, mean of {ages.BINS} bins"
    if instance.has_sources:
        most_rows = MOST_ROWS_WITH_SOURCES
        lane_height = _LABELLED_LANE_HEIGHT
        overview_label = f"weighted sum of ages,\nmean of {ages.BINS} bins"
    needs_overview = len(inside) > most_rows
    needs_shades = len(instance.weights) > ages.MOST_SEPARATE_SOURCES
    view = window
    heights = [_AGES_HEIGHT] if chart else []
    if needs_shades:
        heights += [_SHADES_HEIGHT] * len(tracks)
    if needs_overview:
        view = _worst_stretch(tracks, inside, window)
        heights.append(_OVERVIEW_HEIGHT)
    rows = _rows_in_view(tracks, generated, view)
    lanes_height = min(_LANES_BASE_HEIGHT + lane_height * len(rows), _LANES_MAX_HEIGHT)
    age_panels = ages.panels_of(instance)
    if len(age_panels) == 1:
        heights.append(_AGES_HEIGHT)
    else:
        heights += [_SOURCE_HEIGHT] * len(age_panels)
    heights += [lanes_height] * len(tracks)

    figure = Picture(WIDTH, sum(heights) + _TITLE_AND_LEGEND_HEIGHT)
    panels = list(figure.subplots(len(heights), height_ratios=heights))
    if chart:
        chart(panels.pop(0))
    if needs_shades:
        ages.shades([panels.pop(0) for _ in tracks], tracks, window)
    if needs_overview:
        ages.overview(panels.pop(0), tracks, window, view, overview_label)
    for axes, panel in zip(panels[: -len(tracks)], age_panels, strict=True):
        ages.sawtooths(axes, panel, tracks, view)
    for axes, track, side in zip(panels[-len(tracks) :], tracks, sides, strict=True):
        _lanes(axes, track, generated, rows, view)
        dress(axes, y="update", title=track.name + side.remark)
        if instance.has_sources:
            _name_sources(axes, [instance.sources[row] for row in rows], lanes_height)
    margin = 0.0
    if view == everything:
        margin = everything.until * _TIME_MARGIN
    _share_time_axis(panels, view, margin)
    if period is not None:
        _mark_period(panels, period, view)
    figure.suptitle(title, fontsize=TITLE_FONT, parse_math=False)
    _legend(figure, tracks)
    return figure
