"""The picture of two schedules: their age curves, and under them what each sent."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from adversary.report.figures import DARK, LIGHT, MID, Picture, dress
from simulator import Schedule
from simulator.model.numbers import Array

MOST_ROWS = 70  # with more updates in view, the picture is an overview and one stretch of it
ROWS_IN_STRETCH = 16
BINS = 250
Window = tuple[float, float]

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
        drops, freshest, useful = [0.0], [0], set()
        for update, time in schedule.deliveries.items():
            if generated[update] > freshest[-1]:
                drops.append(float(time))
                freshest.append(generated[update])
                useful.add(update)
        sent, start, end, last = np.array(schedule.pieces, float).reshape(-1, 4).T
        curve = np.array(drops), np.array([g / unit for g in freshest])
        return cls(name, sent.astype(int), start, end, last > 0, np.isin(sent, [*useful]), *curve)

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
    _curves(axes, np.repeat(times, 2)[1:-1], [track.age_between(times) for track in tracks], 1.4)
    dress(axes, y="age")


def _overview(axes: Axes, tracks: list[Track], window: Window, stretch: Window) -> None:
    edges = np.linspace(*window, BINS + 1)
    means = [np.diff(track.area_until(edges)) / np.diff(edges) for track in tracks]
    _curves(axes, np.repeat(edges, 2)[1:-1], [np.repeat(mean, 2) for mean in means], 0.8)
    top = axes.get_ylim()[1]
    axes.axvspan(*stretch, color="black", alpha=0.35, linewidth=0.8)
    axes.plot([sum(stretch) / 2], [top], "v", color="black", markersize=6, clip_on=False)
    axes.set(xlim=window, ylim=(0, top))
    title = "The whole instance; ▼ marks the stretch with most excess, drawn below"
    dress(axes, y=f"age, mean of {BINS} bins", title=title)


def _lanes(axes: Axes, track: Track, generated: Array, rows: Array, window: Window) -> None:
    """One lane for each update, so that near-ties never hide each other."""
    seen = np.isin(track.update, rows) & (track.end >= window[0]) & (track.start <= window[1])
    lane = np.searchsorted(rows, track.update)
    for mask, style in zip(
        (seen & track.useful, seen & ~track.useful), _BARS.values(), strict=True
    ):
        length = (track.end - track.start)[mask]
        axes.barh(lane[mask], length, 0.62, track.start[mask], linewidth=0.6, zorder=2, **style)
    since = np.maximum(generated[track.update[seen]], window[0])
    axes.hlines(lane[seen], since, track.start[seen], color="0.45", lw=0.7, ls=":", zorder=1)
    ended, fresh = seen & (track.end <= window[1]), generated[rows] >= window[0]
    preempted = ended & ~track.delivers & (track.end < window[1])
    points = [(generated[rows][fresh], np.flatnonzero(fresh))]
    points += [(track.end[mask], lane[mask]) for mask in (preempted, ended & track.delivers)]
    size = 4.5 if len(rows) <= 30 else 3
    for (x, y), style in zip(points, _MARKS.values(), strict=True):
        axes.plot(x, y, linestyle="", markersize=size, clip_on=False, in_layout=False, **style)
    axes.set_ylim(max(len(rows), 1) - 0.3, -0.7)
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda y, _: str(rows[int(y)]) if 0 <= y < len(rows) else "")
    dress(axes, y="update", title=track.name)


def _worst_stretch(tracks: list[Track], times: Array, window: Window) -> Window:
    edges = np.concatenate([[window[0]], times, [window[1]]])
    excess = tracks[0].area_until(edges) - tracks[1].area_until(edges)
    gain = excess[ROWS_IN_STRETCH:] - excess[:-ROWS_IN_STRETCH]
    first = int(np.argmax(np.where(edges[ROWS_IN_STRETCH:] > edges[: len(gain)], gain, -np.inf)))
    return edges[first], edges[first + ROWS_IN_STRETCH]


def _legend(figure: Picture, tracks: list[Track]) -> None:
    handles: list[Artist] = [Line2D([], [], **style) for style in _LINES]
    handles += [Patch(color=LIGHT), *(Patch(linewidth=0.6, **style) for style in _BARS.values())]
    handles += [Line2D([], [], linestyle="", markersize=4.5, **style) for style in _MARKS.values()]
    names = [track.name if len(track.name) <= 28 else f"{track.name[:27]}…" for track in tracks]
    labels = [*names, "excess age", *_BARS, *_MARKS]
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=4, fontsize=8)
    legend.set_frame_on(False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def draw(title: str, sides: list[tuple[str, Schedule]], window: Window | None = None) -> Picture:
    """`sides` are the policy and what it is compared with, each under its name."""
    tracks, instance = [Track.of(*side) for side in sides], sides[0][1].instance
    unit = instance.ticks.unit
    generated = np.array([g / unit for g in instance.ticks.generated[: instance.in_play]])
    whole = view = window or (0.0, float(instance.horizon))
    inside = generated[(generated >= view[0]) & (generated <= view[1])]
    if long := len(inside) > MOST_ROWS:
        view = _worst_stretch(tracks, inside, whole)
    arriving = np.flatnonzero((generated >= view[0]) & (generated <= view[1]))[:MOST_ROWS]
    served = [t.update[(t.end > view[0]) & (t.start < view[1])][:MOST_ROWS] for t in tracks]
    rows = np.unique(np.concatenate([arriving, *served]))
    heights = [1.5] * long + [1.9] + [min(0.45 + 0.085 * len(rows), 3.4)] * 2
    figure = Picture(6.8, sum(heights) + 1.5)
    panels = figure.subplots(len(heights), height_ratios=heights)
    if long:
        _overview(panels[0], tracks, whole, view)
    _ages(panels[-3], tracks, view)
    for axes, track in zip(panels[-2:], tracks, strict=True):
        _lanes(axes, track, generated, rows, view)
    margin = (view[1] - view[0]) * 0.012 * (view == (0.0, float(instance.horizon)))
    for axes in panels[-3:]:
        axes.set_xlim(view[0] - margin, view[1] + margin)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.grid(axis="x", color="0.9", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.tick_params(labelbottom=axes is panels[-1])
    panels[-1].set_xlabel("time", fontsize=9)
    figure.suptitle(title, fontsize=10, parse_math=False)
    _legend(figure, tracks)
    return figure
