"""Work out what each decision of a schedule costs, judged with the whole future known."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from offline_opt.solver import grow_tree
from simulator import Schedule
from simulator.engine.areas import twice_area_added
from simulator.engine.event_loop import Updates


class Decision(NamedTuple):
    """What a policy chose at `time` and kept to until the next event."""

    time: Fraction
    cost: Fraction  # how much it raises the least area that can still be reached


def _least_area_from(schedule: Schedule, now: Fraction) -> Fraction:
    """The area of following `schedule` until `now` and doing the best from then on."""
    generated, size, horizon, unit = schedule.instance.ticks

    # Follow the schedule, in whole ticks.
    remaining = list(size)
    freshest = 0
    settled = 0
    for update, start, end, delivers in schedule.pieces:
        if start >= now:
            break
        remaining[update] -= int((min(end, now) - start) * unit)
        if delivers and end <= now and generated[update] > freshest:
            settled += twice_area_added(freshest, generated[update], int(end * unit))
            freshest = generated[update]

    # Solve what is left as an instance of its own, whose time 0 is `freshest`.
    useful = [i for i, g in enumerate(generated) if freshest < g <= horizon]
    rest = Updates(
        generated=np.array([generated[i] - freshest for i in useful], object),
        size=np.array([remaining[i] for i in useful], object),
        horizon=horizon - freshest,
    )
    _, result = grow_tree(rest, busy_until=int(now * unit) - freshest)
    return Fraction(settled + result.area, 2 * unit**2)


def decisions(schedule: Schedule) -> list[Decision]:
    """A policy's decisions, one for each arrival or delivery before the horizon.

    Their costs add up to the amount by which the schedule's area exceeds the optimum.
    """
    horizon = schedule.instance.horizon
    arrivals = {g for g, _ in schedule.instance.updates}
    deliveries = set(schedule.deliveries.values())
    times = sorted(time for time in arrivals | deliveries if time < horizon)
    least_areas = [_least_area_from(schedule, time) for time in [*times, horizon]]
    costs = [after - before for before, after in pairwise(least_areas)]
    return [Decision(time, cost) for time, cost in zip(times, costs, strict=True)]
