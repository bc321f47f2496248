"""A policy with a coin: chance decides whether a longer update preempts."""

from simulator import IDLE, State


def coin_flip(state: State, p: float = 0.5) -> int:
    """Send the latest update. If it needs more than what remains, preempt with probability `p`."""
    latest = len(state.generated) - 1
    if state.delivered[latest]:
        return IDLE
    if state.serving == IDLE:
        return latest
    if state.remaining[latest] <= state.remaining[state.serving]:
        return latest
    if state.coin(p):
        return latest
    return state.serving
