"""The policies on Poisson traffic from several sources.

Short instances are compared with the exact optimum. On long ones the optimum is out of reach, so
the policies are compared with each other.
"""

import math
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from adversary.report.tables import Table
from offline_opt import solve
from simulator import Instance, simulate
from simulator.policies.policy import SEVERAL_SOURCES
from studies.findings import Setup
from studies.traffic import poisson

SHORT_UPDATES = 12
SHORT_INSTANCES = 200
LONG_UPDATES = 2000
LONG_INSTANCES = 5
FEWEST_INSTANCES = 2  # for a standard error
YARDSTICK = "greedy-square"


class Mix(NamedTuple):
    """Sources that are equally likely to generate each update."""

    name: str
    load: float
    weights: tuple[int, ...]
    sizes: tuple[int, ...]  # each source's mean size, relative to the others'

    def instance(self, count: int, seed: int) -> Instance:
        plain = poisson(count, self.load / fmean(self.sizes), seed)
        rng = np.random.default_rng([seed, len(self.weights)])
        sources = rng.integers(len(self.weights), size=count).tolist()
        pairs = zip(plain.updates, sources, strict=True)
        rows = [(g, size * self.sizes[source], source) for (g, size), source in pairs]
        return Instance(rows, plain.horizon, self.weights)


MIXES = (
    Mix("3 alike, load 0.5", 0.5, (1, 1, 1), (1, 1, 1)),
    Mix("3 alike, load 2", 2, (1, 1, 1), (1, 1, 1)),
    Mix("weights 1, 4, 16, load 2", 2, (1, 4, 16), (1, 1, 1)),
    Mix("sizes 1, 10, 100, load 8", 8, (1, 1, 1), (1, 10, 100)),
    Mix("10 alike, load 4", 4, (1,) * 10, (1,) * 10),
)


def against_the_optimum(setup: Setup) -> Table:
    seeds = range(max(FEWEST_INSTANCES, round(SHORT_INSTANCES * setup.effort)))
    rows = []
    for mix in MIXES:
        instances = [mix.instance(SHORT_UPDATES, seed) for seed in seeds]
        rows.append([mix.name, *_means(instances, [float(solve(i).area) for i in instances])])
    return Table(["traffic", *SEVERAL_SOURCES], rows)


def against_each_other(setup: Setup) -> Table:
    updates = max(SHORT_UPDATES, round(LONG_UPDATES * setup.effort))
    rows = []
    for mix in MIXES:
        instances = [mix.instance(updates, seed) for seed in range(LONG_INSTANCES)]
        areas = [float(simulate(instance, YARDSTICK).area) for instance in instances]
        rows.append([mix.name, *_means(instances, areas)])
    return Table(["traffic", *SEVERAL_SOURCES], rows)


def _means(instances: list[Instance], areas: list[float]) -> list[str]:
    """For each policy, the mean of its area over the given one, with the standard error."""
    cells = []
    for policy in SEVERAL_SOURCES:
        pairs = zip(instances, areas, strict=True)
        ratios = [float(simulate(instance, policy).area) / area for instance, area in pairs]
        error = stdev(ratios) / math.sqrt(len(ratios))
        cells.append(f"{fmean(ratios):.3f} ({error:.3f})")
    return cells
