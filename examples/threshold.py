"""A threshold rule: preempt only for an update that is much shorter than what remains."""

from simulator import IDLE, State


def threshold(state: State, share: float = 0.5) -> int:
    """Send the latest update, but preempt only if it needs at most `share` of what remains."""
    latest = len(state.generated) - 1
    if state.delivered[latest]:
        return IDLE
    if state.serving == IDLE:
        return latest
    if state.remaining[latest] <= share * state.remaining[state.serving]:
        return latest
    return state.serving
