"""Judge from the best value at each length whether it levels off or grows. This proves nothing.

The curve a + b n^p / p is fitted to the values, where n is the number of updates. It tends to a
if p < 0, is a logarithm as p tends to 0, and grows like a root or a line if p > 0. A search only
ever falls short of the truth, so values that lie under the others' trend are left out first.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

Verdict = Literal["levels off", "grows", "unclear"]

HUGE = 1000  # a value this many times the length suggests no bound even at that length
SHORTEST = 3  # with fewer updates, no policy shows its trend
LEAST_LENGTH = 7  # a trend must reach this far
LEAST_POINTS = 3
THOROUGH = 100_000  # evaluations for each update, after which finding nothing longer is evidence
LEVELLING_EXPONENT = -0.25  # at most this levels off
GROWING_EXPONENT = -0.1  # at least this grows, if the value also rises enough
LEAST_RISE = 0.15  # relatively, over the last doubling of the length
STEEP_RISE = 0.3  # after such a rise, a flat end is more likely a weak search than a limit
SHORT_END = 0.25  # of the longest length; a flat end within this share is ignored
FARTHEST_LIMIT = 1.5  # times the best value; further is too long an extrapolation
LATER_SHARE = 1 / 3  # of the longest length, from which on a length counts as late
_LIMIT_DIGITS = 2
_EXPONENTS = np.arange(-3.025, 3, 0.05)  # these step over 0, at which the curve is undefined


class Growth(NamedTuple):
    verdict: Verdict
    limit: float | None = None  # near which it levels off
    exponent: float | None = None  # of the length, with which it grows; 0 for a logarithm
    reason: str = ""  # if there is neither


class Point(NamedTuple):
    length: int
    value: float


class Curve(NamedTuple):
    """offset + scale * length^exponent / exponent, and its squared error."""

    error: float
    exponent: float
    offset: float
    scale: float


def _slope(left: Point, right: Point) -> float:
    return (right.value - left.value) / (right.length - left.length)


def _upper_envelope(points: list[Point]) -> list[Point]:
    """The points that lie under no chord between two others."""
    kept: list[Point] = []
    for point in points:
        while len(kept) > 1 and _slope(kept[-2], kept[-1]) < _slope(kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def _fitted(points: list[Point]) -> Curve:
    lengths, values = np.array(points, float).T
    curves = []
    for exponent in _EXPONENTS.tolist():
        shape = lengths**exponent / exponent
        scale, offset = np.polyfit(shape, values, 1).tolist()
        error = float(np.sum((offset + scale * shape - values) ** 2))
        curves.append(Curve(error, exponent, offset, scale))
    return min(curves)


def _limit(curve: Curve, envelope: list[Point]) -> float:
    """The first lengths pull the curve's limit up, so the later ones alone may lower it."""
    later = [point for point in envelope if point.length >= envelope[-1].length * LATER_SHARE]
    if len(later) >= LEAST_POINTS and (tail := _fitted(later)).exponent <= LEVELLING_EXPONENT:
        return min(curve.offset, tail.offset)
    return curve.offset


def _levels_off(estimate: float, best: float, bound: float | None) -> Growth:
    """The limit in a few digits, neither under the best value nor over the proved bound."""
    limit = float(f"{estimate:.{_LIMIT_DIGITS}g}")
    if limit < best:
        step = 10.0 ** (math.floor(math.log10(abs(best))) - _LIMIT_DIGITS)
        limit = float(f"{math.ceil(best / step) * step:.{_LIMIT_DIGITS + 1}g}")
    if bound is not None:
        limit = min(limit, bound)
    return Growth("levels off", limit=limit)


def _rise(points: list[Point]) -> float:
    """The share of the last value that was gained over the last doubling of the length."""
    last = points[-1]
    if last.value <= 0:
        return 0.0
    halfway = float(np.interp(last.length / 2, *np.array(points, float).T))
    return 1 - halfway / last.value


def _trend(points: list[Point], bound: float | None) -> Growth:
    last = points[-1]
    envelope = _upper_envelope(points)
    if len(envelope) >= LEAST_POINTS:
        curve = _fitted(envelope)
        if curve.exponent <= LEVELLING_EXPONENT and curve.offset <= FARTHEST_LIMIT * last.value:
            return _levels_off(_limit(curve, envelope), last.value, bound)
        if curve.exponent < GROWING_EXPONENT:
            return Growth("unclear", reason="it slows down, but is still far from any limit")
    curve = _fitted(points)
    rise = _rise(points)
    if curve.exponent < GROWING_EXPONENT or rise < LEAST_RISE:
        return Growth("unclear", reason="it still climbs, but slowly")
    if bound is not None:
        return Growth("unclear", reason="it still climbs, though a proved bound must stop it")
    # Early values that lag behind make a line look steeper, so the last doubling caps the power.
    exponent = curve.exponent
    if rise < 1:
        exponent = min(exponent, max(1.0, -math.log2(1 - rise)))
    return Growth("grows", exponent=round(max(0.0, exponent), 1))


def _trend_despite_weak_end(points: list[Point], bound: float | None) -> Growth:
    """The search is weakest at the longest lengths, where growth can look like levelling off."""
    growth = _trend(points, bound)
    if growth.verdict == "grows":
        return growth
    longest = points[-1].length
    for count in range(len(points) - 1, LEAST_POINTS - 1, -1):
        earlier = points[:count]
        reach = earlier[-1].length
        if reach < max(LEAST_LENGTH, longest / 2):
            break
        if _rise(earlier) >= STEEP_RISE and (before := _trend(earlier, bound)).verdict == "grows":
            if reach >= (1 - SHORT_END) * longest:
                return before
            return Growth("unclear", reason=f"it climbs steeply only up to {reach} updates")
    return growth


def growth_of(
    by_length: Mapping[int, Fraction | float],
    updates: int,
    evaluations: int,
    bound: float | None = None,
) -> Growth:
    """`by_length` holds only improvements, from a search for at most `updates` updates.

    A proved `bound` caps the limit and forbids "grows", but never makes the value level off.
    """
    longest = max(by_length)
    if by_length[longest] > HUGE * max(longest, 1):
        shortest = min(n for n, value in by_length.items() if value > HUGE * max(n, 1))
        return Growth("grows", reason=f"it is huge already at length {shortest}")
    best = float(by_length[longest])
    if best <= 0:
        return Growth("unclear", reason="no value is positive")
    if updates < LEAST_LENGTH:
        return Growth("unclear", reason=f"a trend needs at least {LEAST_LENGTH} updates")
    points = [Point(n, float(value)) for n, value in sorted(by_length.items()) if n >= SHORTEST]
    growth = Growth("unclear", reason="too few lengths have improved on shorter ones")
    if len(points) >= LEAST_POINTS and longest >= LEAST_LENGTH:
        growth = _trend_despite_weak_end(points, bound)
    has_stalled = 2 * longest <= updates and evaluations >= THOROUGH * updates
    if has_stalled and growth.verdict == "grows":
        return Growth("unclear", reason=f"it climbs up to {longest} updates, and then stops")
    if has_stalled and growth.verdict == "unclear":
        return _levels_off(best, best, bound)
    return growth
