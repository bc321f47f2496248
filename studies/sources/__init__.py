"""The policies for several sources: on long families, at their worst, and on random traffic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from simulator import load_policy, simulate
from simulator.model.numbers import ceiled, floored
from simulator.policies.policy import SEVERAL_SOURCES, PolicyLike
from studies.findings import Finding, Setup
from studies.sources import families, random_traffic

HORIZONS = (13, 25, 50, 100, 200)
CROWDS = ((1, 4, 50, 4), (1, 12, 200, 5), (1, 24, 200, 5), (6, 1, 300, 3), (12, 1, 1200, 3))
LEVELS = (1, 2, 3)
PARTS_OF_A_WINDOW = 8  # n
BUDGETS = {(2, 8): 3, (3, 8): 3, (2, 12): 6}  # millions of evaluations, by sources and updates
GROWTHS = ("1", "1.05", "1.1", "1.25", "1.5", "2")
GROWTH_SOURCES = 2
GROWTH_UPDATES = 8
GROWTH_BUDGET = 1  # millions of evaluations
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


def run(setup: Setup) -> Finding:
    gaps = {T: families.narrowing_gaps(T).least_ratios() for T in _first(HORIZONS, setup)}
    crowds = {
        ", ".join(map(str, crowd)): families.crowded_out(*crowd).least_ratios()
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
        "Short random traffic: mean ratio to the exact optimum": (
            random_traffic.against_the_optimum(setup)
        ),
        f"Long random traffic: mean ratio to {random_traffic.YARDSTICK}, not to the optimum": (
            random_traffic.against_each_other(setup)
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
        member = families.last_stretch(levels, PARTS_OF_A_WINDOW)
        least, most = families.last_stretch_bounds(levels, PARTS_OF_A_WINDOW)
        ours = families.fast_area(simulate(member.instance, "greedy-square", exact=True))
        theirs = families.fast_area(member.rival())
        holds = holds and least <= ours and theirs <= most
        areas = [floored(area, DIGITS) for area in (ours, least)]
        areas += [ceiled(area, DIGITS) for area in (theirs, most)]
        rows.append([str(levels), str(len(member.instance)), *areas])
    header = ["L", "updates", "greedy-square", "proved at least", "rival", "proved at most"]
    return Table(header, rows), holds


def _worst(setup: Setup, policy: PolicyLike, sources: int, updates: int, millions: float) -> str:
    result = setup.search(policy, updates, millions, sources=sources, tolerance=0)
    return floored(result.ratio, DIGITS)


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


def _figure(gaps: dict[int, dict[str, Fraction]]) -> Picture:
    figure = Picture(6.8, 2.8)
    axes = figure.subplots()
    for policy, style in (("srpt-plus", "o-"), ("greedy-square", "s--")):
        ratios = [float(by_policy[policy]) for by_policy in gaps.values()]
        axes.plot(list(gaps), ratios, style, color=DARK, markersize=4, label=policy)
    axes.legend(fontsize=8, frameon=False)
    dress(axes, "horizon", "ratio to the family's rival")
    return figure
