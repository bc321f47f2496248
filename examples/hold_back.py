"""A policy with a timer: it waits a little, in case a fresher update follows."""

from simulator import IDLE, State


def hold_back(state: State, share: float = 0.25) -> int:
    """Never preempt. Start the latest update once it has waited for `share` of its own size."""
    if state.serving != IDLE:
        return state.serving
    latest = len(state.generated) - 1
    if state.delivered[latest]:
        return IDLE
    start = state.generated[latest] + share * state.size[latest]
    if state.now < start:
        state.wake_at(start)
        return IDLE
    return latest
