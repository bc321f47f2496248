"""The expected area of a policy that tosses coins: exact over all its branches, or else sampled."""

import math
import random
import statistics
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from simulator.engine.controls import (
    HEADS,
    TAILS,
    Controls,
    first_branch,
    new_controls,
    next_branch,
    tossed_too_often,
)
from simulator.engine.scaling import in_fractions
from simulator.engine.schedule import Branch, RandomSchedule, Schedule
from simulator.engine.sources import new_sources
from simulator.model import limits
from simulator.model.instance import Instance
from simulator.model.numbers import rounded
from simulator.policies.exact_replay import ExactReplay, run_interpreted

# If fair coins lead to a branch with more tosses, there are almost surely too many branches.
MOST_TOSSES_AT_RANDOM = 28
UPDATES_IN_ALL_SAMPLES = 100_000
FEWEST_SAMPLES = 10
MOST_SAMPLES = 1000
CONFIDENCE = 0.95
DIGITS = 6


def _seems_too_bushy(controls: Controls, run_branch: Callable[[], Schedule]) -> bool:
    """A quick test, which spares enumerating thousands of branches of a long trace in vain."""
    if controls.tosses[0] <= math.log2(limits.BRANCHES):
        return False
    controls.draws[:] = random.Random(0).choices([HEADS, TAILS], k=len(controls.draws))
    run_branch()
    first_branch(controls)
    return bool(controls.tosses[0] > MOST_TOSSES_AT_RANDOM)


def all_branches(controls: Controls, run_branch: Callable[[], Schedule]) -> list[Branch] | None:
    """After one run: every branch, or None if there are more than the limit."""
    if tossed_too_often(controls) or _seems_too_bushy(controls, run_branch):
        return None
    branches: list[Branch] = []
    while len(branches) < limits.BRANCHES:
        schedule = run_branch()
        if tossed_too_often(controls):
            return None
        tosses = "".join("HT"[draw] for draw in controls.draws[: controls.tosses[0]])
        branches.append(Branch(tosses, Fraction(controls.probability[0]), schedule))
        if not next_branch(controls):
            return branches
    return None


class _RandomDraws:
    """Stands in for `Controls.draws`, with a new random number for every toss."""

    def __init__(self) -> None:
        self._rng = random.Random(0)

    def __len__(self) -> int:
        return sys.maxsize

    def __getitem__(self, number: int) -> float:
        return self._rng.random()


def sampled(instance: Instance, replay: ExactReplay, progress: Callable[[float], None]) -> Schedule:
    """The mean area of many runs. The seed is fixed, so it repeats.

    Each run is on fractions. In floats a delivery and an arrival that coincide would come apart,
    and the mean would be that of another instance.
    """
    from scipy.stats import t as student

    policy = replay.policy
    grid = in_fractions(instance)
    draws: Any = _RandomDraws()
    # A sample's probability is not used, and as a fraction it would grow with every toss.
    controls = new_controls(new_sources(0, object))._replace(draws=draws, probability=np.ones(1))

    count = min(MOST_SAMPLES, max(FEWEST_SAMPLES, UPDATES_IN_ALL_SAMPLES // len(instance)))
    areas = []
    for done in range(count):
        progress(done / count)
        sample = run_interpreted(instance, policy, grid, replay.decide, controls)
        areas.append(float(sample.area))
    mean = statistics.fmean(areas)
    spread = student.ppf((1 + CONFIDENCE) / 2, count - 1) * statistics.stdev(areas) / count**0.5
    low = float(mean - spread)
    high = float(mean + spread)
    schedule = RandomSchedule(sample, mean, interval=(low, high))
    schedule.caveat = (
        f"{policy.name} has more than the limit of {limits.BRANCHES:,} branches or "
        f"{limits.TOSSES} tosses, so its area is the mean of {count:,} samples, with a "
        f"{CONFIDENCE:.0%} confidence interval of {rounded(low, DIGITS)} to {rounded(high, DIGITS)}"
    )
    return schedule
