"""Put an instance into the numbers that a run uses: fractions, whole ticks, or ticks in floats.

A tick is a unit of time so small that every time and size is a whole number of them. Floats add
whole numbers below 2^53 without rounding, so on ticks a tie survives the compiled path.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simulator.engine.event_loop import Updates
from simulator.model.instance import Instance
from simulator.model.numbers import Array

EXACT_UP_TO = 20_000  # updates; longer instances use the compiled path unless asked not to
MAX_FLOAT_TICKS = 2**52  # the sum of two such numbers is still exact in a float
MIN_ROUNDED_TICKS = 10**9  # rounding must leave the horizon at least so many ticks


class Grid(NamedTuple):
    """An instance in the numbers of a run, and the way back to its own unit of time."""

    updates: Updates
    unit: Fraction  # how many of the run's numbers make one unit of time
    caveat: str | None  # why the results are not exact, if they are not


def in_fractions(instance: Instance, number: type[Fraction] = Fraction) -> Grid:
    """The instance in its own unit of time, as fractions of the type `number`."""
    pairs = instance.updates[: instance.in_play]
    generated = np.array([number(g) for g, _ in pairs], object)
    size = np.array([number(s) for _, s in pairs], object)
    updates = Updates(generated, size, number(instance.horizon))
    return Grid(updates, unit=Fraction(1), caveat=None)


def in_ticks(instance: Instance, exact: bool | None) -> Grid:
    """The instance in whole ticks, for rules that do not care about the unit of time.

    The ticks are integers if `exact`, and otherwise floats where those can hold them. If `exact`
    is None, the length of the instance decides.
    """
    if exact is None:
        exact = instance.in_play <= EXACT_UP_TO
    if exact:
        return _in_integer_ticks(instance)
    return _in_float_ticks(instance) or _in_rounded_ticks(instance) or _in_integer_ticks(instance)


def _in_integer_ticks(instance: Instance) -> Grid:
    generated, size, horizon, unit = instance.ticks
    count = instance.in_play
    updates = Updates(np.array(generated[:count], object), np.array(size[:count], object), horizon)
    return Grid(updates, Fraction(unit), caveat=None)


def _in_float_ticks(instance: Instance) -> Grid | None:
    """The instance's own ticks in floats, or None if there are too many to add without rounding."""
    generated, size, horizon, unit = instance.ticks
    if horizon >= MAX_FLOAT_TICKS:
        return None
    try:
        float_generated = np.fromiter(generated, float, instance.in_play)
        float_size = np.fromiter(size, float, instance.in_play)
    except OverflowError:
        return None
    if horizon + float_size.max(initial=0) >= MAX_FLOAT_TICKS:
        return None
    updates = Updates(float_generated, float_size, float(horizon))
    caveat = "computed in floating point, on whole ticks so that ties are kept"
    return Grid(updates, Fraction(unit), caveat)


def _in_rounded_ticks(instance: Instance) -> Grid | None:
    """The instance rounded to the finest decimal ticks that floats can add without rounding.

    None if a huge size would leave too few ticks for the rest.
    """
    exact = _in_integer_ticks(instance)
    generated, size, horizon = exact.updates
    latest_finish = (horizon + max(size, default=0)) / exact.unit
    decimal_places = floor_log10(MAX_FLOAT_TICKS / latest_finish)
    unit = Fraction(10) ** decimal_places
    scale = unit / exact.unit
    if horizon * scale < MIN_ROUNDED_TICKS:
        return None
    updates = Updates(
        generated=round_half_up(generated * scale.numerator, scale.denominator).astype(float),
        size=round_half_up(size * scale.numerator, scale.denominator).astype(float),
        horizon=float(round_half_up(horizon * scale.numerator, scale.denominator)),
    )
    caveat = f"computed in floating point, with times and sizes rounded to 1e{-decimal_places}"
    return Grid(updates, unit, caveat)


def floor_log10(value: Fraction) -> int:
    """The largest n with 10^n <= `value`, exactly, for a positive fraction of any magnitude."""
    estimate = math.log10(value.numerator) - math.log10(value.denominator)
    nearest = round(estimate)
    if Fraction(10) ** nearest <= value:
        return nearest
    return nearest - 1


def round_half_up(numerator: Array, denominator: int) -> Array:
    """The whole number nearest to `numerator / denominator`, for one integer or an array."""
    return (2 * numerator + denominator) // (2 * denominator)
