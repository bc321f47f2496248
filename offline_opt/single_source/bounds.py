"""The paper's lower bound on the area, cut at the horizon."""

from simulator.engine.event_loop import Updates, twice_area_added
from simulator.model.numbers import Array


def fill_bounds(updates: Updates, earliest: Array, to_come: Array) -> None:
    """Fill both arrays, which have one entry more than there are updates.

    No schedule delivers update i or a later one before `earliest[i]`. Once update i - 1 is the
    freshest delivered, `to_come[i]` is at most twice the area that is not yet settled.
    """
    generated, size, horizon = updates
    count, zero = len(generated), horizon * 0
    age = horizon - (generated[count - 1] if count > 0 else zero)
    earliest[count], to_come[count] = horizon, age * age
    for i in range(count - 1, -1, -1):
        earliest[i] = min(earliest[i + 1], generated[i] + size[i])
        before = generated[i - 1] if i > 0 else zero
        to_come[i] = to_come[i + 1] + twice_area_added(before, generated[i], earliest[i])
