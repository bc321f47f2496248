"""The first periods of a periodic certificate as ordinary schedules, for showing."""

from fractions import Fraction

from adversary.checker import Pieces
from simulator import PeriodicInstance, Schedule
from simulator.engine.schedule import recorded

LEAST_COPIES = 3


def unrolled_schedules(
    instance: PeriodicInstance, claims: list[tuple[Pieces, int, int]], repeats_whole: bool
) -> list[Schedule]:
    """Both sides over the same periods. A claim is (pieces, from_period, periods).

    A policy's pieces repeat from `from_period` on. If `repeats_whole`, the second side is a
    repeating schedule, all of whose pieces do.
    """
    copies = max(LEAST_COPIES, *(first + 2 * periods for _, first, periods in claims))
    unrolled = instance.unroll(copies)
    schedules = []
    for side, (pieces, first, periods) in enumerate(claims):
        since = instance.cycle[0].g + first * instance.period
        if side == 1 and repeats_whole:
            since = Fraction(0)
        loop = [(i, max(start, since), end) for i, start, end in pieces if end > since]
        span = periods * instance.period
        updates_per_turn = periods * len(instance.cycle)
        later = [
            (i + turn * updates_per_turn, start + turn * span, end + turn * span)
            for turn in range(1, copies // periods + 1)
            for i, start, end in loop
        ]
        horizon = unrolled.horizon
        cut = [(i, start, min(end, horizon)) for i, start, end in [*pieces, *later]]
        schedules.append(recorded(unrolled, [row for row in cut if row[1] < horizon]))
    return schedules
