"""Whole searches on one core: of users' policies, and by general optimizers."""

import time
from statistics import median
from typing import Any

from joblib import Parallel, cpu_count, delayed

import adversary
from adversary.methods.table import NATIVE, OPTIMIZERS
from adversary.report.figures import DARK, MID, Picture, dress
from adversary.report.tables import Table
from simulator import IDLE, State
from simulator.model.numbers import floored
from simulator.policies import built_in
from studies.families.waiting_and_coins import waiting
from studies.findings import Setup
from studies.record_book import POLICIES
from studies.speed.clock import Row

UPDATES = 12
PERIODIC_UPDATES = 8
MILLIONS = 1  # of evaluations, for a user's policy
SECONDS = 20  # for each optimizer in the race
SEEDS = 9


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
    """Searches of policies written as users write them, against one of a built-in policy."""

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


def _search(policy: str, seconds: float, **options: Any) -> adversary.SearchResult:
    return adversary.search(policy, UPDATES, seconds=seconds, workers=1, tolerance=0, **options)


def race(setup: Setup) -> tuple[Table, Picture]:
    """The search against general optimizers, all on the same compiled objective."""
    seconds = SECONDS * setup.effort
    pairs = [(policy, optimizer) for policy in POLICIES for optimizer in OPTIMIZERS]
    side_by_side = Parallel(min(2, cpu_count()), prefer="threads")
    finished = side_by_side(delayed(_search)(p, seconds, optimizer=o, seed=1) for p, o in pairs)
    results = dict(zip(pairs, finished, strict=True))
    rows = []
    figure = Picture(6.8, 2.6)
    for policy, axes in zip(POLICIES, figure.subplots(1, len(POLICIES)), strict=True):
        to_beat = max(
            results[policy, baseline].ratio for baseline in OPTIMIZERS if baseline != NATIVE
        )
        began = time.perf_counter()
        times = [_search(policy, seconds, seed=seed, beat=to_beat).seconds for seed in range(SEEDS)]
        start_up = (time.perf_counter() - began - sum(times)) / SEEDS
        ratios = [floored(results[policy, optimizer].ratio, 6) for optimizer in OPTIMIZERS]
        sooner = f"{seconds / median(times):.0f}×"
        rows.append([policy, *ratios, f"{median(times):.3f} s", sooner, f"{start_up:.2f} s"])
        for optimizer, line in zip(OPTIMIZERS, ("-", ":", "--", "-."), strict=True):
            result = results[policy, optimizer]
            colour = DARK if optimizer == NATIVE else MID
            x = [max(step.seconds, 0.01) for step in result.history] + [seconds]
            y = [float(step.value) for step in result.history] + [float(result.ratio)]
            axes.step(x, y, line, where="post", color=colour, label=optimizer, linewidth=1.2)
        axes.set_xscale("log")
        dress(axes, "seconds", "best ratio" * (policy == POLICIES[0]), policy)
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        fontsize=8,
        frameon=False,
    )
    header = ["policy", *OPTIMIZERS, "passes the best baseline in", "sooner", "warm start-up"]
    return Table(header, rows), figure
