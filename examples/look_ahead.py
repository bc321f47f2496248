"""A look-ahead rule: plan two deliveries ahead, as if no more updates will come.

A plan sends the latest update at once, or one older update before it. An update's gain is g - λ, by
which its delivery lowers the age. The detour enjoys the older update's gain while the latest is
being sent, and goes without the latest's gain while the older one is.
"""

from simulator import IDLE, State


def area_saved(state: State, first: int, latest: int) -> float:
    """How much less area it costs to send `first` and then `latest` than only `latest`."""
    gain_of_first = state.generated[first] - state.freshest
    gain_of_latest = state.generated[latest] - state.freshest
    saved = gain_of_first * state.remaining[latest]
    lost = gain_of_latest * state.remaining[first]
    return saved - lost


def look_ahead(state: State) -> int:
    """Send the first update of the plan with the least area; the newest on a tie."""
    latest = len(state.generated) - 1
    if state.delivered[latest]:
        return IDLE
    best = latest
    for first in range(latest - 1, -1, -1):
        if state.generated[first] <= state.freshest:
            break
        if area_saved(state, first, latest) > area_saved(state, best, latest):
            best = first
    return best
