"""Whole searches of policies written as users write them, against one of a built-in policy."""

from typing import Any

from simulator import IDLE, State
from simulator.policies import built_in
from studies.families.waiting_and_coins import waiting
from studies.findings import Setup
from studies.speed.clock import Row

UPDATES = 12
PERIODIC_UPDATES = 8
MILLIONS = 1


def greedy_with_a_key(state: State) -> int:
    gains = [g - state.freshest for g in state.generated]
    useful = (i for i, gain in enumerate(gains) if gain > 0)
    return max(useful, key=lambda i: (gains[i] / state.remaining[i], i), default=IDLE)


class PreemptsTwice:
    """Always the latest update, but it finishes one after two preemptions in a row."""

    def __init__(self) -> None:
        self.preemptions = 0

    def __call__(self, state: State) -> int:
        if state.serving == IDLE:
            self.preemptions = 0
        elif self.preemptions == 2:
            return state.serving
        else:
            self.preemptions += 1
        return built_in.lcfs_preemptive(state)


def own_policies(setup: Setup) -> list[Row]:
    def rate(policy: Any, periodic: bool) -> float:
        updates = PERIODIC_UPDATES if periodic else UPDATES
        result = setup.search(policy, updates, MILLIONS, periodic=periodic, workers=1, tolerance=0)
        return result.evaluations / result.seconds

    cases = [
        ("greedy with max(key=)", greedy_with_a_key, False),
        ("a class", PreemptsTwice, False),
        ("a timer", waiting, False),
        ("a copy of SRPT+ with --periodic", f"{built_in.__file__}:srpt_plus", True),
    ]
    rows = []
    for name, policy, periodic in cases:
        ours = rate("srpt-plus", periodic)
        theirs = rate(policy, periodic)
        rates = f"{theirs:,.0f} and {ours:,.0f} evaluations a second"
        rows.append([f"{name}, over built in", f"{ours / theirs:.1f}×", "≤ 5×", rates])
    return rows
