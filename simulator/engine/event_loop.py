"""Simulate a policy on the link, one event at a time.

At one instant the order is: the delivery, then every arrival, then one decision of the policy.
The policy is also asked when its timer rings.

This source runs compiled on floats and uncompiled on exact numbers. So it allocates nothing while
it runs, and it never divides: areas are kept doubled, which keeps them exact on integers.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.areas import deliver, twice_final_triangles, zero_like
from simulator.engine.controls import NO_ALARM, Controls, Decide, reset
from simulator.engine.sources import Sources, index_dtype, note_arrival, reset_sources
from simulator.engine.views import boxed, read_only
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE, State

# An update's arrival, its delivery and a pause just before its arrival can each end a piece.
PIECES_PER_UPDATE = 3


class Updates(NamedTuple):
    """An instance as kernels take it: sorted, with nothing generated after the horizon."""

    generated: Array
    size: Array
    horizon: Scalar


class Pieces(NamedTuple):
    """Stretches of service, in order of time. Each array has one entry for each piece."""

    update: Array
    start: Array
    end: Array
    delivers: Array  # whether the update is complete at the end of the piece


class SimulationBuffers(NamedTuple):
    """The storage of one run, made once so that the loop allocates nothing."""

    remaining: Array
    delivered: Array
    pieces: Pieces
    ranking: Array  # a tournament tree for State.shortest; empty if the policy never reads it
    decisions: Array  # one cell, which another thread can watch for progress


class ReadOnlyColumns(NamedTuple):
    """The arrays that a policy may look at but not change, at their full length."""

    generated: Array
    size: Array
    remaining: Array
    delivered: Array


class LoopState(NamedTuple):
    """Where a run stands, so that it can go on from there."""

    now: Scalar
    arrived: int  # how many updates have arrived
    serving: int  # the update in service, or IDLE
    freshest: Scalar  # λ; with several sources, the largest
    settled: Scalar  # twice the area that deliveries have settled
    pieces: int  # how many pieces have been recorded


class IllegalAnswer(Exception):
    """A policy chose an update that has not arrived or is already delivered.

    Compiled code cannot say more. Uncompiled, the answer is checked before it gets here.
    """


def new_pieces(capacity: int, dtype: Any) -> Pieces:
    """Room for `capacity` pieces, with times of type `dtype`."""
    return Pieces(
        update=np.empty(capacity, index_dtype(dtype)),
        start=np.empty(capacity, dtype),
        end=np.empty(capacity, dtype),
        delivers=np.empty(capacity, bool),
    )


def new_simulation_buffers(
    updates: int, dtype: Any, ranked: bool, wake_ups: int = 0
) -> SimulationBuffers:
    """Room for a run of so many updates and wake-ups. `ranked`: is `State.shortest` read?"""
    ranking_nodes = 0
    if ranked:
        ranking_nodes = 2 * updates
    return SimulationBuffers(
        remaining=np.empty(updates, dtype),
        delivered=np.empty(updates, bool),
        pieces=new_pieces(PIECES_PER_UPDATE * updates + 1 + wake_ups, dtype),
        ranking=np.empty(ranking_nodes, index_dtype(dtype)),
        decisions=np.zeros(1, np.int64),
    )


def record_piece(
    pieces: Pieces, index: int, update: int, start: Scalar, end: Scalar, delivers: bool
) -> None:
    pieces.update[index] = update
    pieces.start[index] = start
    pieces.end[index] = end
    pieces.delivers[index] = delivers


def rerank(buffers: SimulationBuffers, update: int) -> None:
    """Bring the ranking up to date after `update` has arrived or has been served.

    The ranking is a binary tree in an array: node 1 is the root, node n has the children 2n and
    2n + 1, and the second half has a leaf for each update. A node holds the undelivered update
    below it with the least remaining size, the oldest on a tie, or IDLE if there is none.
    """
    tree = buffers.ranking
    remaining = buffers.remaining
    node = len(tree) // 2 + update
    if buffers.delivered[update]:
        tree[node] = IDLE
    else:
        tree[node] = update
    while node > 1:
        node //= 2
        older = min(tree[2 * node], tree[2 * node + 1])  # IDLE if either child is
        newer = max(tree[2 * node], tree[2 * node + 1])
        if older == IDLE or remaining[newer] < remaining[older]:
            tree[node] = newer
        else:
            tree[node] = older


def begin(updates: Updates, buffers: SimulationBuffers, controls: Controls) -> LoopState:
    """Clear the buffers of an earlier run, and return the state at time 0."""
    for node in range(len(buffers.ranking)):
        buffers.ranking[node] = IDLE
    spare_pieces = len(buffers.pieces.update) - PIECES_PER_UPDATE * len(buffers.remaining) - 1
    reset(controls, spare_pieces)
    zero = zero_like(updates.horizon)
    reset_sources(controls.sources, zero)
    return LoopState(now=zero, arrived=0, serving=IDLE, freshest=zero, settled=zero, pieces=0)


def next_arrival(updates: Updates, arrived: int) -> Scalar:
    """When the next update arrives, or the horizon if all have."""
    if arrived < len(updates.generated):
        return updates.generated[arrived]
    return updates.horizon


def serve_until(
    until: Scalar,
    updates: Updates,
    sources: Sources,
    buffers: SimulationBuffers,
    loop_state: LoopState,
) -> LoopState:
    """Move the clock to `until`, or to the delivery of the update in service if that is sooner."""
    now, arrived, serving, freshest, settled, pieces = loop_state
    if serving == IDLE:
        return LoopState(until, arrived, serving, freshest, settled, pieces)

    finish = now + buffers.remaining[serving]
    delivers = finish <= until
    end = until
    if delivers:
        end = finish
    record_piece(buffers.pieces, pieces, serving, now, end, delivers)
    buffers.remaining[serving] = finish - end
    buffers.delivered[serving] = delivers
    if len(buffers.ranking) > 0:
        rerank(buffers, serving)

    if delivers:
        generated = updates.generated[serving]
        settled += deliver(sources, serving, generated, finish)
        if generated > freshest:
            freshest = generated
        serving = IDLE
    return LoopState(end, arrived, serving, freshest, settled, pieces + 1)


def admit_arrivals(
    now: Scalar, updates: Updates, sources: Sources, buffers: SimulationBuffers, arrived: int
) -> int:
    """Queue every update generated by `now`, and return how many have then arrived in all."""
    while arrived < len(updates.generated) and updates.generated[arrived] <= now:
        buffers.remaining[arrived] = updates.size[arrived]
        buffers.delivered[arrived] = False
        note_arrival(sources, arrived)
        if len(buffers.ranking) > 0:
            rerank(buffers, arrived)
        arrived += 1
    return arrived


def state_for_policy(
    columns: ReadOnlyColumns, ranking: Array, loop_state: LoopState, arrived: int
) -> State:
    """What the policy sees. `loop_state` is from before this instant's arrivals."""
    first_new = loop_state.arrived
    shortest = IDLE
    if len(ranking) > 0:
        shortest = ranking[1]
    return State(
        loop_state.now,
        columns.generated[:arrived],
        columns.size[:arrived],
        columns.remaining[:arrived],
        columns.delivered[:arrived],
        loop_state.serving,
        first_new,
        loop_state.freshest,
        shortest,
    )


def advance(
    decide: Decide,
    controls: Controls,
    updates: Updates,
    buffers: SimulationBuffers,
    loop_state: LoopState,
) -> LoopState:
    """Run the policy `decide` from `loop_state` to the horizon, unless it `gave_up` before."""
    box = boxed(controls)
    columns = ReadOnlyColumns(
        read_only(updates.generated),
        read_only(updates.size),
        read_only(buffers.remaining),
        read_only(buffers.delivered),
    )
    while True:
        until = next_arrival(updates, loop_state.arrived)
        alarm = controls.alarm[0]
        if alarm > NO_ALARM and alarm < until:
            until = alarm
            controls.wake_ups_left[0] -= 1
            if controls.wake_ups_left[0] < 0:
                return loop_state
        loop_state = serve_until(until, updates, controls.sources, buffers, loop_state)
        now, arrived, _, freshest, settled, pieces = loop_state
        if now >= updates.horizon:
            return loop_state

        arrived = admit_arrivals(now, updates, controls.sources, buffers, arrived)

        buffers.decisions[0] += 1
        state = state_for_policy(columns, buffers.ranking, loop_state, arrived)
        controls.alarm[0] = NO_ALARM
        serving = decide(state, box)
        if serving != IDLE and (serving < 0 or serving >= arrived or buffers.delivered[serving]):
            raise IllegalAnswer
        loop_state = LoopState(now, arrived, serving, freshest, settled, pieces)


def run(
    decide: Decide, controls: Controls, updates: Updates, buffers: SimulationBuffers
) -> tuple[Scalar, int]:
    """One whole run: twice its area, and how many of `buffers.pieces` it filled."""
    start = begin(updates, buffers, controls)
    end = advance(decide, controls, updates, buffers, start)
    twice_area = end.settled + twice_final_triangles(controls.sources, end.now)
    return twice_area, end.pieces
