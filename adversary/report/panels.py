"""The picture of two schedules: their age curves, and under them what each sent."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from adversary.report.claims import sender
from adversary.report.figures import (
    DARK,
    LABEL_FONT,
    LIGHT,
    MID,
    SMALL_FONT,
    TITLE_FONT,
    WIDTH,
    Picture,
    dress,
    mark_period,
)
from simulator import Schedule
from simulator.model.numbers import Array

MOST_ROWS = 70  # with more updates in view, the picture is an overview and one stretch of it
ROWS_IN_STRETCH = 16
BINS = 250

# Heights, in inches.
_OVERVIEW_HEIGHT = 1.5
_AGES_HEIGHT = 1.9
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

_LINES: tuple[dict[str, Any], ...] = ({"color": DARK}, {"color": MID, "linestyle": (0, (4, 1.5))})
_BARS: dict[str, dict[str, Any]] = {
    "useful work": {"facecolor": "#7f9dbd", "edgecolor": DARK},
    "wasted work": {"facecolor": "white", "edgecolor": DARK, "hatch": "//////"},
}
_MARKS: dict[str, dict[str, Any]] = {
    "generated": {"marker": "o", "markerfacecolor": "white", "color": "black", "zorder": 4},
    "preempted": {"marker": "x", "color": "black", "markeredgewidth": 1.3, "zorder": 6},
    "delivered": {"marker": "D", "color": "black", "zorder": 5},
}


class Window(NamedTuple):
    """A stretch of time."""

    since: float
    until: float


class Side(NamedTuple):
    """A schedule and the name under which it is drawn."""

    name: str
    schedule: Schedule


class Track(NamedTuple):
    """A schedule in floats, one entry for each piece."""

    name: str
    update: Array
    start: Array
    end: Array
    delivers: Array
    useful: Array  # its update goes on to lower the age
    drops: Array  # the times at which the age drops, after a 0
    freshest: Array  # λ from each of those times on

    @classmethod
    def of(cls, name: str, schedule: Schedule) -> "Track":
        generated, _, _, unit = schedule.instance.ticks
        drops = [0.0]
        freshest = [0]
        useful = set()
        for update, time in schedule.deliveries.items():
            if generated[update] > freshest[-1]:
                drops.append(float(time))
                freshest.append(generated[update])
                useful.add(update)
        sent, start, end, last = np.array(schedule.pieces, float).reshape(-1, 4).T
        return cls(
            name=name,
            update=sent.astype(int),
            start=start,
            end=end,
            delivers=last > 0,
            useful=np.isin(sent, [*useful]),
            drops=np.array(drops),
            freshest=np.array([g / unit for g in freshest]),
        )

    def age_between(self, times: Array) -> Array:
        """The age at both ends of each interval, given that it drops inside none of them."""
        level = self.freshest[np.searchsorted(self.drops, times[:-1], "right") - 1]
        return np.repeat(times, 2)[1:-1] - np.repeat(level, 2)

    def area_until(self, times: Array) -> Array:
        removed = np.concatenate([[0], np.cumsum(self.freshest[:-1] * np.diff(self.drops))])
        k = np.searchsorted(self.drops, times, "right") - 1
        return times**2 / 2 - removed[k] - self.freshest[k] * (times - self.drops[k])


def _curves(axes: Axes, times: Array, ages: list[Array], width: float) -> None:
    axes.fill_between(times, np.maximum(*ages), ages[1], color=LIGHT, linewidth=0)
    for age, style in zip(ages, _LINES, strict=True):
        axes.plot(times, age, linewidth=width, **style)
    axes.set_ylim(bottom=0)


def _ages(axes: Axes, tracks: list[Track], window: Window) -> None:
    times = np.unique(np.clip(np.concatenate([window, *(t.drops for t in tracks)]), *window))
    ages = [track.age_between(times) for track in tracks]
    _curves(axes, np.repeat(times, 2)[1:-1], ages, width=1.4)
    dress(axes, y="age")


def _overview(axes: Axes, tracks: list[Track], window: Window, stretch: Window) -> None:
    edges = np.linspace(*window, BINS + 1)
    means = [np.diff(track.area_until(edges)) / np.diff(edges) for track in tracks]
    _curves(axes, np.repeat(edges, 2)[1:-1], [np.repeat(mean, 2) for mean in means], width=0.8)
    top = axes.get_ylim()[1]
    axes.axvspan(*stretch, color="black", alpha=0.35, linewidth=0.8)
    axes.plot([sum(stretch) / 2], [top], "v", color="black", markersize=6, clip_on=False)
    axes.set(xlim=window, ylim=(0, top))
    title = "The whole instance; ▼ marks the stretch with most excess, drawn below"
    dress(axes, y=f"age, mean of {BINS} bins", title=title)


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
    dress(axes, y="update", title=track.name)


def _worst_stretch(tracks: list[Track], times: Array, window: Window) -> Window:
    edges = np.concatenate([[window.since], times, [window.until]])
    excess = tracks[0].area_until(edges) - tracks[1].area_until(edges)
    gain = excess[ROWS_IN_STRETCH:] - excess[:-ROWS_IN_STRETCH]
    first = int(np.argmax(np.where(edges[ROWS_IN_STRETCH:] > edges[: len(gain)], gain, -np.inf)))
    return Window(edges[first], edges[first + ROWS_IN_STRETCH])


def _shortened(name: str) -> str:
    if len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 1]}…"


def _legend(figure: Picture, tracks: list[Track]) -> None:
    handles: list[Artist] = [Line2D([], [], **style) for style in _LINES]
    handles += [Patch(color=LIGHT)]
    handles += [Patch(linewidth=_BAR_EDGE_WIDTH, **style) for style in _BARS.values()]
    handles += [
        Line2D([], [], linestyle="", markersize=_MARKER_SIZE, **style) for style in _MARKS.values()
    ]
    names = [_shortened(track.name) for track in tracks]
    labels = [*names, "excess age", *_BARS, *_MARKS]
    legend = figure.legend(
        handles, labels, loc="outside lower center", ncols=4, fontsize=SMALL_FONT
    )
    legend.set_frame_on(False)
    for text in legend.get_texts():
        text.set_parse_math(False)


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


def draw(
    title: str, sides: list[Side], window: Window | None = None, period: Window | None = None
) -> Picture:
    """`sides` are the policy and what it is compared with, each under its name."""
    tracks = [Track.of(sender(side.name, side.schedule), side.schedule) for side in sides]
    instance = sides[0].schedule.instance
    unit = instance.ticks.unit
    generated = np.array([g / unit for g in instance.ticks.generated[: instance.in_play]])
    everything = Window(0.0, float(instance.horizon))
    window = window or everything
    inside = generated[(generated >= window.since) & (generated <= window.until)]
    needs_overview = len(inside) > MOST_ROWS
    view = window
    heights = []
    if needs_overview:
        view = _worst_stretch(tracks, inside, window)
        heights.append(_OVERVIEW_HEIGHT)
    rows = _rows_in_view(tracks, generated, view)
    lanes_height = min(_LANES_BASE_HEIGHT + _LANE_HEIGHT * len(rows), _LANES_MAX_HEIGHT)
    heights += [_AGES_HEIGHT, lanes_height, lanes_height]

    figure = Picture(WIDTH, sum(heights) + _TITLE_AND_LEGEND_HEIGHT)
    panels = list(figure.subplots(len(heights), height_ratios=heights))
    if needs_overview:
        _overview(panels.pop(0), tracks, window, view)
    age_panel, *lane_panels = panels
    _ages(age_panel, tracks, view)
    for axes, track in zip(lane_panels, tracks, strict=True):
        _lanes(axes, track, generated, rows, view)
    margin = 0.0
    if view == everything:
        margin = everything.until * _TIME_MARGIN
    _share_time_axis(panels, view, margin)
    if period is not None:
        mark_period(panels, period, view)
    figure.suptitle(title, fontsize=TITLE_FONT, parse_math=False)
    _legend(figure, tracks)
    return figure
