"""An instance in the numbers that a run uses: fractions, whole ticks, or ticks held in floats."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simulator.event_loop import Updates
from simulator.instance import Instance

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
    columns = np.array(generated[:count], object), np.array(size[:count], object)
    if exact or (exact is None and count <= EXACT_UP_TO):
        return Grid(Updates(*columns, horizon), Fraction(unit), None)
    span, scale = horizon + max(columns[1], default=0), Fraction(1)
    caveat = "computed in floating point, on whole ticks so that ties are kept"
    if span > _WHOLE_FLOATS:
        places = len(str(_WHOLE_FLOATS * unit * 10**600 // span)) - 601
        scale = Fraction(10) ** places / unit
        p, q = scale.as_integer_ratio()
        if horizon * p < q * 10**9:  # a huge size has left too few ticks for the rest
            return in_ticks(instance, exact=True)
        columns = (2 * p * columns[0] + q) // (2 * q), (2 * p * columns[1] + q) // (2 * q)
        horizon = (2 * p * horizon + q) // (2 * q)
        caveat = f"computed in floating point, with times and sizes rounded to 1e{-places}"
    updates = Updates(columns[0].astype(float), columns[1].astype(float), float(horizon))
    return Grid(updates, unit * scale, caveat)
