"""The paper's lower bound on the area, cut at the horizon.

It pretends that the link is always free, so that each update is delivered at g + s.
"""

from simulator.engine.areas import twice_area_added, twice_final_triangle, zero_like
from simulator.engine.event_loop import Updates
from simulator.model.numbers import Array, Scalar


def freshest_after(updates: Updates, update: int) -> Scalar:
    """λ once `update` is the freshest delivered: its generation time, or 0 for the index -1."""
    if update < 0:
        return zero_like(updates.horizon)
    return updates.generated[update]


def fill_bounds(updates: Updates, earliest: Array, to_come: Array) -> None:
    """Fill both arrays, which have one entry more than there are updates.

    No schedule delivers update i or a later one before `earliest[i]`. Once update i - 1 is the
    freshest delivered, `to_come[i]` is at most twice the area that is not yet settled.
    """
    generated, size, horizon = updates
    count = len(generated)
    earliest[count] = horizon
    to_come[count] = twice_final_triangle(freshest_after(updates, count - 1), horizon)
    for i in range(count - 1, -1, -1):
        earliest[i] = min(earliest[i + 1], generated[i] + size[i])
        previous = freshest_after(updates, i - 1)
        to_come[i] = to_come[i + 1] + twice_area_added(previous, generated[i], earliest[i])
