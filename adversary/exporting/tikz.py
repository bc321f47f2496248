"""Draw the age curves and the schedules of a certificate in TikZ."""

from fractions import Fraction

from matplotlib.ticker import MaxNLocator

from adversary.certificates.certificate import Certificate
from simulator import PeriodicInstance, Schedule

# Lengths are in centimetres, so that TeX never meets a number too large for it.
WIDTH = 14
HEIGHT = 4.5
BARS_AT = (-1.5, -2.5)  # the lower edge of each side's row
BAR_HEIGHT = 0.4
NARROWEST_LABELLED_BAR = 0.35
COLOURS = ("red!75!black", "blue!70!black")
STROKES = ("solid", "dashed")
MOST_TICKS = 8
TICK_STEPS = (1, 2, 5, 10)


def _ticks(end: Fraction) -> list[float]:
    ticks = MaxNLocator(MOST_TICKS, steps=TICK_STEPS).tick_values(0, float(end))
    return [tick for tick in ticks if tick <= end]


def _scaled(value: Fraction | float, end: Fraction, length: float) -> str:
    return f"{float(value / end) * length:.3f}"


def _axes(horizon: Fraction, oldest: Fraction) -> list[str]:
    lines = [
        rf"\draw[->] (0,0) -- ({WIDTH},0) -- ++(0.3,0) node[right] {{time}};",
        rf"\draw[->] (0,0) -- (0,{HEIGHT}) -- ++(0,0.3) node[above] {{age}};",
    ]
    for time in _ticks(horizon):
        x = _scaled(time, horizon, WIDTH)
        lines.append(rf"\draw ({x},0) -- ++(0,-0.1) node[below] {{{time:g}}};")
    for age in _ticks(oldest):
        y = _scaled(age, oldest, HEIGHT)
        lines.append(rf"\draw (0,{y}) -- ++(-0.1,0) node[left] {{{age:g}}};")
    return lines


def _side(side: int, name: str, schedule: Schedule, oldest: Fraction) -> list[str]:
    horizon = schedule.instance.horizon
    colour = COLOURS[side]
    style = f"thick, {STROKES[side]}, {colour}"
    corners = [
        f"({_scaled(time, horizon, WIDTH)},{_scaled(age, oldest, HEIGHT)})"
        for time, age in schedule.age_curve()
    ]
    low = BARS_AT[side]
    high = low + BAR_HEIGHT
    lines = [
        rf"\draw[{style}] " + "\n  -- ".join(corners) + ";",
        rf"\draw[{style}] (0,{high:.2f}) ++(0,0.25) -- ++(0.6,0) "
        rf"node[anchor=mid west] {{{name}}};",
    ]
    for update, start, end, delivers in schedule.pieces:
        shade = 8
        if delivers:
            shade = 35
        label = ""
        if (end - start) / horizon * WIDTH >= NARROWEST_LABELLED_BAR:
            label = str(update)
        lines.append(
            rf"\draw[draw={colour}, fill={colour}!{shade}] ({_scaled(start, horizon, WIDTH)},{low})"
            rf" rectangle node {{{label}}} ({_scaled(end, horizon, WIDTH)},{high:.2f});"
        )
    return lines


def picture(certificate: Certificate, names: list[str]) -> list[str]:
    """The lines of a tikzpicture. `names` are those of the two sides, in LaTeX."""
    schedules = [certificate.online, certificate.offline]
    shown = certificate.online.instance
    oldest = max(age for schedule in schedules for _, age in schedule.age_curve())
    lines = [r"\begin{tikzpicture}[font=\footnotesize]", *_axes(shown.horizon, oldest)]
    for update in shown.updates[: shown.in_play]:
        lines.append(rf"\fill ({_scaled(update.g, shown.horizon, WIDTH)},0) circle (1.3pt);")
    instance = certificate.instance
    if isinstance(instance, PeriodicInstance):
        for first in shown.updates[len(instance.updates) :: len(instance.cycle)]:
            x = _scaled(first.g, shown.horizon, WIDTH)
            lines.append(rf"\draw[dotted] ({x},0) -- ++(0,{HEIGHT});")
    for side, (name, schedule) in enumerate(zip(names, schedules, strict=True)):
        lines += _side(side, name, schedule, oldest)
    return [*lines, r"\end{tikzpicture}"]
