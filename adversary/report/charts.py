"""How a search went: its result by length, and over time."""

from matplotlib.ticker import MaxNLocator

from adversary.report import claims
from adversary.report.brackets import written
from adversary.report.figures import DARK, MID, SMALL_FONT, WIDTH, Picture, dress
from adversary.run_data.floor.result import FloorResult
from adversary.run_data.result import SearchResult

_HEIGHT = 2.4  # inches
_LINEAR_SECONDS = 0.1  # the time axis is logarithmic beyond this


def _quantity(result: SearchResult | FloorResult) -> str:
    if isinstance(result, FloorResult):
        return "floor"
    return claims.quantity(result.best)


def by_length(result: SearchResult | FloorResult) -> Picture:
    figure = Picture(WIDTH, _HEIGHT)
    axes = figure.subplots()
    values = [float(c.value) for c in result.by_length.values()]
    axes.plot(list(result.by_length), values, "o-", color=DARK, markersize=4, linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if isinstance(result, SearchResult) and (bound := result.best.bound):
        label = f"proved upper bound {written(bound.upper)}"
        axes.axhline(float(bound.upper), color=MID, linestyle="--", linewidth=1, label=label)
        axes.legend(loc="lower right", fontsize=SMALL_FONT, frameon=False)
    dress(axes, "updates", f"best {_quantity(result)} found")
    return figure


def over_time(result: SearchResult | FloorResult) -> Picture:
    figure = Picture(WIDTH, _HEIGHT)
    axes = figure.subplots()
    times = [step.seconds for step in result.history] + [result.seconds]
    values = [float(step.value) for step in result.history] + [float(result.value)]
    axes.step(times, values, where="post", color=DARK, linewidth=1.2)
    axes.set_xscale("symlog", linthresh=_LINEAR_SECONDS)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(0, max(result.seconds, _LINEAR_SECONDS))
    dress(axes, "seconds", f"best {_quantity(result)} so far")
    return figure
