"""Work out the paper's quantities for each update from the pieces of a schedule.

This source runs compiled on floats and uncompiled on exact numbers.
"""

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
    """Room for the quantities of so many updates."""
    return Timing(
        area=0.0,
        b=np.empty(updates, dtype),
        r=np.empty(updates, dtype),
        w=np.empty(updates, dtype),
        d=np.empty(updates, dtype),
        nu=np.empty(updates, dtype),
        delta=np.empty(updates, dtype),
    )


def fill_up_to(generated: Array, instants: Array, filled: int, update: int, time: Scalar) -> int:
    """Give `time` to each update that has no instant yet and is no fresher than `update`.

    The first `filled` of `instants` are already known. Returns how many are known afterwards.
    """
    count = len(generated)
    while filled < count and (filled <= update or generated[filled] <= generated[update]):
        instants[filled] = time
        filled += 1
    return filled


def timing(updates: Updates, pieces: Pieces, used: int, area: Scalar, out: Timing) -> Timing:
    """The quantities of the schedule made of the first `used` pieces, in the arrays of `out`."""
    generated = updates.generated
    count = len(generated)

    begun = 0  # how many updates have their b
    received = 0  # how many have their r
    for piece in range(used):
        update = pieces.update[piece]
        begun = fill_up_to(generated, out.b, begun, update, pieces.start[piece])
        if pieces.delivers[piece]:
            received = fill_up_to(generated, out.r, received, update, pieces.end[piece])
    for i in range(begun, count):
        out.b[i] = updates.horizon
    for i in range(received, count):
        out.r[i] = updates.horizon

    for i in range(count):
        out.w[i] = out.b[i] - generated[i]
        out.d[i] = out.r[i] - out.b[i]
        out.nu[i] = out.r[i] - generated[i]
        if i == 0:
            out.delta[i] = generated[i]
        else:
            out.delta[i] = generated[i] - generated[i - 1]
    return Timing(
        area,
        out.b[:count],
        out.r[:count],
        out.w[:count],
        out.d[:count],
        out.nu[:count],
        out.delta[:count],
    )
