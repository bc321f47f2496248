"""The expected area of a policy that tosses coins: exact over all its branches, or else sampled."""

import math
import random
import statistics
import sys
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from simulator.engine.controls import HEADS, TAILS, next_branch, tossed_too_often
from simulator.engine.scaling import Grid
from simulator.engine.schedule import Branch, RandomSchedule, Schedule
from simulator.model import limits
from simulator.model.instance import Instance
from simulator.model.numbers import rounded
from simulator.policies.running import Runner

# If fair coins lead to a branch with more tosses, there are almost surely too many branches.
MOST_TOSSES_AT_RANDOM = 28
UPDATES_IN_ALL_SAMPLES = 100_000
FEWEST_SAMPLES = 10
MOST_SAMPLES = 1000
CONFIDENCE = 0.95
DIGITS = 6


def _seems_too_bushy(runner: Runner, instance: Instance, grid: Grid) -> bool:
    """A quick test, which spares enumerating thousands of branches of a long trace in vain."""
    if runner.controls.tosses[0] <= math.log2(limits.BRANCHES):
        return False
    draws = random.Random(0).choices([HEADS, TAILS], k=limits.TOSSES)
    runner.schedule(instance, grid, draws=draws)
    return bool(runner.controls.tosses[0] > MOST_TOSSES_AT_RANDOM)


def all_branches(runner: Runner, instance: Instance, grid: Grid) -> list[Branch] | None:
    """After one run: every branch, or None if there are more than the limit."""
    draws = runner.controls.draws  # of the first branch; `next_branch` changes them in place
    if tossed_too_often(runner.controls) or _seems_too_bushy(runner, instance, grid):
        return None
    branches: list[Branch] = []
    while len(branches) < limits.BRANCHES:
        schedule = runner.schedule(instance, grid, draws=draws)
        controls = runner.controls
        if tossed_too_often(controls):
            return None
        tosses = "".join("HT"[draw] for draw in draws[: controls.tosses[0]])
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


def sampled(instance: Instance, runner: Runner, progress: Callable[[float], None]) -> Schedule:
    """The mean area of many runs. The seed is fixed, so it repeats.

    Each run is on fractions. In floats a delivery and an arrival that coincide would come apart,
    and the mean would be that of another instance.
    """
    from scipy.stats import t as student

    grid = runner.grid(instance)
    draws = _RandomDraws()
    count = min(MOST_SAMPLES, max(FEWEST_SAMPLES, UPDATES_IN_ALL_SAMPLES // len(instance)))
    areas = []
    for done in range(count):
        progress(done / count)
        # A sample's probability is not used, and as a fraction it would grow with every toss.
        sample = runner.schedule(instance, grid, draws=draws, probability=np.ones(1))
        areas.append(float(sample.area))
    mean = statistics.fmean(areas)
    spread = student.ppf((1 + CONFIDENCE) / 2, count - 1) * statistics.stdev(areas) / count**0.5
    low = float(mean - spread)
    high = float(mean + spread)
    schedule = RandomSchedule(sample, mean, interval=(low, high))
    schedule.caveat = (
        f"{runner.policy.name} has more than the limit of {limits.BRANCHES:,} branches or "
        f"{limits.TOSSES} tosses, so its area is the mean of {count:,} samples, with a "
        f"{CONFIDENCE:.0%} confidence interval of {rounded(low, DIGITS)} to {rounded(high, DIGITS)}"
    )
    return schedule
