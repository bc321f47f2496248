"""Draws one phase of SRPT+ with the quantities of docs/proofs/srpt-plus.md marked on it.

`python -m studies.phase_picture` writes the manual's copy, docs/figures/phase.png.
"""

from pathlib import Path

from matplotlib.axes import Axes

from adversary.report.figures import LABEL_FONT, Picture, save
from adversary.report.panels import Side, draw
from offline_opt import solve
from simulator import Instance, simulate

# The start of step 9's family, with ε = 2/5 and every length multiplied by 5.
EXAMPLE = Instance([(2, 6), (5, 5), (10, 5), (15, 5)], 22)
UPDATE_BEFORE = 1
UPDATE_OF_THE_PHASE = 2
IN_THE_MANUAL = Path(__file__).parents[1] / "docs" / "figures" / "phase.png"

_CLEARANCE = 0.3  # between an arrow and the curve that it measures
_HEADROOM = 3  # above the age curve, for the length of the phase
_ARROW = {"arrowstyle": "<->", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}

Point = tuple[float, float]


def _measure(axes: Axes, name: str, start: Point, end: Point) -> None:
    """A double arrow between two points, with its name in the middle."""
    axes.annotate("", start, end, arrowprops=_ARROW)
    time = (start[0] + end[0]) / 2
    age = (start[1] + end[1]) / 2
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    axes.text(time, age, name, ha="center", va="center", fontsize=LABEL_FONT, bbox=backing)


def phase_picture() -> Picture:
    online = simulate(EXAMPLE, "srpt-plus")
    sides = [Side("SRPT+", online), Side("optimum", solve(EXAMPLE).schedule)]
    figure = draw("One phase of SRPT+, from b to e", sides)

    start = float(online.deliveries[UPDATE_BEFORE])
    end = float(online.deliveries[UPDATE_OF_THE_PHASE])
    first_age = start - float(EXAMPLE.updates[UPDATE_BEFORE].g)
    last_age = end - float(EXAMPLE.updates[UPDATE_OF_THE_PHASE].g)
    peak = first_age + end - start
    top = peak + _HEADROOM

    for axes in figure.axes:
        axes.axvspan(start, end, color="0.94", zorder=0)
    ages = figure.axes[0]
    ages.set_ylim(top=top)
    ages.text(start, top, "b", ha="center", va="bottom", fontsize=LABEL_FONT)
    ages.text(end, top, "e", ha="center", va="bottom", fontsize=LABEL_FONT)
    _measure(ages, "x", (start, top - 1), (end, top - 1))
    _measure(ages, "A", (start, 0), (start, first_age))
    _measure(ages, "A'", (end, 0), (end, last_age))
    _measure(ages, "p", (end + _CLEARANCE, last_age), (end + _CLEARANCE, peak))
    ages.text(end - 1, last_age + 1, "E", ha="center", va="center", fontsize=LABEL_FONT)
    return figure


if __name__ == "__main__":
    save(phase_picture(), IN_THE_MANUAL)
