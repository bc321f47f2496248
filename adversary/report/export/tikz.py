"""Draw the age curves and the schedules of a certificate in TikZ."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from adversary.certificates.certificate import Certificate
from adversary.report.ages import MOST_SEPARATE_SOURCES, Track
from adversary.report.tables import shown
from simulator import PeriodicInstance, Schedule

# Lengths are in centimetres, so that TeX never meets a number too large for it.
WIDTH = 14
HEIGHT = 4.5
SOURCE_HEIGHT = 1.8  # of each panel, if each source has its own
PANEL_GAP = 1.1
BARS_AT = (-1.5, -2.5)  # the lower edge of each side's row
BAR_HEIGHT = 0.4
NARROWEST_LABELLED_BAR = 0.35
COLOURS = ("red!75!black", "blue!70!black")
STROKES = ("solid", "dashed")
MOST_TICKS = 8
MOST_SOURCE_TICKS = 3
TICK_STEPS = (1, 2, 5, 10)


class Panel(NamedTuple):
    """One age under both schedules."""

    label: str
    curves: list[Sequence[tuple[Fraction, Fraction]]]  # the corners (time, age) of each side
    arrivals: list[Fraction]


def _ticks(end: Fraction, most: int = MOST_TICKS) -> list[float]:
    ticks = MaxNLocator(most, steps=TICK_STEPS).tick_values(0, float(end))
    return [tick for tick in ticks if tick <= end]


def _scaled(value: Fraction | float, end: Fraction, length: float) -> str:
    return f"{float(value / end) * length:.3f}"


def _summed_curve(schedule: Schedule) -> list[tuple[Fraction, Fraction]]:
    total = Track.of("", schedule).total
    times = np.unique([*total.drops, float(schedule.instance.horizon)])
    corners = zip(np.repeat(times, 2)[1:-1], total.between(times), strict=True)
    return [(Fraction(time), Fraction(age)) for time, age in corners]


def _panels(schedules: list[Schedule]) -> list[Panel]:
    """A panel for each source, or one for the weighted sum if there are many."""
    instance = schedules[0].instance
    arrivals = [update.g for update in instance.updates[: instance.in_play]]
    if len(instance.weights) > MOST_SEPARATE_SOURCES:
        return [Panel("weighted sum of ages", list(map(_summed_curve, schedules)), arrivals)]
    panels = []
    for source, weight in enumerate(instance.weights):
        label = "age"
        if instance.has_sources:
            label += f" of source {source}, weight {shown(weight)}".replace("≈", r"$\approx$")
        own = [g for update, g in enumerate(arrivals) if instance.sources[update] == source]
        panels.append(Panel(label, [schedule.age_curve(source) for schedule in schedules], own))
    return panels


def _style(side: int) -> str:
    return f"thick, {STROKES[side]}, {COLOURS[side]}"


def _panel(panel: Panel, horizon: Fraction, height: float, age_ticks: int) -> list[str]:
    oldest = max(age for curve in panel.curves for _, age in curve)
    lines = [
        rf"\draw[->] (0,0) -- ({WIDTH},0) -- ++(0.3,0) node[right] {{time}};",
        rf"\draw[->] (0,0) -- (0,{height}) -- ++(0,0.3) node[right] {{{panel.label}}};",
    ]
    for time in _ticks(horizon):
        x = _scaled(time, horizon, WIDTH)
        lines.append(rf"\draw ({x},0) -- ++(0,-0.1) node[below] {{{time:g}}};")
    for age in _ticks(oldest, age_ticks):
        y = _scaled(age, oldest, height)
        lines.append(rf"\draw (0,{y}) -- ++(-0.1,0) node[left] {{{age:g}}};")
    for arrival in panel.arrivals:
        lines.append(rf"\fill ({_scaled(arrival, horizon, WIDTH)},0) circle (1.3pt);")
    for side, curve in enumerate(panel.curves):
        corners = [
            f"({_scaled(time, horizon, WIDTH)},{_scaled(age, oldest, height)})"
            for time, age in curve
        ]
        lines.append(rf"\draw[{_style(side)}] " + "\n  -- ".join(corners) + ";")
    return lines


def _ages(schedules: list[Schedule]) -> list[str]:
    """The panels one above the other, the last of them at the origin."""
    horizon = schedules[0].instance.horizon
    panels = _panels(schedules)
    if len(panels) == 1:
        return _panel(panels[0], horizon, HEIGHT, MOST_TICKS)
    lines = []
    for level, panel in enumerate(reversed(panels)):
        lines.append(rf"\begin{{scope}}[yshift={level * (SOURCE_HEIGHT + PANEL_GAP):.1f}cm]")
        lines += _panel(panel, horizon, SOURCE_HEIGHT, MOST_SOURCE_TICKS)
        lines.append(r"\end{scope}")
    return lines


def _bars(side: int, name: str, schedule: Schedule) -> list[str]:
    horizon = schedule.instance.horizon
    colour = COLOURS[side]
    low = BARS_AT[side]
    high = low + BAR_HEIGHT
    lines = [
        rf"\draw[{_style(side)}] (0,{high:.2f}) ++(0,0.25) -- ++(0.6,0) "
        rf"node[anchor=mid west] {{{name}}};",
    ]
    for update, start, end, delivers in schedule.pieces:
        shade = 8
        if delivers:
            shade = 35
        label = ""
        if (end - start) / horizon * WIDTH >= NARROWEST_LABELLED_BAR:
            label = str(update)
            if len(schedule.instance.weights) > 1:
                label = f"${update}_{{{schedule.instance.sources[update]}}}$"
        lines.append(
            rf"\draw[draw={colour}, fill={colour}!{shade}] ({_scaled(start, horizon, WIDTH)},{low})"
            rf" rectangle node {{{label}}} ({_scaled(end, horizon, WIDTH)},{high:.2f});"
        )
    return lines


def picture(certificate: Certificate, names: list[str]) -> list[str]:
    """The lines of a tikzpicture. `names` are those of the two sides, in LaTeX."""
    schedules = [certificate.online, certificate.offline]
    drawn = certificate.online.instance
    lines = [r"\begin{tikzpicture}[font=\footnotesize]", *_ages(schedules)]
    instance = certificate.instance
    if isinstance(instance, PeriodicInstance):
        for first in drawn.updates[len(instance.updates) :: len(instance.cycle)]:
            x = _scaled(first.g, drawn.horizon, WIDTH)
            lines.append(rf"\draw[dotted] ({x},0) -- ++(0,{HEIGHT});")
    for side, (name, schedule) in enumerate(zip(names, schedules, strict=True)):
        lines += _bars(side, name, schedule)
    return [*lines, r"\end{tikzpicture}"]
