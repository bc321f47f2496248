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
from simulator.instance import AnyInstance
from simulator.numbers import Array, Scalar

GRID_BITS = 44
LONGEST_SIZE = 16.0  # in horizons
HORIZON_RANGE = (1e-9, 1e12)


class Draft(NamedTuple):
    """The first `count` entries are updates; the rest is room to grow.

    Read as periodic, the first `lead` are the lead-in and the next copy of the cycle begins at
    `horizon`. So one set of mutations serves both kinds.
    """

    generated: Array
    size: Array
    count: int  # type: ignore[assignment]
    horizon: Scalar
    lead: int


def new_draft(room: int) -> Draft:
    return Draft(np.zeros(room), np.zeros(room), 0, 1.0, 0)


def tight(draft: Draft) -> Draft:
    """A copy without spare room, and with Python's own scalars in place of NumPy's."""
    n, horizon, lead = int(draft.count), float(draft.horizon), int(draft.lead)
    return Draft(draft.generated[:n].copy(), draft.size[:n].copy(), n, horizon, lead)


def random_draft(count: int, periodic: bool, rng: Generator) -> Draft:
    """Random traffic, with a load, a spread and a unit of time that are random too."""
    spread, load = rng.uniform(0.3, 2), math.exp(rng.normal(0.3, 0.7))
    unit = 10 ** rng.uniform(-2, 2) if rng.random() < 0.3 else 1.0
    gaps, size = np.exp(rng.normal(0, spread, (2, count + 1))) * unit
    times = np.cumsum(gaps)
    lead = int(rng.integers(count)) if periodic else 0
    return tight(tidy(Draft(times[:count], size[:count] * load, count, float(times[count]), lead)))


def from_instance(instance: AnyInstance) -> Draft:
    """The nearest draft; it has no updates if the instance is outside the range of drafts."""
    lead = 0
    if isinstance(instance, PeriodicInstance):
        lead, instance = len(instance.updates), instance.unroll(1)
    if not HORIZON_RANGE[0] < instance.horizon < HORIZON_RANGE[1]:
        return new_draft(0)
    longest = instance.horizon * int(LONGEST_SIZE)
    pairs = instance.updates[: instance.in_play]
    generated = np.array([g for g, _ in pairs], float)
    size = np.array([min(s, longest) for _, s in pairs], float)
    return tight(tidy(Draft(generated, size, len(pairs), float(instance.horizon), lead)))


def to_instance(draft: Draft, periodic: bool) -> AnyInstance:
    """The very same numbers, as fractions."""
    columns = (map(Fraction, column[: draft.count].tolist()) for column in draft[:2])
    pairs, horizon = list(zip(*columns, strict=True)), Fraction(draft.horizon)
    if not periodic:
        return Instance(pairs, horizon)
    lead, cycle = pairs[: draft.lead], pairs[draft.lead :]
    return PeriodicInstance(lead, cycle, horizon - cycle[0][0])


def copy_into(target: Draft, source: Draft) -> Draft:
    for i in range(source.count):
        target.generated[i], target.size[i] = source.generated[i], source.size[i]
    return Draft(target.generated, target.size, source.count, source.horizon, source.lead)


def ending_at(draft: Draft, horizon: float) -> Draft:
    return Draft(draft.generated, draft.size, draft.count, horizon, draft.lead)


def time_of(draft: Draft, i: int) -> float:
    """The generation time of update i; 0 before the first and the horizon after the last."""
    return 0.0 if i < 0 else draft.generated[i] if i < draft.count else draft.horizon


def without(draft: Draft, first: int, end: int) -> Draft:
    """Updates `first` up to `end` taken out."""
    gone = end - first
    for i in range(end, draft.count):
        draft.generated[i - gone], draft.size[i - gone] = draft.generated[i], draft.size[i]
    lead = draft.lead - max(0, min(end, draft.lead) - first)
    return Draft(draft.generated, draft.size, draft.count - gone, draft.horizon, lead)


def with_update(draft: Draft, g: float, s: float) -> Draft:
    """One more update, for `tidy` to sort in. There must be room."""
    lead = draft.lead + (0 < draft.lead < draft.count and g < draft.generated[draft.lead])
    draft.generated[draft.count], draft.size[draft.count] = g, s
    return Draft(draft.generated, draft.size, draft.count + 1, draft.horizon, lead)


def tick_of(horizon: float) -> float:
    return math.ldexp(1.0, math.frexp(horizon)[1] - GRID_BITS)


def tidy(draft: Draft) -> Draft:
    """Sorted and on the grid, with positive sizes and 0 < g_0 < g_1 < ... < horizon."""
    generated, size = draft.generated, draft.size
    if not HORIZON_RANGE[0] < draft.horizon < HORIZON_RANGE[1]:
        return Draft(generated, size, 0, 1.0, 0)
    for i in range(1, draft.count):
        while i > 0 and generated[i] < generated[i - 1]:
            generated[i - 1], generated[i] = generated[i], generated[i - 1]
            size[i - 1], size[i] = size[i], size[i - 1]
            i -= 1
    tick = tick_of(draft.horizon)
    large = tick * 2.0**52  # adding and subtracting it rounds to a whole tick
    horizon = (draft.horizon + large) - large
    count, before = 0, 0.0
    for i in range(draft.count):
        before = max((generated[i] + large) - large, before + tick)
        generated[i] = before
        size[i] = max((min(size[i], LONGEST_SIZE * horizon) + large) - large, tick)
        count += before < horizon
    return Draft(generated, size, count, horizon, max(0, min(draft.lead, count - 1)))
