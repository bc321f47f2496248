"""Keep the best of the sources' candidates in a tournament, so that no decision looks at them all.

`Sources.winners` is a binary tree in an array: node 1 is the root, node n has the children 2n and
2n + 1, and the second half has a leaf for each source. A leaf holds its source's candidate, which
is an update or IDLE, and any other node the winner of the match between its children.

A policy gives the rule of a match as a function, which must order all candidates strictly.
Where time alone can change a result, as under `max-age`, it also says how long the result stands.
This source runs compiled on floats and uncompiled on exact numbers.
"""

from collections.abc import Callable
from typing import TypeAlias

from simulator.engine.controls import Controls
from simulator.engine.sources import Sources
from simulator.model.numbers import Scalar
from simulator.model.state import IDLE, State

ROOT = 1
LAST_CHOICE = 0  # the cells of `Sources.seen`
ARRIVED = 1
EXPIRED = -1  # a time before any decision

# The winner of two candidates, either of which may be IDLE.
Match: TypeAlias = Callable[[State, Controls, int, int], int]
# Given a winner and a loser, a time from now on up to which the winner is sure to stay ahead.
Lasts: TypeAlias = Callable[[State, Controls, int, int], Scalar]
FOR_EVER = float("inf")  # only ever compared, so exact numbers stay exact


def has_tournament(sources: Sources) -> bool:
    return len(sources.winners) > 0


def leaf_of(sources: Sources, source: int) -> int:
    return len(sources.weight) + source


def begin_tournament(state: State, sources: Sources) -> None:
    """At the first decision of a run, clear what an earlier run has left."""
    if state.first_new > 0:
        return
    for node in range(len(sources.winners)):
        sources.winners[node] = IDLE
        sources.stands_until[node] = FOR_EVER
    sources.seen[LAST_CHOICE] = IDLE
    sources.seen[ARRIVED] = 0


def count_touched(state: State, sources: Sources) -> int:
    """How many updates may have arrived or been served since the last `choose_winner`.

    They are the choice made then and the later arrivals, since only an arrival preempts.
    """
    arrivals = len(state.generated) - sources.seen[ARRIVED]
    return arrivals + (sources.seen[LAST_CHOICE] != IDLE)


def touched(state: State, sources: Sources, number: int) -> int:
    """One of those updates: the arrivals in order, and then the last choice."""
    update = sources.seen[ARRIVED] + number
    if update < len(state.generated):
        return update
    return sources.seen[LAST_CHOICE]


def choose_winner(state: State, sources: Sources) -> int:
    sources.seen[LAST_CHOICE] = sources.winners[ROOT]
    sources.seen[ARRIVED] = len(state.generated)
    return sources.winners[ROOT]


def for_ever(state: State, controls: Controls, winner: int, loser: int) -> Scalar:
    """How long a result lasts if time alone cannot change it."""
    return FOR_EVER


def expire_above(sources: Sources, node: int) -> None:
    """Leave the matches between `node` and the root to `replay_expired`."""
    while node > ROOT and sources.stands_until[node // 2] != EXPIRED:
        node //= 2
        sources.stands_until[node] = EXPIRED


def replay_expired(state: State, controls: Controls, match: Match, lasts: Lasts) -> None:
    """Play again every match whose result may no longer stand, each after those below it."""
    winners = controls.sources.winners
    stands_until = controls.sources.stands_until
    node = ROOT
    while stands_until[ROOT] < state.now:
        left = 2 * node
        right = left + 1
        if stands_until[left] < state.now:
            node = left
        elif stands_until[right] < state.now:
            node = right
        else:
            winner = match(state, controls, winners[left], winners[right])
            loser = winners[left] + winners[right] - winner
            until = min(stands_until[left], stands_until[right])
            if loser != IDLE:
                until = min(until, lasts(state, controls, winner, loser))
            winners[node] = winner
            stands_until[node] = until
            node //= 2
