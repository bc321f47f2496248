"""SRPT without its stale work: the least remaining among the updates that can lower the age."""

from simulator import IDLE, State


def shortest_fresh(state: State) -> int:
    """The update with the least remaining among those with g > λ; the newest on a tie."""
    best = IDLE
    for i in range(len(state.generated)):
        if state.generated[i] <= state.freshest:
            continue
        if best == IDLE or state.remaining[i] <= state.remaining[best]:
            best = i
    return best
