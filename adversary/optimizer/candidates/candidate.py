"""A candidate instance in floats, and the edits that mutations are made of.

Every number is a multiple of a tick, which is 2^-44 of the horizon's magnitude. Floats add such
numbers without rounding, so a tie that the search sees is a tie in the exact replay too.

The edits run compiled and allocate nothing. They change a candidate's arrays in place, and return
a candidate that shares those arrays and has the new count, horizon and lead.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from simulator import Instance, PeriodicInstance
from simulator.model.instance import ONE_SOURCE, AnyInstance
from simulator.model.numbers import Array, Scalar

GRID_BITS = 44
LONGEST_SIZE = 16.0  # in horizons
MIN_HORIZON = 1e-9
MAX_HORIZON = 1e12
WHOLE_FLOATS_FROM = 2.0**52  # from here on, a float has no bits left for a fraction
NO_SOURCES = np.zeros(0, np.int64)

# The traffic of `random_candidate`. Its gaps, its sizes and its load are log-normal.
LOG_SPREAD_RANGE = (0.3, 2)
LOG_LOAD_MEAN = 0.3
LOG_LOAD_SPREAD = 0.7
OTHER_UNIT_PROBABILITY = 0.3
OTHER_UNIT_DECADES = 2  # either way


class Candidate(NamedTuple):
    """An instance in arrays, whose first `count` entries are updates. The rest is room to grow.

    Read as periodic, the first `lead` updates are the lead-in, the others are the cycle, and the
    next copy of the cycle begins at `horizon`. So one set of mutations serves both kinds.
    """

    generated: Array
    size: Array
    count: int  # type: ignore[assignment]
    horizon: Scalar
    lead: int
    source: Array  # of each update; with one source it is empty, which saves copying it
    sources: int  # how many there are


class Elite(NamedTuple):
    """A candidate that is worth keeping."""

    candidate: Candidate
    score: float
    pattern: int  # a hash of the decisions that are made on it
    niche: int = 0  # a hash of its shape: see `archive.py`


def of_one_source(generated: Array, size: Array, horizon: Scalar, lead: int) -> Candidate:
    return Candidate(generated, size, len(size), horizon, lead, NO_SOURCES, 1)


def reshaped(candidate: Candidate, count: int, horizon: Scalar, lead: int) -> Candidate:
    """A candidate that shares the arrays of this one."""
    generated, size, _, _, _, source, sources = candidate
    return Candidate(generated, size, count, horizon, lead, source, sources)


def source_of(candidate: Candidate, i: int) -> int:
    if candidate.sources > 1:
        return candidate.source[i]
    return 0


def set_source(candidate: Candidate, i: int, source: int) -> None:
    if candidate.sources > 1:
        candidate.source[i] = source


def new_candidate(capacity: int, sources: int = 1) -> Candidate:
    """A candidate with no updates, and room for `capacity`."""
    source = np.zeros(capacity * (sources > 1), np.int64)
    return Candidate(np.zeros(capacity), np.zeros(capacity), 0, 1.0, 0, source, sources)


def with_capacity(candidate: Candidate, capacity: int) -> Candidate:
    """The same arrays, with room for only so many updates."""
    return candidate._replace(
        generated=candidate.generated[:capacity],
        size=candidate.size[:capacity],
        source=candidate.source[:capacity],
    )


def trimmed_copy(candidate: Candidate) -> Candidate:
    """A copy without spare capacity, and with Python's own scalars in place of NumPy's."""
    count = int(candidate.count)
    return Candidate(
        generated=candidate.generated[:count].copy(),
        size=candidate.size[:count].copy(),
        count=count,
        horizon=float(candidate.horizon),
        lead=int(candidate.lead),
        source=candidate.source[:count].copy(),
        sources=int(candidate.sources),
    )


def repaired_copy(candidate: Candidate) -> Candidate:
    """A well-formed copy without spare capacity. The candidate itself stays as it is."""
    return trimmed_copy(repair(trimmed_copy(candidate)))


def scaled(candidate: Candidate, factor: float) -> Candidate:
    """The candidate in another unit of time. It may need `repair`."""
    return candidate._replace(
        generated=candidate.generated * factor,
        size=candidate.size * factor,
        horizon=candidate.horizon * factor,
    )


def random_candidate(count: int, periodic: bool, rng: Generator, sources: int = 1) -> Candidate:
    """Random traffic, with a load, a spread and a unit of time that are random too."""
    spread = rng.uniform(*LOG_SPREAD_RANGE)
    load = math.exp(rng.normal(LOG_LOAD_MEAN, LOG_LOAD_SPREAD))
    unit = 1.0
    if rng.random() < OTHER_UNIT_PROBABILITY:
        unit = 10 ** rng.uniform(-OTHER_UNIT_DECADES, OTHER_UNIT_DECADES)
    gaps, size = np.exp(rng.normal(0, spread, (2, count + 1))) * unit
    times = np.cumsum(gaps)  # the generation times, and then the horizon
    lead = 0
    if periodic:
        lead = int(rng.integers(count))
    candidate = of_one_source(times[:count], size[:count] * load, float(times[count]), lead)
    if sources > 1:
        candidate = candidate._replace(source=rng.integers(sources, size=count), sources=sources)
    return repaired_copy(candidate)


def from_instance(instance: AnyInstance) -> Candidate:
    """The nearest candidate; it has no updates if the horizon is out of range."""
    lead = 0
    if isinstance(instance, PeriodicInstance):
        lead = len(instance.updates)
        instance = instance.unroll(1)
    if not MIN_HORIZON < instance.horizon < MAX_HORIZON:
        return new_candidate(0, len(instance.weights))
    longest = instance.horizon * int(LONGEST_SIZE)
    pairs = instance.updates[: instance.in_play]
    generated = np.array([g for g, _ in pairs], float)
    size = np.array([min(s, longest) for _, s in pairs], float)
    candidate = of_one_source(generated, size, float(instance.horizon), lead)
    if len(instance.weights) > 1:
        source = np.array(instance.sources[: len(pairs)], np.int64)
        candidate = candidate._replace(source=source, sources=len(instance.weights))
    return repaired_copy(candidate)


def to_instance(
    candidate: Candidate, periodic: bool, weights: tuple[Fraction, ...] = ONE_SOURCE
) -> AnyInstance:
    """The instance with the very same numbers, as fractions."""
    generated = candidate.generated[: candidate.count].tolist()
    size = candidate.size[: candidate.count].tolist()
    pairs = [(Fraction(g), Fraction(s)) for g, s in zip(generated, size, strict=True)]
    horizon = Fraction(candidate.horizon)
    if not periodic:
        rows = [(*pair, int(source_of(candidate, i))) for i, pair in enumerate(pairs)]
        return Instance(rows, horizon, weights)
    lead_in = pairs[: candidate.lead]
    cycle = pairs[candidate.lead :]
    period = horizon - Fraction(generated[candidate.lead])
    return PeriodicInstance(lead_in, cycle, period)


def copy_into(target: Candidate, source: Candidate) -> Candidate:
    """A copy of `source` in the arrays of `target`, which must be long enough."""
    for i in range(source.count):
        target.generated[i] = source.generated[i]
        target.size[i] = source.size[i]
    if target.sources > 1:
        for i in range(source.count):
            target.source[i] = source.source[i]
    return reshaped(target, source.count, source.horizon, source.lead)


def with_horizon(candidate: Candidate, horizon: float) -> Candidate:
    return reshaped(candidate, candidate.count, horizon, candidate.lead)


def time_of(candidate: Candidate, i: int) -> float:
    """The generation time of update i; 0 before the first and the horizon after the last."""
    if i < 0:
        return 0.0
    if i < candidate.count:
        return candidate.generated[i]
    return candidate.horizon


def gap_before(candidate: Candidate, i: int) -> float:
    """The time from update i - 1 to update i, in the sense of `time_of`."""
    return time_of(candidate, i) - time_of(candidate, i - 1)


def mean_gap(candidate: Candidate) -> float:
    return candidate.horizon / candidate.count


def without_update(candidate: Candidate, i: int) -> Candidate:
    """Take out update i."""
    generated, size, count, horizon, lead, _, _ = candidate
    for j in range(i + 1, count):
        generated[j - 1] = generated[j]
        size[j - 1] = size[j]
        set_source(candidate, j - 1, source_of(candidate, j))
    if i < lead:
        lead -= 1
    return reshaped(candidate, count - 1, horizon, lead)


def with_update(candidate: Candidate, g: float, s: float, source: int) -> Candidate:
    """Append the update (g, s), for `repair` to sort in. There must be room."""
    generated, size, count, horizon, lead, _, _ = candidate
    if 0 < lead < count and g < generated[lead]:  # it falls within the lead-in
        lead += 1
    generated[count] = g
    size[count] = s
    set_source(candidate, count, source)
    return reshaped(candidate, count + 1, horizon, lead)


def tick_of(horizon: float) -> float:
    """The power of two that all numbers of a candidate with this horizon are multiples of."""
    _, exponent = math.frexp(horizon)
    return math.ldexp(1.0, exponent - GRID_BITS)


def round_to_tick(value: float, tick: float) -> float:
    """The multiple of `tick` nearest to `value`, which lies between 0 and 2^52 ticks."""
    # The sum is so large that its last bit is one tick, so the addition does the rounding.
    large = tick * WHOLE_FLOATS_FROM
    return (value + large) - large


def swap_sources(candidate: Candidate, i: int, j: int) -> None:
    first = source_of(candidate, i)
    set_source(candidate, i, source_of(candidate, j))
    set_source(candidate, j, first)


def sort_updates(candidate: Candidate) -> None:
    """Sort by generation time. Insertion sort is quick here: an edit displaces few updates."""
    generated = candidate.generated
    size = candidate.size
    for unsorted in range(1, candidate.count):
        i = unsorted
        while i > 0 and generated[i] < generated[i - 1]:
            generated[i - 1], generated[i] = generated[i], generated[i - 1]
            size[i - 1], size[i] = size[i], size[i - 1]
            swap_sources(candidate, i - 1, i)
            i -= 1


def repair(candidate: Candidate) -> Candidate:
    """Make a candidate well formed again after an edit.

    The result is in whole ticks, with positive sizes and 0 < g_0 < g_1 < ... < horizon. Updates
    from the horizon on are dropped, and all of them are if the horizon is out of range.
    """
    generated = candidate.generated
    size = candidate.size
    if not MIN_HORIZON < candidate.horizon < MAX_HORIZON:
        return reshaped(candidate, 0, 1.0, 0)
    sort_updates(candidate)
    tick = tick_of(candidate.horizon)
    horizon = round_to_tick(candidate.horizon, tick)
    count = 0
    time = 0.0
    for i in range(candidate.count):
        time = max(round_to_tick(generated[i], tick), time + tick)
        generated[i] = time
        capped_size = min(size[i], LONGEST_SIZE * horizon)
        size[i] = max(round_to_tick(capped_size, tick), tick)
        if time < horizon:
            count += 1
    lead = max(0, min(candidate.lead, count - 1))
    return reshaped(candidate, count, horizon, lead)
