"""How often and how soon a search from random starts passes a known value."""

import math
from collections import Counter
from functools import partial
from statistics import median
from typing import Any

import adversary
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from studies.findings import Finding, Setup

SEEDS = 4
SECONDS = 30
# Values that plain annealing is known to reach. They only stop a search; none starts from them.
FLOORS = {
    "srpt-plus": {2: 1.333324, 3: 1.45742, 4: 1.52051, 6: 1.58208, 8: 1.60984, 12: 1.63421}
    | {16: 1.64443, 24: 1.65353, 64: 1.661},
    "greedy": {2: 1.142848, 3: 1.18332, 4: 1.24898, 6: 1.31463, 8: 1.35836, 12: 1.3957}
    | {16: 1.41645, 24: 1.43571},
    "srpt": {2: 1.333324, 3: 1.45742, 4: 1.52051, 6: 1.81987, 8: 2.16249, 12: 2.88492, 16: 3.62215},
    "srpt-latest": {
        2 * k + 1: round(1 + 2 * math.cos(math.pi / (k + 2)) - 9e-6, 6) for k in (2, 7, 15)
    },
}
CASES: list[tuple[str, int, float, dict[str, Any]]] = [
    *((policy, n, floor, {}) for policy, floors in FLOORS.items() for n, floor in floors.items()),
    ("srpt-plus", 4, 1.6666, {"periodic": True}),
    ("srpt-latest", 4, 2.9999, {"periodic": True}),
    ("srpt-plus", 6, 2, {"objective": "wait"}),
]


def run(setup: Setup) -> Finding:
    seeds, rows, figure = (
        range(1, 1 + max(1, round(SEEDS * setup.effort))),
        [],
        Picture(6.8, 6),
    )
    counts, axes = (
        {key: Counter[str]() for key in ("tried", "accepted", "improved")},
        figure.subplots(),
    )
    for policy, updates, floor, options in CASES:
        search = partial(
            adversary.search, seconds=SECONDS * min(1, setup.effort), beat=floor, tolerance=0
        )
        results = [search(policy, updates, seed=seed, **options) for seed in seeds]
        name = ", ".join([policy, *(key if v is True else v for key, v in options.items())])
        times, passed = [r.seconds for r in results], sum(r.stopped == "beaten" for r in results)
        spread = f"{median(times):.2f}", f"{max(times):.2f}"
        rows.append([name, str(updates), str(floor), f"{passed} of {len(seeds)}", *spread])
        axes.semilogx(times, [f"{name}, {updates}"] * len(times), "o", color=DARK, markersize=3)
        for result in results:
            for key, mutation_counts in result.mutations.items():
                counts[key].update(mutation_counts)
    axes.invert_yaxis()
    dress(axes, "seconds to pass the known value, one dot for each seed")
    tried = +counts["tried"]
    moves = [
        [m, f"{n:,}", f"{counts['accepted'][m] / n:.0%}", f"{1000 * counts['improved'][m] / n:.2f}"]
        for m, n in tried.items()
    ]
    tables = {
        "Known values": Table(
            ["search", "updates", "value", "passed", "median s", "longest s"], rows
        ),
        "Mutations": Table(["mutation", "tried", "kept", "clear gains in 1,000 tries"], moves),
    }
    return Finding(tables, [], figure)
