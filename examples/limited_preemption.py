"""A policy with memory: it counts its preemptions since the last delivery."""

from simulator import IDLE, State


class LimitedPreemption:
    """Send the latest update, but preempt at most `limit` times between two deliveries."""

    def __init__(self, limit: int = 1) -> None:
        self.limit = limit
        self.preemptions = 0

    def __call__(self, state: State) -> int:
        latest = len(state.generated) - 1
        if state.serving == IDLE:
            self.preemptions = 0
        elif self.preemptions < self.limit:
            self.preemptions += 1
        else:
            return state.serving
        if state.delivered[latest]:
            return IDLE
        return latest
