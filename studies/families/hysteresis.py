"""The family of policies from which `hysteresis` was chosen, for `adversary tune`.

The defaults give the built-in policy. With all but `base` at 0 it is the β family.
"""

from simulator import IDLE, State


def family(
    state: State,
    base: float = 1.04,
    if_old: float = -0.5,
    if_old_and_long: float = 2.0,
    discount: float = 0.4,
    overhead: float = 0.1,
) -> int:
    """The first three parameters shape the threshold β, and the last two the choice when free."""
    age = state.now - state.freshest
    choice = state.serving
    if choice != IDLE:
        for new in range(state.first_new, len(state.generated)):
            left = state.remaining[choice]
            gain = state.generated[choice] - state.freshest
            beta = base + (1 - gain / age) * (if_old + if_old_and_long * left / (left + age))
            if state.size[new] <= left or age * left >= beta * gain * state.size[new]:
                choice = new
        return choice

    def merit(i: int) -> float:
        gain = state.generated[i] - state.freshest
        return gain * (1 - discount * gain / age) / (state.remaining[i] + overhead * gain)

    useful = (i for i in reversed(range(len(state.size))) if state.generated[i] > state.freshest)
    return max(useful, key=merit, default=IDLE)
