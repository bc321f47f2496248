"""Work out what each decision of a schedule costs, judged with the whole future known."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from offline_opt.solver import grow_tree
from simulator import Schedule
from simulator.engine.areas import twice_area_added
from simulator.engine.event_loop import Updates


class Decision(NamedTuple):
    """What a policy chose at `time` and kept to until its next decision."""

    time: Fraction
    cost: Fraction  # how much it raises the least area that can still be reached


def _least_area_from(schedule: Schedule, now: Fraction, unit: int) -> Fraction:
    """The area of following `schedule` until `now` and doing the best from then on.

    `unit` is a number of ticks in one unit of time that makes all the schedule's times whole.
    """
    ticks = schedule.instance.ticks
    finer = unit // ticks.unit
    generated = [int(g) * finer for g in ticks.generated]
    size = [int(s) * finer for s in ticks.size]
    horizon = int(ticks.horizon) * finer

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


def decision_times(schedule: Schedule) -> list[Fraction]:
    """The arrivals before the horizon, and the times at which the link changes what it does.

    A change that is at no arrival or delivery was made by the policy's timer.
    """
    times = {update.g for update in schedule.instance.updates}
    for piece in schedule.pieces:
        times |= {piece.start, piece.end}
    return sorted(time for time in times if time < schedule.instance.horizon)


def decisions(schedule: Schedule, most: int | None = None) -> list[Decision]:
    """A policy's decisions. If there are more than `most`, the last one stands for the rest too.

    Their costs add up to the amount by which the schedule's area exceeds the optimum.
    """
    instance = schedule.instance
    every_time = decision_times(schedule)
    # A timer may ring between the ticks of the instance.
    unit = math.lcm(instance.ticks.unit, *(time.denominator for time in every_time))
    times = every_time[:most]
    least_areas = [_least_area_from(schedule, time, unit) for time in [*times, instance.horizon]]
    costs = [after - before for before, after in pairwise(least_areas)]
    return [Decision(time, cost) for time, cost in zip(times, costs, strict=True)]
