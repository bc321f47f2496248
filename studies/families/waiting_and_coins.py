"""The β policy with a wait or a coin added, to see whether either lowers its worst ratio."""

from simulator import IDLE, State
from studies.beta import beta_policy


def waiting(state: State, wait: float = 0.1, beta: float = 1.1) -> int:
    """The β policy, but when free it starts an update only `wait` times its size after g."""
    choice = beta_policy(state, beta)
    if choice == IDLE or state.serving != IDLE:
        return choice
    due = state.generated[choice] + wait * state.size[choice]
    if state.now < due:
        state.wake_at(due)
        return IDLE
    return choice


def coin_at_each_doubt(state: State, low: float = 1.0, high: float = 1.6) -> int:
    """Where the policies with β = `low` and β = `high` disagree, a fair coin decides."""
    eager = beta_policy(state, low)
    reluctant = beta_policy(state, high)
    if eager == reluctant or state.coin(0.5):
        return eager
    return reluctant


class CoinAtTheStart:
    """One fair coin chooses β = `low` or β = `high` for the whole run."""

    def __init__(self, low: float = 1.0, high: float = 1.6) -> None:
        self.beta = low
        self.high = high

    def __call__(self, state: State) -> int:
        if state.first_new == 0 and state.coin(0.5):
            self.beta = self.high
        return beta_policy(state, self.beta)
