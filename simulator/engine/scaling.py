"""An instance in the numbers that a run uses: fractions, whole ticks, or ticks held in floats."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simulator.engine.event_loop import Updates
from simulator.model.instance import Instance

EXACT_UP_TO = 20_000  # updates; longer instances use the compiled path unless asked not to
_WHOLE_FLOATS = 2**52


class Grid(NamedTuple):
    updates: Updates
    unit: Fraction  # how many of the run's numbers make one unit of time
    caveat: str | None  # why the results are not exact, if they are not


def in_fractions(instance: Instance, number: type[Fraction] = Fraction) -> Grid:
    pairs = instance.updates[: instance.in_play]
    generated = np.array([number(g) for g, _ in pairs], object)
    size = np.array([number(s) for _, s in pairs], object)
    return Grid(Updates(generated, size, number(instance.horizon)), Fraction(1), None)


def in_ticks(instance: Instance, exact: bool | None) -> Grid:
    """Whole numbers, for rules that do not care about the unit of time.

    Floats add whole numbers below 2^53 without rounding, so ties survive the compiled path.
    """
    generated, size, horizon, unit = instance.ticks
    count = instance.in_play
    in_floats = not exact and (exact is not None or count > EXACT_UP_TO)
    if in_floats and horizon < _WHOLE_FLOATS:
        with suppress(OverflowError):
            times, sizes = (np.fromiter(column, float, count) for column in (generated, size))
            if horizon + sizes.max(initial=0) < _WHOLE_FLOATS:
                caveat = "computed in floating point, on whole ticks so that ties are kept"
                return Grid(Updates(times, sizes, float(horizon)), Fraction(unit), caveat)
    columns = np.array(generated[:count], object), np.array(size[:count], object)
    whole = Grid(Updates(*columns, horizon), Fraction(unit), None)
    return _rounded(whole) if in_floats else whole


def _rounded(whole: Grid) -> Grid:
    """On the finest decimal ticks that floats can add without rounding."""
    generated, size, horizon = whole.updates
    span = horizon + max(size, default=0)
    places = len(str(_WHOLE_FLOATS * whole.unit * 10**600 // span)) - 601
    unit = Fraction(10) ** places
    p, q = (unit / whole.unit).as_integer_ratio()
    if horizon * p < q * 10**9:  # a huge size has left too few ticks for the rest
        return whole
    times, sizes, end = ((2 * p * x + q) // (2 * q) for x in (generated, size, horizon))
    caveat = f"computed in floating point, with times and sizes rounded to 1e{-places}"
    return Grid(Updates(times.astype(float), sizes.astype(float), float(end)), unit, caveat)
