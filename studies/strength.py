"""How often and how soon a search from random starts passes a known value."""

import math
from collections import Counter
from itertools import chain
from statistics import median
from typing import NamedTuple

import adversary
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from studies.findings import Finding, Setup

SEEDS = 4
SECONDS = 30
SHORTFALL = 9e-6  # SRPT^L's formula is a limit, so its known values stay this far below it


class Case(NamedTuple):
    """A search, and a value that it should pass."""

    policy: str
    updates: int
    known_value: float
    periodic: bool = False
    objective: str = "ratio"

    @property
    def name(self) -> str:
        words = [self.policy]
        if self.periodic:
            words.append("periodic")
        if self.objective != "ratio":
            words.append(self.objective)
        return ", ".join(words)


def _srpt_latest_value(updates: int) -> float:
    """Just below the ratio of the family of 2k + 1 updates in docs/proofs/srpt-latest.md."""
    k = updates // 2
    return round(1 + 2 * math.cos(math.pi / (k + 2)) - SHORTFALL, 6)


# Values that plain annealing is known to reach, by policy and length.
# They only stop a search; none starts from them.
KNOWN_VALUES = {
    "srpt-plus": {
        2: 1.333324,
        3: 1.45742,
        4: 1.52051,
        6: 1.58208,
        8: 1.60984,
        12: 1.63421,
        16: 1.64443,
        24: 1.65353,
        64: 1.661,
    },
    "greedy": {
        2: 1.142848,
        3: 1.18332,
        4: 1.24898,
        6: 1.31463,
        8: 1.35836,
        12: 1.3957,
        16: 1.41645,
        24: 1.43571,
        32: 1.4539,
        64: 1.4623,
    },
    "srpt": {2: 1.333324, 3: 1.45742, 4: 1.52051, 6: 1.81987, 8: 2.16249, 12: 2.88492, 16: 3.62215},
    "srpt-latest": {updates: _srpt_latest_value(updates) for updates in (5, 15, 31)},
}
CASES = [
    *(
        Case(policy, updates, value)
        for policy, values in KNOWN_VALUES.items()
        for updates, value in values.items()
    ),
    Case("srpt-plus", 4, 1.6666, periodic=True),
    Case("srpt-latest", 4, 2.9999, periodic=True),
    Case("srpt-plus", 6, 2, objective="wait"),
]

Results = dict[Case, list[adversary.SearchResult]]  # one result for each seed


def run(setup: Setup) -> Finding:
    seeds = range(1, 1 + setup.scaled(SEEDS))
    seconds = SECONDS * min(1, setup.effort)
    results = {case: [_search(case, seed, seconds) for seed in seeds] for case in CASES}
    tables = {"Known values": _time_table(results), "Mutations": _mutation_table(results)}
    return Finding(tables, [], _figure(results))


def _search(case: Case, seed: int, seconds: float) -> adversary.SearchResult:
    return adversary.search(
        case.policy,
        case.updates,
        periodic=case.periodic,
        objective=case.objective,
        seed=seed,
        seconds=seconds,
        beat=case.known_value,
        tolerance=0,
    )


def _time_table(results: Results) -> Table:
    rows = []
    for case, runs in results.items():
        seconds = [result.seconds for result in runs]
        passed = [result for result in runs if result.stopped == "beaten"]
        row = [
            case.name,
            str(case.updates),
            str(case.known_value),
            f"{len(passed)} of {len(runs)}",
            f"{median(seconds):.2f}",
            f"{max(seconds):.2f}",
        ]
        rows.append(row)
    return Table(["search", "updates", "value", "passed", "median s", "longest s"], rows)


def _mutation_table(results: Results) -> Table:
    """What each mutation achieved, over all the searches."""
    totals = {outcome: Counter[str]() for outcome in ("tried", "accepted", "improved")}
    for result in chain.from_iterable(results.values()):
        for outcome, counts in result.mutations.items():
            totals[outcome].update(counts)
    rows = []
    for mutation, tried in totals["tried"].items():
        if tried > 0:
            kept = totals["accepted"][mutation] / tried
            gains = 1000 * totals["improved"][mutation] / tried
            rows.append([mutation, f"{tried:,}", f"{kept:.0%}", f"{gains:.2f}"])
    return Table(["mutation", "tried", "kept", "clear gains in 1,000 tries"], rows)


def _figure(results: Results) -> Picture:
    figure = Picture(6.8, 6)
    axes = figure.subplots()
    for case, runs in results.items():
        seconds = [result.seconds for result in runs]
        labels = [f"{case.name}, {case.updates}"] * len(runs)
        axes.semilogx(seconds, labels, "o", color=DARK, markersize=3)
    axes.invert_yaxis()
    dress(axes, "seconds to pass the known value, one dot for each seed")
    return figure
