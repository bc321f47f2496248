"""How the time of `evaluate` grows with the load and with the number of sources."""

import logging
import tempfile
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adversary import evaluate
from adversary.report.tables import Table
from studies.findings import Setup
from studies.speed.clock import Row, best_times
from studies.traffic import poisson

SHORTER_TABLE = 10_000  # rows, which are evaluated exactly; ten times as many run compiled
FEWEST_ROWS = 100
LOADS = (10, 1000)
SOURCES = (100, 1000)

Rows = Iterable[Sequence[int]]


def _regular(count: int, load: int) -> Rows:
    return ((k, load) for k in range(1, count + 1))


def _random(count: int, load: int) -> Rows:
    generated, size, _, _ = poisson(count, load, 0).ticks
    return zip(generated, size, strict=True)


def _shared(count: int, sources: int) -> Rows:
    owners = np.random.default_rng(sources).integers(sources, size=count).tolist()
    return ((*row, owner) for row, owner in zip(_random(count, 1), owners, strict=True))


def _compared(what: str, aim: str, tables: Sequence[Rows], **options: Any) -> Row:
    """The time to read the second table and run the default policies, over that for the first."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{number}.csv") for number in range(len(tables))]
        for file, rows in zip(files, tables, strict=True):
            file.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        less, more = best_times([partial(evaluate, file, **options) for file in files], repeats=2)
    return [what, f"{more / less:.1f}×", aim, f"{less:.2f} s, {more:.2f} s"]


def load_and_sources(setup: Setup) -> list[Row]:
    least = max(FEWEST_ROWS, round(SHORTER_TABLE * min(1, setup.effort)))
    rows = []
    for count in (least, 10 * least):
        for name, traffic in (("regular", _regular), ("Poisson", _random)):
            what = f"evaluate, {count:,} {name} rows, load {LOADS[0]} to {LOADS[1]:,}"
            rows.append(_compared(what, "≤ 3×", [traffic(count, load) for load in LOADS]))
        what = f"evaluate, {count:,} Poisson rows, {SOURCES[0]} to {SOURCES[1]:,} sources"
        tables = [_shared(count, sources) for sources in SOURCES]
        rows.append(_compared(what, "≤ 5×", tables, source_column=3))
    return rows


def main() -> None:
    """Print this part of the study alone."""
    logging.disable(logging.WARNING)  # of the high load, which is meant
    print(Table(["what", "measured", "aim", "from"], load_and_sources(Setup())))
