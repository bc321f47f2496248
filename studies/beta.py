"""A family of policies between greedy (β = 1) and SRPT+ (β = ∞), written as a user would."""

from simulator import IDLE, State


def index_at_least(state: State, i: int, j: int, factor: float) -> bool:
    """Whether γ_i >= factor γ_j, where γ = (g - λ) / remaining."""
    gain_i = state.generated[i] - state.freshest
    gain_j = state.generated[j] - state.freshest
    return gain_i * state.remaining[j] >= factor * gain_j * state.remaining[i]


def beta_policy(state: State, beta: float = 1.25) -> int:
    """SRPT+, but a new update also preempts if its index is at least β times that in service."""
    choice = state.serving
    if choice != IDLE:
        for new in range(state.first_new, len(state.generated)):
            shorter = state.size[new] <= state.remaining[choice]
            if shorter or index_at_least(state, new, choice, beta):
                choice = new
        return choice
    i = len(state.generated) - 1
    while i >= 0 and state.generated[i] > state.freshest:
        if choice == IDLE or not index_at_least(state, choice, i, 1):
            choice = i
        i -= 1
    return choice
