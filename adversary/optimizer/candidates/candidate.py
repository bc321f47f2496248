"""A candidate instance in floats, and the edits that mutations are made of.

Every number is a multiple of 2^-44 of the horizon's magnitude. Floats add such numbers without
rounding, so a tie that the search sees is a tie in the exact replay too.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from simulator import Instance, PeriodicInstance
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Array, Scalar

GRID_BITS = 44
LONGEST_SIZE = 16.0  # in horizons
HORIZON_RANGE = (1e-9, 1e12)


class Candidate(NamedTuple):
    """The first `count` entries are updates; the rest is room to grow.

    Read as periodic, the first `lead` are the lead-in and the next copy of the cycle begins at
    `horizon`. So one set of mutations serves both kinds.
    """

    generated: Array
    size: Array
    count: int  # type: ignore[assignment]
    horizon: Scalar
    lead: int


def new_candidate(capacity: int) -> Candidate:
    return Candidate(np.zeros(capacity), np.zeros(capacity), 0, 1.0, 0)


def trimmed_copy(candidate: Candidate) -> Candidate:
    """A copy without spare room, and with Python's own scalars in place of NumPy's."""
    n, horizon, lead = int(candidate.count), float(candidate.horizon), int(candidate.lead)
    return Candidate(candidate.generated[:n].copy(), candidate.size[:n].copy(), n, horizon, lead)


def random_candidate(count: int, periodic: bool, rng: Generator) -> Candidate:
    """Random traffic, with a load, a spread and a unit of time that are random too."""
    spread, load = rng.uniform(0.3, 2), math.exp(rng.normal(0.3, 0.7))
    unit = 10 ** rng.uniform(-2, 2) if rng.random() < 0.3 else 1.0
    gaps, size = np.exp(rng.normal(0, spread, (2, count + 1))) * unit
    times = np.cumsum(gaps)
    lead = int(rng.integers(count)) if periodic else 0
    return trimmed_copy(
        repair(Candidate(times[:count], size[:count] * load, count, float(times[count]), lead))
    )


def from_instance(instance: AnyInstance) -> Candidate:
    """The nearest candidate; it has no updates if the horizon is out of range."""
    lead = 0
    if isinstance(instance, PeriodicInstance):
        lead, instance = len(instance.updates), instance.unroll(1)
    if not HORIZON_RANGE[0] < instance.horizon < HORIZON_RANGE[1]:
        return new_candidate(0)
    longest = instance.horizon * int(LONGEST_SIZE)
    pairs = instance.updates[: instance.in_play]
    generated = np.array([g for g, _ in pairs], float)
    size = np.array([min(s, longest) for _, s in pairs], float)
    return trimmed_copy(
        repair(Candidate(generated, size, len(pairs), float(instance.horizon), lead))
    )


def to_instance(candidate: Candidate, periodic: bool) -> AnyInstance:
    """The very same numbers, as fractions."""
    columns = (map(Fraction, column[: candidate.count].tolist()) for column in candidate[:2])
    pairs, horizon = list(zip(*columns, strict=True)), Fraction(candidate.horizon)
    if not periodic:
        return Instance(pairs, horizon)
    lead, cycle = pairs[: candidate.lead], pairs[candidate.lead :]
    return PeriodicInstance(lead, cycle, horizon - cycle[0][0])


def copy_into(target: Candidate, source: Candidate) -> Candidate:
    for i in range(source.count):
        target.generated[i], target.size[i] = source.generated[i], source.size[i]
    return Candidate(target.generated, target.size, source.count, source.horizon, source.lead)


def ending_at(candidate: Candidate, horizon: float) -> Candidate:
    return Candidate(candidate.generated, candidate.size, candidate.count, horizon, candidate.lead)


def time_of(candidate: Candidate, i: int) -> float:
    """The generation time of update i; 0 before the first and the horizon after the last."""
    return 0.0 if i < 0 else candidate.generated[i] if i < candidate.count else candidate.horizon


def without(candidate: Candidate, first: int, end: int) -> Candidate:
    """Updates `first` up to `end` taken out."""
    gone = end - first
    for i in range(end, candidate.count):
        candidate.generated[i - gone], candidate.size[i - gone] = (
            candidate.generated[i],
            candidate.size[i],
        )
    lead = candidate.lead - max(0, min(end, candidate.lead) - first)
    return Candidate(
        candidate.generated, candidate.size, candidate.count - gone, candidate.horizon, lead
    )


def with_update(candidate: Candidate, g: float, s: float) -> Candidate:
    """One more update, for `tidy` to sort in. There must be room."""
    lead = candidate.lead + (
        0 < candidate.lead < candidate.count and g < candidate.generated[candidate.lead]
    )
    candidate.generated[candidate.count], candidate.size[candidate.count] = g, s
    return Candidate(
        candidate.generated, candidate.size, candidate.count + 1, candidate.horizon, lead
    )


def tick_of(horizon: float) -> float:
    return math.ldexp(1.0, math.frexp(horizon)[1] - GRID_BITS)


def repair(candidate: Candidate) -> Candidate:
    """Sorted and on the grid, with positive sizes and 0 < g_0 < g_1 < ... < horizon."""
    generated, size = candidate.generated, candidate.size
    if not HORIZON_RANGE[0] < candidate.horizon < HORIZON_RANGE[1]:
        return Candidate(generated, size, 0, 1.0, 0)
    for i in range(1, candidate.count):
        while i > 0 and generated[i] < generated[i - 1]:
            generated[i - 1], generated[i] = generated[i], generated[i - 1]
            size[i - 1], size[i] = size[i], size[i - 1]
            i -= 1
    tick = tick_of(candidate.horizon)
    large = tick * 2.0**52  # adding and subtracting it rounds to a whole tick
    horizon = (candidate.horizon + large) - large
    count, before = 0, 0.0
    for i in range(candidate.count):
        before = max((generated[i] + large) - large, before + tick)
        generated[i] = before
        size[i] = max((min(size[i], LONGEST_SIZE * horizon) + large) - large, tick)
        count += before < horizon
    return Candidate(generated, size, count, horizon, max(0, min(candidate.lead, count - 1)))
