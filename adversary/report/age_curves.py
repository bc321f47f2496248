"""The panels that show ages: curves for a few sources, and shades for many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adversary.report.age_tracks import Age, Track, Window
from adversary.report.figures import DARK, LABEL_FONT, LIGHT, MID, SMALL_FONT, dress
from simulator.model.numbers import Array

BINS = 250
MOST_SEPARATE_SOURCES = 5  # with more, one curve shows the weighted sum of their ages
LINES: tuple[dict[str, Any], ...] = ({"color": DARK}, {"color": MID, "linestyle": (0, (4, 1.5))})
_SOURCE_TICKS = 5
_SCALE_GAP = 0.015  # of the panels' width


def _curves(axes: Axes, times: Array, ages: list[Array], width: float) -> None:
    axes.fill_between(times, np.maximum(*ages), ages[1], color=LIGHT, linewidth=0)
    for age, style in zip(ages, LINES, strict=True):
        axes.plot(times, age, linewidth=width, **style)
    axes.set_ylim(bottom=0)


def sawtooths(axes: Axes, ages: Sequence[Age], window: Window, label: str, title: str = "") -> None:
    """One age under the policy and under what it is compared with."""
    times = np.unique(np.clip(np.concatenate([window, *(age.drops for age in ages)]), *window))
    _curves(axes, np.repeat(times, 2)[1:-1], [age.between(times) for age in ages], width=1.4)
    dress(axes, y=label, title=title)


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
