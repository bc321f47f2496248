"""A schedule and its ages in floats, and the panels that show ages.

`panels_of` decides which ages a picture shows, for matplotlib and TikZ alike. A few sources get
a curve each. Many get one curve for their weighted sum, and in matplotlib also shades.
"""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adversary.report.figures import DARK, LABEL_FONT, LIGHT, MID, SMALL_FONT, dress
from adversary.report.tables import shown
from simulator import Instance, Schedule
from simulator.model.numbers import Array

BINS = 250
MOST_SEPARATE_SOURCES = 5  # with more, one curve shows the weighted sum of their ages
_OFFLINE_LINE = {"color": MID, "linestyle": (0, (4, 1.5))}
_POLICY_COLOURS = (DARK, "#009e73", "#cc79a7", "#56b4e9", "#7a3b9c", "#b5a300", "0.5")
_POLICY_DASHES = ("-", "-.", ":")  # curves often coincide, and dashes let the lower one show
_SOURCE_TICKS = 5
_SCALE_GAP = 0.015  # of the panels' width


class Window(NamedTuple):
    """A stretch of time."""

    since: float
    until: float


class Age(NamedTuple):
    """The sawtooth weight × t - freshest: one source's age, or the weighted sum of all ages."""

    drops: Array  # the times at which it drops, after a 0
    freshest: Array  # λ, or the weighted sum of all λ, from each of those times on
    weight: float = 1.0

    def between(self, times: Array) -> Array:
        """The age at both ends of each interval, given that it drops inside none of them."""
        level = self.freshest[np.searchsorted(self.drops, times[:-1], "right") - 1]
        return self.weight * np.repeat(times, 2)[1:-1] - np.repeat(level, 2)

    def area_until(self, times: Array) -> Array:
        removed = np.concatenate([[0], np.cumsum(self.freshest[:-1] * np.diff(self.drops))])
        k = np.searchsorted(self.drops, times, "right") - 1
        undelivered = self.weight * times**2 / 2
        return undelivered - removed[k] - self.freshest[k] * (times - self.drops[k])

    def means(self, edges: Array) -> Array:
        """The mean age between each edge and the next."""
        return np.diff(self.area_until(edges)) / np.diff(edges)


def corners(ages: Sequence[Age], window: Window) -> tuple[Array, list[Array]]:
    """The times at which any age drops, each given twice, and each age before and after them."""
    times = np.unique(np.clip(np.concatenate([window, *(age.drops for age in ages)]), *window))
    return np.repeat(times, 2)[1:-1], [age.between(times) for age in ages]


def _weighted_sum(ages: Sequence[Age], weights: Sequence[float]) -> Age:
    drops = np.concatenate([age.drops for age in ages])
    gains = [w * np.diff(age.freshest, prepend=0) for age, w in zip(ages, weights, strict=True)]
    order = np.argsort(drops, kind="stable")
    return Age(drops[order], np.cumsum(np.concatenate(gains)[order]), sum(weights))


class Track(NamedTuple):
    """A schedule in floats. The arrays have one entry for each piece."""

    name: str
    update: Array
    start: Array
    end: Array
    delivers: Array
    useful: Array  # its update goes on to lower the age of its source
    ages: list[Age]  # one for each source
    total: Age  # their weighted sum

    @classmethod
    def of(cls, name: str, schedule: Schedule) -> "Track":
        instance = schedule.instance
        generated, _, _, unit = instance.ticks
        drops = [[0.0] for _ in instance.weights]
        freshest = [[0] for _ in instance.weights]
        useful = set()
        for update, time in schedule.deliveries.items():
            source = instance.sources[update]
            if generated[update] > freshest[source][-1]:
                drops[source].append(float(time))
                freshest[source].append(generated[update])
                useful.add(update)
        ages = [
            Age(np.array(times), np.array([g / unit for g in levels]))
            for times, levels in zip(drops, freshest, strict=True)
        ]
        sent, start, end, last = np.array(schedule.pieces, float).reshape(-1, 4).T
        return cls(
            name=name,
            update=sent.astype(int),
            start=start,
            end=end,
            delivers=last > 0,
            useful=np.isin(sent, [*useful]),
            ages=ages,
            total=_weighted_sum(ages, [float(weight) for weight in instance.weights]),
        )


class Panel(NamedTuple):
    """One age, to be drawn under both schedules."""

    source: int | None  # None for the weighted sum of all ages
    label: str  # what is measured
    caption: str = ""  # the source and its weight, if the instance has sources

    def age_in(self, track: Track) -> Age:
        if self.source is None:
            return track.total
        return track.ages[self.source]


def panels_of(instance: Instance) -> list[Panel]:
    """A panel for each source, or one for the weighted sum if there are many."""
    if not instance.has_sources:
        return [Panel(0, "age")]
    if len(instance.weights) > MOST_SEPARATE_SOURCES:
        return [Panel(None, "weighted sum of ages")]
    return [
        Panel(source, "age", f"source {source}, weight {shown(weight)}")
        for source, weight in enumerate(instance.weights)
    ]


def line_styles(count: int) -> list[dict[str, Any]]:
    """The styles of so many curves: the policies, and last what they are compared with."""
    policies = zip(range(count - 1), cycle(_POLICY_COLOURS), cycle(_POLICY_DASHES))
    return [*({"color": c, "linestyle": dashes} for _, c, dashes in policies), _OFFLINE_LINE]


def shades_excess(count: int) -> bool:
    """Whether the excess age is shaded among so many curves. That of several policies is not."""
    return count == 2


def _curves(axes: Axes, times: Array, ages: list[Array], width: float) -> None:
    if shades_excess(len(ages)):
        axes.fill_between(times, np.maximum(*ages), ages[1], color=LIGHT, linewidth=0)
    for age, style in zip(ages, line_styles(len(ages)), strict=True):
        axes.plot(times, age, linewidth=width, **style)
    axes.set_ylim(bottom=0)


def sawtooths(axes: Axes, panel: Panel, tracks: list[Track], window: Window) -> None:
    """One age under each policy and under what they are compared with."""
    times, ages = corners([panel.age_in(track) for track in tracks], window)
    _curves(axes, times, ages, width=1.4)
    dress(axes, y=panel.label, title=panel.caption)


def overview(axes: Axes, tracks: list[Track], window: Window, stretch: Window, label: str) -> None:
    edges = np.linspace(*window, BINS + 1)
    means = [track.total.means(edges) for track in tracks]
    _curves(axes, np.repeat(edges, 2)[1:-1], [np.repeat(mean, 2) for mean in means], width=0.8)
    top = axes.get_ylim()[1]
    axes.axvspan(*stretch, color="black", alpha=0.35, linewidth=0.8)
    axes.plot([sum(stretch) / 2], [top], "v", color="black", markersize=6, clip_on=False)
    axes.set(xlim=window, ylim=(0, top))
    title = "The whole instance; ▼ marks the stretch with most excess, drawn below"
    dress(axes, y=label, title=title)


def shades(panels: Sequence[Axes], tracks: list[Track], window: Window) -> None:
    """A panel for each track, with a row for each source that is darker where its age is higher."""
    edges = np.linspace(*window, BINS + 1)
    grids = [np.array([age.means(edges) for age in track.ages]) for track in tracks]
    oldest = max(grid.max() for grid in grids)
    for axes, track, grid in zip(panels, tracks, grids, strict=True):
        extent = (window.since, window.until, len(grid) - 0.5, -0.5)
        image = axes.imshow(grid, "Blues", aspect="auto", vmin=0, vmax=oldest, extent=extent)
        axes.yaxis.set_major_locator(MaxNLocator(_SOURCE_TICKS, integer=True))
        dress(axes, y="source", title=f"{track.name}: the age of each source")
    scale = panels[0].figure.colorbar(image, ax=panels, pad=_SCALE_GAP)
    scale.set_label("age", fontsize=LABEL_FONT)
    scale.ax.tick_params(labelsize=SMALL_FONT)
