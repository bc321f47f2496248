"""Finding where a policy's state recurs on a periodic instance. Compiled and exact alike.

The state is read just before each copy of the cycle begins. It is the age, the update in service,
and every update later than the newest delivered one, with times taken from that instant. Older,
stale updates count only for a policy that sends them.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.event_loop import LoopState, SimulationBuffers, Updates, advance, begin
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE, Decide


class QueueSnapshot(NamedTuple):
    remaining: Array
    delivered: Array


class Mark(NamedTuple):
    loop_state: LoopState
    newest: int  # the highest delivered index, or -1


class Recurrence(NamedTuple):
    first: int  # the state before this copy of the cycle is seen again `periods` later
    periods: int  # 0 if no state recurred
    area: Scalar  # doubled, over those periods
    pieces: int


def new_queue_snapshot(updates: int, dtype: Any) -> QueueSnapshot:
    return QueueSnapshot(np.empty(updates, dtype), np.empty(updates, bool))


def same_fresh(
    updates: Updates, link: SimulationBuffers, kept: QueueSnapshot, old: Mark, new: Mark
) -> bool:
    then, now = old.loop_state, new.loop_state
    offset, shift = now.arrived - then.arrived, now.now - then.now
    if new.newest - old.newest != offset or (then.serving == IDLE) != (now.serving == IDLE):
        return False
    for i in range(old.newest + 1, then.arrived):
        if (
            (then.serving == i) != (now.serving == i + offset)
            or kept.remaining[i] != link.remaining[i + offset]
            or updates.size[i] != updates.size[i + offset]
            or updates.generated[i] + shift != updates.generated[i + offset]
        ):
            return False
    return then.freshest + shift == now.freshest


def same_stale(link: SimulationBuffers, kept: QueueSnapshot, old: Mark, new: Mark) -> bool:
    i = j = 0
    while True:
        while i < old.newest and kept.delivered[i]:
            i += 1
        while j < new.newest and link.delivered[j]:
            j += 1
        if i >= old.newest or j >= new.newest:
            return i >= old.newest and j >= new.newest
        serving_differs = (old.loop_state.serving == i) != (new.loop_state.serving == j)
        if serving_differs or kept.remaining[i] != link.remaining[j]:
            return False
        i, j = i + 1, j + 1


def find_recurrence(
    decide: Decide,
    parameters: Array,
    unrolled: Updates,
    shape: tuple[int, int],
    storage: tuple[SimulationBuffers, QueueSnapshot],
    sends_stale: bool,
) -> Recurrence:
    """Brent's cycle detection over a lead-in and copies of a cycle, of the lengths in `shape`."""
    (lead, cycle), (link, kept) = shape, storage
    generated, size = unrolled.generated, unrolled.size
    loop_state, newest = begin(unrolled, link), -1
    old, first = Mark(loop_state, newest), 0
    for copy in range((len(generated) - lead) // cycle):
        count, seen = lead + copy * cycle, loop_state.pieces
        so_far = Updates(generated[:count], size[:count], generated[count])
        loop_state = advance(decide, parameters, so_far, link, loop_state)
        for p in range(seen, loop_state.pieces):
            sends_stale = sends_stale or link.pieces.update[p] < newest
            if link.pieces.delivers[p]:
                newest = max(newest, link.pieces.update[p])
        new = Mark(loop_state, newest)
        if (
            copy > 0
            and same_fresh(unrolled, link, kept, old, new)
            and (not sends_stale or same_stale(link, kept, old, new))
        ):
            return Recurrence(first, copy - first, loop_state.settled, loop_state.pieces)
        if copy >= 2 * first:
            # Count area from here: taking a long lead-in's away later would lose float digits.
            now, arrived, serving, freshest, _, pieces = loop_state
            old, first, loop_state = (
                new,
                copy,
                LoopState(now, arrived, serving, freshest, now * 0, pieces),
            )
            for i in range(count):
                kept.remaining[i], kept.delivered[i] = link.remaining[i], link.delivered[i]
    return Recurrence(0, 0, loop_state.settled, loop_state.pieces)
