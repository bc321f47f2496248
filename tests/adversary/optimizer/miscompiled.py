"""Functions that the compiler gets wrong. A parameter picks the fault, so each compiles once."""

from fractions import Fraction

SOUND, WRAPS, CUTS, RAISES, WRAPS_LATE, WRAPS_IN_BURSTS, ROUNDS, ABSORBS = map(Fraction, range(8))


def one(state):
    """1 in Python. Compiled, the square overflows 64 bits, and this is 0."""
    large = len(state.size) << 32
    return min(1, large * large)


def factor(state, fault):
    """1, unless the fault strikes."""
    count = len(state.size)
    if fault == 1:
        return one(state)
    if fault == 2:
        halves = [-1] * count
        halves[0] = count / (2 * count)
        return int(2 * halves[0])
    if fault == 3:
        return 1 // one(state)
    if fault == 4 and count > 70:
        return one(state)
    if fault == 5 and count > 1 and state.generated[-1] - state.generated[-2] < state.now / 10**6:
        return one(state)
    return 1


def newest(state, fault=0.0):
    """Preemptive LCFS. Where the fault strikes, the compiled form idles."""
    last = len(state.size) - 1
    if fault == 6 and last > 0 and state.size[last] * 0.1 * 3 > state.size[0] * 0.3:  # at a tie too
        return -1
    if fault == 7 and state.size[last] + 1e30 == 1e30:  # never, but in floats
        return -1
    if factor(state, fault) == 0:
        return -1
    return -1 if state.delivered[last] else last


class Hesitant:
    """Waits a while, tosses a coin or minds the source, as `use` says, and gets that wrong."""

    def __init__(self, use=0.0):
        self.use = use
        self.calls = 0

    def __call__(self, state):
        self.calls += 1
        last = len(state.size) - 1
        if state.delivered[last]:
            return -1
        if self.use == 1 and state.first_new == last:
            state.wake_at(state.now + state.size[last] / (2 + one(state)))
            return -1
        if self.use == 2 and self.calls == 1 and state.coin((1 + one(state)) / 4):
            return -1
        if self.use == 3 and state.source[last] > one(state):
            return -1
        return last


def discounted(instance, online, offline):
    return online.area / offline.area * (1 + pow(2, -len(instance.size)))
