"""The policies for several sources: on long families, at their worst, and on random traffic.

Short random instances are compared with the exact optimum. On long ones the optimum is out of
reach, so the policies are compared with each other.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import fmean, stdev
from typing import NamedTuple, TypeVar

from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from offline_opt import solve
from simulator import Instance, load_policy, simulate
from simulator.model.numbers import ceiled, floored
from simulator.policies.policy import SEVERAL_SOURCES, PolicyLike
from studies import unbounded
from studies.findings import Finding, Setup
from studies.traffic import poisson

HORIZONS = (13, 25, 50, 100, 200)
CROWDS = ((1, 4, 50, 4), (1, 12, 200, 5), (1, 24, 200, 5), (6, 1, 300, 3), (12, 1, 1200, 3))
LEVELS = (1, 2, 3)
PARTS_OF_A_WINDOW = 8  # n
BUDGETS = {(2, 8): 3, (3, 8): 3, (2, 12): 6}  # millions of evaluations, by sources and updates
GROWTHS = ("1", "1.05", "1.1", "1.25", "1.5", "2")
GROWTH_SOURCES = 2
GROWTH_UPDATES = 8
GROWTH_BUDGET = 1  # millions of evaluations
SHORT_UPDATES = 12
SHORT_INSTANCES = 200
LONG_UPDATES = 2000
LONG_INSTANCES = 5
FEWEST_INSTANCES = 2  # for a standard error
YARDSTICK = "greedy-square"
DIGITS = 4

Key = TypeVar("Key")  # what picks a member of a family

NOTES = [
    "The families' ratios are to a feasible schedule, so each is a lower bound on the ratio to the "
    "optimum. For a policy that a family is not aimed at, a low figure says little.",
    "The family against greedy-square needs astronomically many updates for a large ratio, and "
    "ever more sources and weights ever further apart. Its table checks the two bounds of the "
    "argument on small members. The arguments are not peer reviewed.",
    "The worst ratios are the best found, with equal weights, and no upper bounds. On random "
    "traffic the standard errors are in brackets.",
]


class Mix(NamedTuple):
    """Sources that are equally likely to generate each update."""

    name: str
    load: float
    weights: tuple[int, ...]
    sizes: tuple[int, ...]  # each source's mean size, relative to the others'

    def instance(self, count: int, seed: int) -> Instance:
        plain = poisson(count, self.load / fmean(self.sizes), seed, len(self.weights))
        pairs = zip(plain.updates, plain.sources, strict=True)
        rows = [(g, size * self.sizes[source], source) for (g, size), source in pairs]
        return Instance(rows, plain.horizon, self.weights)


MIXES = (
    Mix("3 alike, load 0.5", 0.5, (1, 1, 1), (1, 1, 1)),
    Mix("3 alike, load 2", 2, (1, 1, 1), (1, 1, 1)),
    Mix("weights 1, 4, 16, load 2", 2, (1, 4, 16), (1, 1, 1)),
    Mix("sizes 1, 10, 100, load 8", 8, (1, 1, 1), (1, 10, 100)),
    Mix("10 alike, load 4", 4, (1,) * 10, (1,) * 10),
)


def run(setup: Setup) -> Finding:
    gaps = {T: unbounded.narrowing_gaps(T).least_ratios() for T in _first(HORIZONS, setup)}
    crowds = {
        ", ".join(map(str, crowd)): unbounded.crowded_out(*crowd).least_ratios()
        for crowd in _first(CROWDS, setup)
    }
    stretches, bounds_hold = _last_stretch(setup)
    tables = {
        "Against SRPT+ and SRPT^L: the ratio is at least": _family_table("T", gaps),
        "Against greedy: the ratio is at least": _family_table("h, W, S, K", crowds),
        "Against greedy-square: the area of the fast sources": stretches,
        "Worst ratios with several sources": _worst_ratios(setup),
        f"Worst ratios of bids, with {GROWTH_SOURCES} sources and {GROWTH_UPDATES} updates": (
            _growths(setup)
        ),
        "Short random traffic: mean ratio to the exact optimum": _against_the_optimum(setup),
        f"Long random traffic: mean ratio to {YARDSTICK}, not to the optimum": _against_each_other(
            setup
        ),
    }
    return Finding(tables, NOTES, _figure(gaps), bounds_hold)


def _first(members: Sequence[Key], setup: Setup) -> Sequence[Key]:
    """All members of a family, or at an effort below 1 that share of them."""
    return members[: math.ceil(len(members) * setup.effort)]


def _family_table(name: str, ratios: dict[Key, dict[str, Fraction]]) -> Table:
    rows = [
        [str(key), *(floored(ratio, DIGITS) for ratio in by_policy.values())]
        for key, by_policy in ratios.items()
    ]
    return Table([name, *SEVERAL_SOURCES], rows)


def _last_stretch(setup: Setup) -> tuple[Table, bool]:
    """The areas beside their bounds, and whether all bounds hold."""
    rows = []
    holds = True
    for levels in _first(LEVELS, setup):
        member = unbounded.last_stretch(levels, PARTS_OF_A_WINDOW)
        least, most = unbounded.last_stretch_bounds(levels, PARTS_OF_A_WINDOW)
        ours = unbounded.fast_area(simulate(member.instance, "greedy-square", exact=True))
        theirs = unbounded.fast_area(member.rival())
        holds = holds and least <= ours and theirs <= most
        areas = [floored(area, DIGITS) for area in (ours, least)]
        areas += [ceiled(area, DIGITS) for area in (theirs, most)]
        rows.append([str(levels), str(len(member.instance)), *areas])
    header = ["L", "updates", "greedy-square", "proved at least", "rival", "proved at most"]
    return Table(header, rows), holds


def _worst(setup: Setup, policy: PolicyLike, sources: int, updates: int, millions: float) -> str:
    return floored(setup.worst_ratio(policy, updates, millions, sources=sources), DIGITS)


def _worst_ratios(setup: Setup) -> Table:
    rows = []
    for (sources, updates), millions in BUDGETS.items():
        ratios = [_worst(setup, policy, sources, updates, millions) for policy in SEVERAL_SOURCES]
        rows.append([str(sources), str(updates), *ratios])
    return Table(["sources", "updates", *SEVERAL_SOURCES], rows)


def _growths(setup: Setup) -> Table:
    rows = []
    for growth in GROWTHS:
        policy = load_policy("bids", {"growth": growth})
        rows.append([growth, _worst(setup, policy, GROWTH_SOURCES, GROWTH_UPDATES, GROWTH_BUDGET)])
    return Table(["growth", "worst ratio found"], rows)


def _against_the_optimum(setup: Setup) -> Table:
    seeds = range(setup.scaled(SHORT_INSTANCES, least=FEWEST_INSTANCES))
    rows = []
    for mix in MIXES:
        instances = [mix.instance(SHORT_UPDATES, seed) for seed in seeds]
        rows.append([mix.name, *_means(instances, [float(solve(i).area) for i in instances])])
    return Table(["traffic", *SEVERAL_SOURCES], rows)


def _against_each_other(setup: Setup) -> Table:
    updates = setup.scaled(LONG_UPDATES, least=SHORT_UPDATES)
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


def _figure(gaps: dict[int, dict[str, Fraction]]) -> Picture:
    figure = Picture(6.8, 2.8)
    axes = figure.subplots()
    for policy, style in (("srpt-plus", "o-"), ("greedy-square", "s--")):
        ratios = [float(by_policy[policy]) for by_policy in gaps.values()]
        axes.plot(list(gaps), ratios, style, color=DARK, markersize=4, label=policy)
    axes.legend(fontsize=8, frameon=False)
    dress(axes, "horizon", "ratio to the family's rival")
    return figure
