"""What each decision of a schedule costs, judged with the whole future known."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from offline_opt.solver import grow_tree
from simulator import Schedule
from simulator.engine.event_loop import Updates, twice_area_added


class Decision(NamedTuple):
    time: Fraction
    cost: Fraction  # how much it raises the least area that can still be reached


def _least_area_from(schedule: Schedule, now: Fraction) -> Fraction:
    """The area of following `schedule` until `now` and doing the best from then on."""
    generated, size, horizon, unit = schedule.instance.ticks
    left, freshest, settled = list(size), 0, 0
    for update, start, end, delivers in schedule.pieces:
        if start >= now:
            break
        left[update] -= int((min(end, now) - start) * unit)
        if delivers and end <= now and generated[update] > freshest:
            settled += twice_area_added(freshest, generated[update], int(end * unit))
            freshest = generated[update]
    useful = [i for i, g in enumerate(generated) if freshest < g <= horizon]
    times = np.array([generated[i] - freshest for i in useful], object)
    rest = Updates(times, np.array([left[i] for i in useful], object), horizon - freshest)
    _, result = grow_tree(rest, busy_until=int(now * unit) - freshest)
    return Fraction(settled + result.area, 2 * unit**2)


def decisions(schedule: Schedule) -> list[Decision]:
    """A policy's, one for each instant at which it is asked. The costs add up to its excess."""
    horizon = schedule.instance.horizon
    events = {g for g, _ in schedule.instance.updates} | set(schedule.deliveries.values())
    times = sorted(time for time in events if time < horizon)
    reachable = [_least_area_from(schedule, time) for time in [*times, horizon]]
    return [Decision(t, b - a) for t, (a, b) in zip(times, pairwise(reachable), strict=True)]
