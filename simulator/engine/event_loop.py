"""The rules of the link. This source runs compiled on floats and uncompiled on exact numbers."""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.views import read_only
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE, Decide, State


class Updates(NamedTuple):
    """An instance as kernels take it: sorted, with nothing generated after the horizon."""

    generated: Array
    size: Array
    horizon: Scalar


class Pieces(NamedTuple):
    """Stretches of service, in order of time."""

    update: Array
    start: Array
    end: Array
    delivers: Array


class SimulationBuffers(NamedTuple):
    """The storage of one run, made once so that the loop allocates nothing."""

    remaining: Array
    delivered: Array
    pieces: Pieces
    ranking: Array  # a tournament tree for State.shortest; empty if the policy never reads it
    decisions: Array  # one cell, which another thread can watch for progress


class LoopState(NamedTuple):
    """Where a run stands, so that it can go on from there."""

    now: Scalar
    arrived: int
    serving: int
    freshest: Scalar
    settled: Scalar  # twice the area of the age that deliveries have removed
    pieces: int


class IllegalAnswer(Exception):
    """Compiled code cannot say more. Uncompiled, the answer is checked before it gets here."""


def index_dtype(dtype: Any) -> Any:
    """The type for indices beside numbers of `dtype`. Uncompiled, Python's own are fastest."""
    return object if dtype is object else np.int64


def new_pieces(capacity: int, dtype: Any) -> Pieces:
    start, end = np.empty(capacity, dtype), np.empty(capacity, dtype)
    return Pieces(np.empty(capacity, index_dtype(dtype)), start, end, np.empty(capacity, bool))


def new_simulation_buffers(updates: int, dtype: Any, ranked: bool) -> SimulationBuffers:
    # An arrival, a delivery and a pause before the arrival can each end a piece.
    pieces = new_pieces(3 * updates + 1, dtype)
    ranking = np.empty(2 * updates if ranked else 0, index_dtype(dtype))
    return SimulationBuffers(
        np.empty(updates, dtype), np.empty(updates, bool), pieces, ranking, np.zeros(1, np.int64)
    )


def twice_area_added(older: Scalar, newer: Scalar, finish: Scalar) -> Scalar:
    """Twice the area settled when λ moves from `older` to `newer` at time `finish`.

    Kernels keep areas doubled so that they never divide, and so stay exact on integers.
    """
    return (newer - older) * ((finish - newer) + (finish - older))


def record(pieces: Pieces, at: int, update: int, start: Scalar, end: Scalar, last: bool) -> None:
    pieces.update[at] = update
    pieces.start[at] = start
    pieces.end[at] = end
    pieces.delivers[at] = last


def rerank(link: SimulationBuffers, update: int) -> None:
    """Replay the matches above `update` in the tournament of least remaining size."""
    tree, remaining = link.ranking, link.remaining
    node = len(tree) // 2 + update
    tree[node] = IDLE if link.delivered[update] else update
    while node > 1:
        node //= 2
        older = min(tree[2 * node], tree[2 * node + 1])
        newer = max(tree[2 * node], tree[2 * node + 1])
        tree[node] = newer if older == IDLE or remaining[newer] < remaining[older] else older


def begin(updates: Updates, link: SimulationBuffers) -> LoopState:
    for node in range(len(link.ranking)):
        link.ranking[node] = IDLE
    zero = updates.horizon * 0
    return LoopState(zero, 0, IDLE, zero, zero, 0)


def advance(
    decide: Decide,
    parameters: Array,
    updates: Updates,
    link: SimulationBuffers,
    loop_state: LoopState,
) -> LoopState:
    """Run to the horizon. At one instant: the delivery, then every arrival, then one question."""
    now, arrived, serving, freshest, settled, pieces = loop_state
    generated, size = read_only(updates.generated), read_only(updates.size)
    remaining, delivered = read_only(link.remaining), read_only(link.delivered)
    count, ranked = len(generated), len(link.ranking) > 0
    while True:
        then = generated[arrived] if arrived < count else updates.horizon
        if serving != IDLE:
            finish = now + remaining[serving]
            done = finish <= then
            then = finish if done else then
            record(link.pieces, pieces, serving, now, then, done)
            pieces += 1
            link.remaining[serving] = finish - then
            link.delivered[serving] = done
            if ranked:
                rerank(link, serving)
            if done and generated[serving] > freshest:
                settled += twice_area_added(freshest, generated[serving], finish)
                freshest = generated[serving]
            serving = IDLE if done else serving
        now = then
        if now >= updates.horizon:
            return LoopState(now, arrived, serving, freshest, settled, pieces)
        first_new = arrived
        while arrived < count and generated[arrived] <= now:
            link.remaining[arrived] = size[arrived]
            link.delivered[arrived] = False
            if ranked:
                rerank(link, arrived)
            arrived += 1
        link.decisions[0] += 1
        state = State(
            now,
            generated[:arrived],
            size[:arrived],
            remaining[:arrived],
            delivered[:arrived],
            serving,
            first_new,
            freshest,
            link.ranking[1] if ranked else IDLE,
        )
        serving = decide(state, parameters)
        if serving != IDLE and (serving < 0 or serving >= arrived or delivered[serving]):
            raise IllegalAnswer


def run(
    decide: Decide, parameters: Array, updates: Updates, link: SimulationBuffers
) -> tuple[Scalar, int]:
    """One whole run: twice its area, and how many of `link.pieces` it filled."""
    end = advance(decide, parameters, updates, link, begin(updates, link))
    age = end.now - end.freshest
    return end.settled + age * age, end.pieces
