"""A comparison as one picture: a bar for each policy, above its best value by length."""

from collections.abc import Mapping
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from adversary.report.comparing.words import quantity, ranked, title, value_text
from adversary.report.figures import DARK, MID, SMALL_FONT, WIDTH, Picture, dress
from adversary.searching.results import SearchResult
from simulator.model.errors import escaped

_COLOURS = (DARK, MID, "#2a9d8f", "#8e5ea2", "#b8a000", "#5b9bd5", "#777777")
_MARKERS = "os^Dv<>P"  # they tell the policies apart in greyscale
_BAR_HEIGHT = 0.3  # inches, as are the next two
_BAR_MARGINS = 0.8
_CURVES_HEIGHT = 2.4
_WIDEST_LINEAR = 20  # past this quotient of the highest and lowest value, axes are logarithmic
_ROOM_FOR_LABELS = 0.45  # of the range of the bars


def _is_wide(results: Mapping[str, SearchResult]) -> bool:
    values = [result.value for result in results.values()]
    return min(values) > 0 and max(values) > _WIDEST_LINEAR * min(values)


def _growth(result: SearchResult) -> str:
    return "growth unclear" if result.growth == "unclear" else result.growth


def _draw_bars(axes: Axes, results: Mapping[str, SearchResult]) -> None:
    """The worst case of each policy, the lowest on top, with its growth verdict."""
    results = ranked(results)
    places = range(len(results))
    values = [float(result.value) for result in results.values()]
    bars = axes.barh(places, values, height=0.6, color=_COLOURS, log=_is_wide(results))
    labels = [f"{value_text(result)}, {_growth(result)}" for result in results.values()]
    axes.bar_label(bars, labels, padding=4, fontsize=SMALL_FONT)
    axes.set_yticks(places, list(map(escaped, results)), parse_math=False)
    axes.invert_yaxis()
    axes.margins(x=_ROOM_FOR_LABELS)
    if _is_wide(results):
        axes.set_xlim(left=min(1, min(values) / 2))
    dress(axes, f"best {quantity(results)} found", title=title(results))


def _draw_curves(axes: Axes, results: Mapping[str, SearchResult]) -> None:
    """A marker is a record. It holds for all greater lengths, so the line goes on level."""
    styles = zip(cycle(_COLOURS), cycle(_MARKERS))
    lines = []
    for result, (colour, marker) in zip(results.values(), styles, strict=False):
        lengths = [*result.by_length, result.longest_searched]
        values = [float(record.value) for record in [*result.by_length.values(), result.best]]
        lines += axes.plot(
            lengths,
            values,
            color=colour,
            marker=marker,
            markevery=slice(0, -1),
            markersize=4,
            linewidth=1,
            drawstyle="steps-post",
        )
    if _is_wide(results):
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(results) <= len(_MARKERS):  # a longer legend would hide the curves
        names = list(map(escaped, results))
        legend = axes.legend(lines[::-1], names[::-1], fontsize=SMALL_FONT, frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    dress(axes, "updates", f"best {quantity(results)} found")


def comparison_picture(results: Mapping[str, SearchResult], ax: Axes | None = None) -> Figure:
    """The whole picture, or only the bars on a user's axes."""
    if ax is not None:
        _draw_bars(ax, results)
        return ax.figure.figure  # the whole figure, if the axes are in a subfigure
    heights = [_BAR_MARGINS + _BAR_HEIGHT * len(results), _CURVES_HEIGHT]
    figure = Picture(WIDTH, sum(heights))
    grid = figure.add_gridspec(2, height_ratios=heights)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    _draw_bars(above.subplots(), results)
    _draw_curves(below.subplots(), ranked(results))
    return figure
