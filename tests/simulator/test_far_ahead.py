"""A policy with memory gets a long-run figure only if it really repeats."""

from fractions import Fraction
from pathlib import Path

import pytest

from simulator import PeriodicInstance, load_policy
from simulator.long_run import SEEMS_TO_RECUR, long_run

# Without preemption a policy stays half a period behind here, and its average age is 9/4.
BEHIND = PeriodicInstance([("1/2", "5/4")], [(1, 1)], 1)
RULES = """
def latest(state):
    return len(state.generated) - 1

def answer(state, preempts):
    if state.serving >= 0 and not preempts:
        return state.serving
    return -1 if state.delivered[-1] else latest(state)

class Deadline:
    def __init__(self):
        self.since = None
    def __call__(self, state):
        self.since = self.since or state.now
        return answer(state, state.now - self.since > 10**6)

class DeadlineFromZero:
    def __init__(self):
        self.last = 0
    def __call__(self, state):
        return answer(state, state.now > self.last + 500)

class Count:
    def __init__(self):
        self.arrivals = 0
        self.newest = -1
    def __call__(self, state):
        self.arrivals += latest(state) > self.newest
        self.newest = latest(state)
        return answer(state, self.arrivals > 10**7)

class Wheel:
    def __init__(self):
        self.turn = 0
    def __call__(self, state):
        self.turn = (self.turn + (state.serving >= 0)) % 50_000
        return answer(state, self.turn == 0)

class Inner:
    def __init__(self):
        self.inner = Count()
    def __call__(self, state):
        return self.inner(state)

class Generator:
    def __init__(self):
        self.ticks = (k for k in range(10**9))
    def __call__(self, state):
        return answer(state, next(self.ticks) > 1000)

def counts_updates(state):
    return answer(state, len(state.generated) > 900)

class Stamps:
    def __init__(self):
        self.first_call = None
        self.started = (0, -1)
        self.arrivals = 0
        self.known = 0
        self.waiting = set()
    def __call__(self, state):
        self.first_call = self.first_call or state.now
        self.arrivals += len(state.generated) - state.first_new
        self.waiting |= set(range(self.known, len(state.generated)))
        self.known = len(state.generated)
        if state.serving >= 0:
            return self.started[1]
        self.started = (state.now, max(self.waiting))
        self.waiting = set()
        state.wake_at(state.now + 100)
        return self.started[1]
"""


def run_of(name):
    Path("rules.py").write_text(RULES)
    return long_run(BEHIND, load_policy(f"rules.py:{name}"))


@pytest.mark.parametrize(
    "name",
    ["Deadline", "DeadlineFromZero", "Count", "Wheel", "Inner", "Generator", "counts_updates"],
)
def test_a_deadline_or_a_count_gets_no_figure(name):
    assert run_of(name).reason == SEEMS_TO_RECUR


def test_times_indices_and_harmless_counts_may_be_remembered():
    assert run_of("Stamps").average == Fraction(9, 4)
