"""The paper's quantities for each update, from a schedule's pieces. Compiled and exact alike."""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.event_loop import Pieces, Updates
from simulator.model.numbers import Array, Scalar


class Timing(NamedTuple):
    """A schedule as an objective sees it. An instant that never comes counts as the horizon."""

    area: Scalar
    b: Array  # when this update or a later one first begins transmission
    r: Array  # when this update or a later one is first delivered
    w: Array  # b - g
    d: Array  # r - b
    nu: Array  # r - g
    delta: Array  # g minus the g before it


def new_timing(updates: int, dtype: Any) -> Timing:
    return Timing(0.0, *(np.empty(updates, dtype) for _ in Timing._fields[1:]))


def reach(generated: Array, instants: Array, known: int, update: int, time: Scalar) -> int:
    """Give `time` to each update without an instant that is no fresher than `update`."""
    while known < len(generated) and (known <= update or generated[known] <= generated[update]):
        instants[known] = time
        known += 1
    return known


def timing(updates: Updates, pieces: Pieces, used: int, area: Scalar, out: Timing) -> Timing:
    generated, count = updates.generated, len(updates.generated)
    begun = received = 0
    for p in range(used):
        begun = reach(generated, out.b, begun, pieces.update[p], pieces.start[p])
        if pieces.delivers[p]:
            received = reach(generated, out.r, received, pieces.update[p], pieces.end[p])
    reach(generated, out.b, begun, count, updates.horizon)
    reach(generated, out.r, received, count, updates.horizon)
    for i in range(count):
        out.w[i] = out.b[i] - generated[i]
        out.d[i] = out.r[i] - out.b[i]
        out.nu[i] = out.r[i] - generated[i]
        out.delta[i] = generated[i] - generated[i - 1] if i > 0 else generated[i]
    return Timing(
        area,
        out.b[:count],
        out.r[:count],
        out.w[:count],
        out.d[:count],
        out.nu[:count],
        out.delta[:count],
    )
