"""The first periods of a periodic certificate as ordinary schedules, for showing."""

from adversary.checker import Pieces
from simulator import PeriodicInstance, Schedule
from simulator.engine.schedule import recorded


def unrolled_schedules(
    instance: PeriodicInstance, claims: list[tuple[Pieces, int, int]], repeats_whole: bool
) -> list[Schedule]:
    """Both sides over the same periods. A claim is (pieces, from_period, periods).

    A policy's pieces repeat from `from_period` on. If `repeats_whole`, the second side is a
    repeating schedule, all of whose pieces do.
    """
    copies = max(3, *(first + 2 * periods for _, first, periods in claims))
    unrolled = instance.unroll(copies)
    schedules = []
    for side, (pieces, first, periods) in enumerate(claims):
        since = instance.cycle[0].g + first * instance.period
        since = since * 0 if side and repeats_whole else since
        loop = [(i, max(start, since), end) for i, start, end in pieces if end > since]
        span, step = periods * instance.period, periods * len(instance.cycle)
        later = [
            (i + turn * step, start + turn * span, end + turn * span)
            for turn in range(1, copies // periods + 1)
            for i, start, end in loop
        ]
        end_at = unrolled.horizon
        cut = [(i, a, min(b, end_at)) for i, a, b in pieces + later if a < end_at]
        schedules.append(recorded(unrolled, cut))
    return schedules
