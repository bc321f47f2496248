"""Several sources: the exact optimum of short instances, and the bracket on long tables."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from offline_opt import Solution
from offline_opt.bracket import solve_or_bracket
from simulator import Instance
from simulator.model.instance import ONE_SOURCE
from studies.findings import Setup
from studies.speed.clock import Row, best_times
from studies.speed.sizes import metered
from studies.traffic import UNIT, poisson

LOADS = {"light": 0.5, "heavy": 10.0}
SHORT_LOADS = (0.5, 1.0, 2.0, 4.0)
SHORT_UPDATES = 20
FEW_SOURCES = 3
MANY_SOURCES = 50
SEEDS = 5
SHORTER_TABLE = 10_000  # rows
FEWEST_ROWS = 100
_JOB = "import sys, adversary; adversary.evaluate(sys.argv[1], source_column=3, exact=False)"


def _traffic(count: int, load: float, sources: int, seed: int) -> Instance:
    """Poisson traffic in which each update belongs to a random source."""
    owners = np.random.default_rng([seed, sources]).integers(sources, size=count).tolist()
    weights = ONE_SOURCE * sources
    return Instance._of(poisson(count, load, seed).ticks, owners, weights)


def solved_exactly(setup: Setup) -> list[Row]:
    seeds = range(max(1, round(SEEDS * min(1, setup.effort))))
    instances = [
        _traffic(SHORT_UPDATES, load, FEW_SOURCES, seed) for load in SHORT_LOADS for seed in seeds
    ]
    works = [partial(solve_or_bracket, instance, {}) for instance in instances]
    solved = sum(isinstance(work(), Solution) for work in works)
    times = best_times(works, repeats=1)
    what = f"{SHORT_UPDATES} updates from {FEW_SOURCES} sources solved exactly"
    detail = f"{solved} of {len(works)} solved; median {median(times):.2f} s"
    return [[what, f"at most {max(times):.2f} s", "seconds", detail]]


def _evaluating(count: int, load: float) -> tuple[float, float]:
    """Seconds and MiB to start, read a table, run six policies compiled, and find the bracket."""
    instance = _traffic(count, load, MANY_SOURCES, 0)
    rows = zip(instance.ticks.generated, instance.ticks.size, instance.sources, strict=True)
    lines = (f"{g / UNIT},{s / UNIT},sensor{source}\n" for g, s, source in rows)
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "trace.csv")
        file.write_text("time,size,sensor\n" + "".join(lines))
        return metered("-c", _JOB, file)


def bracketed(setup: Setup) -> list[Row]:
    count = max(FEWEST_ROWS, round(SHORTER_TABLE * min(1, setup.effort)))
    rows = []
    for name, load in LOADS.items():
        short_time, short_memory = _evaluating(count, load)
        long_time, long_memory = _evaluating(10 * count, load)
        rows.append(
            [
                f"evaluate, {MANY_SOURCES} sources, {name} load, {count:,} to {10 * count:,} rows",
                f"time {long_time / short_time:.1f}×, memory {long_memory / short_memory:.1f}×",
                "≤ 12×",
                f"{short_time:.1f} s, {long_time:.1f} s; {short_memory:.0f}, {long_memory:.0f} MiB",
            ]
        )
    return rows
