"""A policy for several sources, which reads `source`, `weight` and `freshest_of`."""

from simulator import State


def weighted_gain(state: State) -> int:
    """Never preempt. When free, send the update that lowers the weighted sum of ages most."""
    if state.serving >= 0:
        return state.serving
    best = -1
    best_worth = 0
    for update in range(len(state.generated)):
        source = state.source[update]
        gain = state.generated[update] - state.freshest_of[source]
        worth = state.weight[source] * gain
        if worth > best_worth:
            best = update
            best_worth = worth
    return best
