"""The offline side's states and moves.

It takes or leaves each update on arrival, and sends those that it takes in order, without a pause.
A pruning rule and a cap on the age keep the states finite. docs/proofs/slotted.md proves both.
"""

from typing import Any, NamedTuple

import numpy as np

from adversary.slotted.inputs import MOST_STATES, NO_MOVE, SlottedInputs, TooLarge
from simulator.model.numbers import Array


class OfflineState(NamedTuple):
    """The start of a slot, after its delivery and before its arrival."""

    since: int  # slots since the last arrival; before the first, minus the time
    age: int  # or the cap, if that is less
    started: int  # 1 if the head of the queue has had service
    queue: tuple[tuple[int, int], ...]  # of each update taken: how old it is, and what remains

    def to_json(self) -> list[Any]:
        return [self.since, self.age, self.started, [list(update) for update in self.queue]]


class OfflineTable(NamedTuple):
    """State 0 is the start."""

    states: list[OfflineState]
    moves: Array  # by state and move, the next state
    cap: int


def size_of(move: int) -> int:
    """Move 0 is no arrival. In move 2s - 1 a size s arrives and is left, and in 2s it is taken."""
    return (move + 1) // 2


def is_taken(move: int) -> bool:
    return move > 0 and move % 2 == 0


def _may_take(state: OfflineState, size: int, cap: int) -> bool:
    """The pruning rule: behind a waiting j, take k only if (g_j - λ) s_k > (g_k - λ) s_j."""
    if len(state.queue) <= state.started:
        return True
    old, waiting_size = state.queue[-1]
    if len(state.queue) > 1:
        since_lambda = state.queue[-2][0]
    elif state.age < cap:
        since_lambda = state.age
    else:  # the cap hides λ
        return size > waiting_size
    return (since_lambda - old) * size > since_lambda * waiting_size


def _after(state: OfflineState, move: int, cap: int) -> OfflineState:
    """The state one slot later."""
    if move:
        since = 1
    elif state.since > 0:
        since = state.since + 1
    else:
        since = state.since - 1
    queue = [(old + 1, remaining) for old, remaining in state.queue]
    if is_taken(move):
        queue.append((1, size_of(move)))
    age = min(state.age + 1, cap)
    if not queue:
        return OfflineState(since, age, 0, ())
    (old, remaining), *waiting = queue
    if remaining == 1:
        return OfflineState(since, min(old, cap), 0, tuple(waiting))
    return OfflineState(since, age, 1, ((old, remaining - 1), *waiting))


def offline_table(inputs: SlottedInputs, cap: int) -> OfflineTable:
    """Every state that the offline side can reach."""
    states = [OfflineState(0, 0, 0, ())]
    numbers = {states[0]: 0}
    rows = []
    for state in states:  # which grows
        sizes = inputs.arrivals(abs(state.since), is_first=state.since <= 0)
        row = [NO_MOVE] * (2 * inputs.slots + 1)
        for move in range(len(row)):
            size = size_of(move)
            if size not in sizes or (is_taken(move) and not _may_take(state, size, cap)):
                continue
            after = _after(state, move, cap)
            row[move] = numbers.setdefault(after, len(states))
            if row[move] == len(states):
                states.append(after)
        rows.append(row)
        if len(states) > MOST_STATES:
            raise TooLarge(f"the offline side passed the limit of {MOST_STATES:,} states")
    return OfflineTable(states, np.array(rows, np.int32), cap)
