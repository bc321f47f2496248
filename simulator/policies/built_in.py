"""The built-in policies. Each returns the index of the update to send, or IDLE."""

from simulator.model.state import IDLE, State


def index_at_least(state: State, i: int, j: int) -> bool:
    """Whether γ_i >= γ_j, where γ = (g - λ) / remaining. Cross-multiplied, so size 0 is fine."""
    gain_i = state.generated[i] - state.freshest
    gain_j = state.generated[j] - state.freshest
    return gain_i * state.remaining[j] >= gain_j * state.remaining[i]


def largest_index(state: State) -> int:
    """The update with the largest γ among those with g > λ; the newest on a tie."""
    best = IDLE
    i = len(state.generated) - 1
    while i >= 0 and state.generated[i] > state.freshest:
        if best == IDLE or not index_at_least(state, best, i):
            best = i
        i -= 1
    return best


def preempt_if_no_longer(state: State) -> int:
    """Each new update in turn takes the link if its size is at most what remains to be sent."""
    choice = state.serving
    for new in range(state.first_new, len(state.generated)):
        if state.size[new] <= state.remaining[choice]:
            choice = new
    return choice


def srpt_plus(state: State) -> int:
    """A new update preempts if it is no longer than what remains. When free: largest index."""
    if state.serving == IDLE:
        return largest_index(state)
    return preempt_if_no_longer(state)


def srpt_latest(state: State) -> int:
    """A new update preempts if it is no longer than what remains. When free: the latest."""
    if state.serving == IDLE:
        return lcfs_preemptive(state)
    return preempt_if_no_longer(state)


def srpt(state: State) -> int:
    """Least remaining size among all undelivered updates, stale ones too."""
    return state.shortest


def greedy(state: State) -> int:
    """The largest index (g - λ) / remaining, at every event."""
    if state.serving == IDLE:
        return largest_index(state)
    # The update in service had the largest index, and only its own has risen since.
    choice = state.serving
    for new in range(state.first_new, len(state.generated)):
        if index_at_least(state, new, choice):
            choice = new
    return choice


def lcfs(state: State) -> int:
    """Never preempts. When free: the latest update."""
    if state.serving == IDLE:
        return lcfs_preemptive(state)
    return state.serving


def lcfs_preemptive(state: State) -> int:
    """Always the latest update."""
    latest = len(state.generated) - 1
    return IDLE if state.delivered[latest] else latest


def fcfs(state: State) -> int:
    """Every update, in order."""
    # The delivered updates come first, so bisection finds the next however long the queue.
    low = 0
    high = len(state.generated)
    while low < high:
        middle = (low + high) // 2
        if state.delivered[middle]:
            low = middle + 1
        else:
            high = middle
    return low if low < len(state.generated) else IDLE


# The built-in policy `hysteresis`: greedy, made reluctant to switch and tuned against the search.
#
# An update's gain is g - λ. Write a for the age, and r for what remains of the update in service.
#
# While it is sending, a new update preempts if it is no longer than r, or if its index is at least
# β times that of the update in service. With u = 1 - gain / a for the update in service, and v = r
# / (r + a), the threshold is β = 1.04 + u (2 v - 1/2). So it does not follow a chain of nearly
# equal indices, as greedy does, but is quick to drop an update that is old beside the age.
#
# When free, it starts the update with the largest gain (5 a - 2 gain) / (10 remaining + gain). That
# favours a short, older update more than the index does.
#
# All quotients are cross-multiplied, so that the rule runs on whole numbers.


def preempts(state: State, new: int, current: int) -> bool:
    left = state.remaining[current]
    if state.size[new] <= left:
        return True
    age = state.now - state.freshest
    gain = state.generated[current] - state.freshest
    beta_below = 50 * age * (left + age)
    beta_above = 52 * age * (left + age) + 25 * (age - gain) * (3 * left - age)
    return age * left * beta_below >= beta_above * gain * state.size[new]


def is_better_start(state: State, i: int, j: int) -> bool:
    age = state.now - state.freshest
    gain_i = state.generated[i] - state.freshest
    gain_j = state.generated[j] - state.freshest
    for_i = gain_i * (5 * age - 2 * gain_i) * (10 * state.remaining[j] + gain_j)
    for_j = gain_j * (5 * age - 2 * gain_j) * (10 * state.remaining[i] + gain_i)
    return for_i > for_j


def hysteresis(state: State) -> int:
    """As greedy, with a tuned threshold for preempting. The best worst case found."""
    choice = state.serving
    if choice != IDLE:
        for new in range(state.first_new, len(state.generated)):
            if preempts(state, new, choice):
                choice = new
        return choice
    i = len(state.generated) - 1
    while i >= 0 and state.generated[i] > state.freshest:
        if choice == IDLE or is_better_start(state, i, choice):
            choice = i
        i -= 1
    return choice
