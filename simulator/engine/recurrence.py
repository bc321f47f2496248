"""Find where a policy's state recurs on a periodic instance.

The state is read just before each copy of the cycle begins. It is the age, the update in service,
the timer, the policy's memory and every fresh update, with times taken from that instant.
An update is fresh if it is later than
the newest delivered one. The older undelivered updates are stale, and count only for a policy that
sends them.

With the recent view the test is strict, and a recurrence is a proof: the freshest delivered update
is part of the state too, and no remembered number may move on.

To add to the state, keep a single value in `Boundary`, or one for each update in `QueueSnapshot`
and `save_queue`, and compare it in `same_fresh` and, for stale updates, in `same_stale`. The
checker defines the state again in its `state_at`, which must change too.

This source runs compiled on floats and uncompiled on exact numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.areas import zero_like
from simulator.engine.controls import MEMORY_CELLS, NO_ALARM, Controls, Decide, gave_up
from simulator.engine.event_loop import LoopState, SimulationBuffers, Updates, advance, begin
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE


class QueueSnapshot(NamedTuple):
    """A copy of the queue at an earlier instant, and of what the policy remembered then."""

    remaining: Array
    delivered: Array
    memory: Array


class Boundary(NamedTuple):
    """Where a run stands just before a copy of the cycle begins, apart from its queue."""

    loop_state: LoopState
    newest: int  # the highest delivered index, or -1
    alarm: Scalar


class Recurrence(NamedTuple):
    """The state before copy `first` of the cycle is seen again `periods` later."""

    first: int
    periods: int  # 0 if no state recurred
    area: Scalar  # doubled, over those periods
    pieces: int  # how many pieces of the schedule the run has recorded since time 0


def new_queue_snapshot(updates: int, dtype: Any) -> QueueSnapshot:
    return QueueSnapshot(
        remaining=np.empty(updates, dtype),
        delivered=np.empty(updates, bool),
        memory=np.empty(MEMORY_CELLS, dtype),
    )


def save_queue(buffers: SimulationBuffers, snapshot: QueueSnapshot, count: int) -> None:
    """Copy the first `count` updates of the queue into `snapshot`."""
    for i in range(count):
        snapshot.remaining[i] = buffers.remaining[i]
        snapshot.delivered[i] = buffers.delivered[i]


def same_fresh(
    updates: Updates,
    buffers: SimulationBuffers,
    snapshot: QueueSnapshot,
    old: Boundary,
    new: Boundary,
) -> bool:
    """Whether the age and the fresh updates at `new` are those at `old`, moved on in time.

    `snapshot` holds the queue at `old`, and `buffers` the queue at `new`.
    """
    before = old.loop_state
    after = new.loop_state
    index_shift = after.arrived - before.arrived
    time_shift = after.now - before.now
    if new.newest - old.newest != index_shift:
        return False
    if (before.serving == IDLE) != (after.serving == IDLE):
        return False
    for i in range(old.newest + 1, before.arrived):
        j = i + index_shift
        if (
            (before.serving == i) != (after.serving == j)
            or snapshot.remaining[i] != buffers.remaining[j]
            or updates.size[i] != updates.size[j]
            or updates.generated[i] + time_shift != updates.generated[j]
        ):
            return False
    return before.freshest + time_shift == after.freshest


def same_delivered(updates: Updates, old: Boundary, new: Boundary) -> bool:
    """Whether both have a freshest delivered update, and of one size. The recent view shows it."""
    return old.newest >= 0 and updates.size[old.newest] == updates.size[new.newest]


def save_memory(controls: Controls, snapshot: QueueSnapshot) -> None:
    for cell in range(len(controls.memory)):
        snapshot.memory[cell] = controls.memory[cell]


def same_timer_and_memory(
    controls: Controls, snapshot: QueueSnapshot, old: Boundary, new: Boundary
) -> bool:
    """Whether the timer and the memory at `new` are those at `old`, moved on.

    A remembered number may be a time or the index of an update, and so may have moved with those.
    The recent view has neither the run's clock nor its numbering, so there it must be equal.
    """
    time_shift = new.loop_state.now - old.loop_state.now
    index_shift = new.loop_state.arrived - old.loop_state.arrived
    if old.alarm > NO_ALARM:
        if old.alarm + time_shift != new.alarm:
            return False
    elif new.alarm > NO_ALARM:
        return False
    for cell in range(len(controls.memory)):
        before = snapshot.memory[cell]
        after = controls.memory[cell]
        if before == after:
            continue
        if len(controls.recent) > 0:
            return False
        if before + time_shift != after and before + index_shift != after:
            return False
    return True


def same_stale(
    buffers: SimulationBuffers, snapshot: QueueSnapshot, old: Boundary, new: Boundary
) -> bool:
    """Whether the stale updates at `old` and at `new` pair off, in order, with equal work left."""
    i = 0  # runs through the stale updates at `old`
    j = 0  # and this through those at `new`
    while True:
        while i < old.newest and snapshot.delivered[i]:
            i += 1
        while j < new.newest and buffers.delivered[j]:
            j += 1
        if i >= old.newest or j >= new.newest:
            return i >= old.newest and j >= new.newest
        if (old.loop_state.serving == i) != (new.loop_state.serving == j):
            return False
        if snapshot.remaining[i] != buffers.remaining[j]:
            return False
        i += 1
        j += 1


def restart_area(loop_state: LoopState) -> LoopState:
    """The same state with no area settled.

    To subtract the area of a long lead-in afterwards would lose digits in floating point.
    """
    now, arrived, serving, freshest, _, pieces = loop_state
    return LoopState(now, arrived, serving, freshest, zero_like(now), pieces)


def find_recurrence(
    decide: Decide,
    controls: Controls,
    unrolled: Updates,
    shape: tuple[int, int],
    storage: tuple[SimulationBuffers, QueueSnapshot],
    sends_stale: bool,
) -> Recurrence:
    """Run the policy one period at a time, until its state recurs or `unrolled` runs out.

    `unrolled` is a lead-in and then copies of a cycle, and `shape` is the number of updates in the
    lead-in and in the cycle. Stale updates count if `sends_stale`, or once one is seen in service.

    This is Brent's cycle detection: each state is compared with one saved state, which is replaced
    at the copies 0, 1, 2, 4, 8 and so on.
    """
    lead, cycle = shape
    buffers, snapshot = storage
    pieces = buffers.pieces
    loop_state = begin(unrolled, buffers, controls)
    newest = -1
    saved = Boundary(loop_state, newest, controls.alarm[0])
    saved_copy = 0
    copies = (len(unrolled.generated) - lead) // cycle
    for copy in range(copies):
        count = lead + copy * cycle
        copy_begins = unrolled.generated[count]
        so_far = Updates(unrolled.generated[:count], unrolled.size[:count], copy_begins)
        first_new_piece = loop_state.pieces
        loop_state = advance(decide, controls, so_far, buffers, loop_state)
        if gave_up(controls):
            break

        for piece in range(first_new_piece, loop_state.pieces):
            if pieces.update[piece] < newest:
                sends_stale = True
            if pieces.delivers[piece]:
                newest = max(newest, pieces.update[piece])

        current = Boundary(loop_state, newest, controls.alarm[0])
        if (
            copy > 0
            and same_fresh(unrolled, buffers, snapshot, saved, current)
            and (len(controls.recent) == 0 or same_delivered(unrolled, saved, current))
            and same_timer_and_memory(controls, snapshot, saved, current)
            and (not sends_stale or same_stale(buffers, snapshot, saved, current))
        ):
            periods = copy - saved_copy
            return Recurrence(saved_copy, periods, loop_state.settled, loop_state.pieces)

        if copy >= 2 * saved_copy:
            saved = current
            saved_copy = copy
            save_queue(buffers, snapshot, count)
            save_memory(controls, snapshot)
            loop_state = restart_area(loop_state)
    return Recurrence(first=0, periods=0, area=loop_state.settled, pieces=loop_state.pieces)
