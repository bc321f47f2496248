"""Keep a candidate inside the ranges of sizes and gaps that the user has set. This runs compiled.

The ends of a range need not lie on a candidate's grid of ticks, so a number may end up half a tick
outside. The exact replay moves it onto the end itself.
"""

import math
from typing import NamedTuple

import numpy as np

from adversary.optimizer.candidates.candidate import (
    Candidate,
    gap_before,
    round_to_tick,
    scaled,
    tick_of,
    with_horizon,
)
from adversary.problem.ranges import Range, Ranges


class Confinement(NamedTuple):
    """`Ranges` in floats."""

    applies: bool
    least_size: float
    most_size: float
    least_gap: float
    most_gap: float
    least_last_gap: float  # before the horizon, or before the next copy of the cycle


def _ends(given: Range | None) -> tuple[float, float]:
    low, high = given or Range()
    if high is None:
        return float(low), math.inf
    return float(low), float(high)


def confinement_of(ranges: Ranges, periodic: bool) -> Confinement:
    least_gap, most_gap = _ends(ranges.gap)
    least_last_gap = least_gap if periodic else 0.0
    return Confinement(bool(ranges), *_ends(ranges.size), least_gap, most_gap, least_last_gap)


def clamp(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))


def confine(candidate: Candidate, within: Confinement) -> Candidate:
    """Move each size and each gap into its range, in place."""
    if not within.applies or candidate.count == 0:
        return candidate
    last_gap = gap_before(candidate, candidate.count)
    last_gap = clamp(last_gap, within.least_last_gap, within.most_gap)
    horizon = last_gap
    for i in range(candidate.count):
        horizon += clamp(gap_before(candidate, i), within.least_gap, within.most_gap)
    tick = tick_of(horizon)

    old_time = 0.0
    new_time = 0.0
    for i in range(candidate.count):
        gap = clamp(candidate.generated[i] - old_time, within.least_gap, within.most_gap)
        old_time = candidate.generated[i]
        new_time += max(round_to_tick(gap, tick), tick)
        candidate.generated[i] = new_time
        size = clamp(candidate.size[i], within.least_size, within.most_size)
        candidate.size[i] = max(round_to_tick(size, tick), tick)
    return with_horizon(candidate, new_time + max(round_to_tick(last_gap, tick), tick))


def in_the_unit_of(candidate: Candidate, within: Confinement) -> Candidate:
    """A random candidate, scaled so that its sizes or else its gaps straddle their range."""
    ends = [end for end in (within.least_size, within.most_size) if 0 < end < math.inf]
    typical = float(np.median(candidate.size))
    if not ends:
        ends = [end for end in (within.least_gap, within.most_gap) if 0 < end < math.inf]
        typical = candidate.horizon / (candidate.count + 1)
    if not ends:
        return candidate
    factor = math.prod(ends) ** (1 / len(ends)) / typical
    return confine(scaled(candidate, factor), within)
