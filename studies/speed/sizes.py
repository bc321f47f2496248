"""How time and memory grow with the updates, the load and the sources, and commands' start-up."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from adversary import evaluate
from adversary.report.tables import Table
from offline_opt import Solution, solve
from offline_opt.best import best_schedule
from simulator import Instance, simulate
from simulator.policies.policy import BUILT_IN
from simulator.runtime.watchdog import run_watched
from studies.findings import Setup
from studies.speed.clock import Row, best_times, metered, peak_bytes
from studies.traffic import UNIT, poisson

SHORTER_TABLE = 10_000  # rows, which are evaluated exactly; ten times as many run compiled
FEWEST_ROWS = 100
LOADS = {"light": 0.5, "critical": 1.0, "overloaded": 10.0}

# The exact optimum of short instances from several sources
SHORT_LOADS = (0.5, 1.0, 2.0, 4.0)
SHORT_UPDATES = 20
FEW_SOURCES = 3
SEEDS = 5

# The bracket on long tables: start, read a table, run six policies compiled, and find the bracket
BRACKET_LOADS = {"light": 0.5, "heavy": 10.0}
MANY_SOURCES = 50
_BRACKET = "import sys, adversary; adversary.evaluate(sys.argv[1], source_column=3, exact=False)"

# Tables of one length, from the first of each pair to the second
RISING_LOAD = (10, 1000)
RISING_SOURCES = (100, 1000)

Rows = Iterable[Sequence[object]]


@contextmanager
def _table_file(rows: Rows) -> Iterator[Path]:
    """The rows as a temporary CSV file."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "trace.csv")
        file.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        yield file


def _as_a_log(instance: Instance) -> Rows:
    """Poisson traffic as a user would have it: with a header, decimals, and names for sources."""
    columns: dict[str, Sequence[object]] = {
        "time": [g / UNIT for g in instance.ticks.generated],
        "size": [size / UNIT for size in instance.ticks.size],
    }
    if instance.has_sources:
        columns["sensor"] = [f"sensor{source}" for source in instance.sources]
    return [list(columns), *zip(*columns.values(), strict=True)]


def _counts(setup: Setup) -> list[int]:
    least = setup.shrunk(SHORTER_TABLE, least=10)
    return [least, 10 * least, 100 * least]


def _command(*arguments: object) -> tuple[float, float]:
    return metered("-m", "adversary", *arguments)


def _evaluating(count: int) -> tuple[float, float]:
    with _table_file(_as_a_log(poisson(count, 1, 0))) as file:
        return _command("evaluate", file, "--policy", "srpt-plus")


def commands(setup: Setup) -> list[Row]:
    _, tenth, whole = _counts(setup)
    less, _ = _evaluating(tenth)
    more, memory = _evaluating(whole)
    return [
        ["adversary --help", f"{_command('--help')[0]:.2f} s", "≈ 0.5 s", ""],
        ["evaluate, 6 rows", f"{_evaluating(6)[0]:.2f} s", "≈ 1 s", ""],
        [f"evaluate, {whole:,} rows", f"{more:.1f} s, {memory:.0f} MiB", "≤ 20 s, 1 GiB", ""],
        [
            "evaluate, ten times the rows",
            f"{more / less:.1f}×",
            "≤ 12×",
            f"{less:.1f} s, {more:.1f} s",
        ],
    ]


def _steps(name: str, job: Callable[[Instance], object], instances: list[Instance]) -> list[str]:
    # Run as a job in this process, the kernels are called here, where memory is traced.
    works = [partial(run_watched, partial(job, instance), math.inf) for instance in instances]
    times = best_times(works)
    peaks = list(map(peak_bytes, works))
    steps = [", ".join(f"{b / a:.1f}×" for a, b in pairwise(costs)) for costs in (times, peaks)]
    return [name, *steps, f"{times[-1]:.2f} s, {peaks[-1] / 2**20:.0f} MiB"]


def growth(setup: Setup) -> Table:
    counts = _counts(setup)
    rows = []
    for name, load in LOADS.items():
        instances = [poisson(count, load, 0) for count in counts]
        rows.append(_steps(f"optimum, {name}", partial(solve, exact=False), instances))
    for policy in BUILT_IN:
        job = partial(simulate, policy=policy, exact=False)
        rows.append(_steps(f"{policy}, overloaded", job, instances))
    steps = " to ".join(f"{count:,}" for count in counts)
    return Table(["what", f"time, {steps}", "memory", f"at {counts[-1]:,}"], rows)


def solved_exactly(setup: Setup) -> list[Row]:
    seeds = range(setup.shrunk(SEEDS))
    instances = [
        poisson(SHORT_UPDATES, load, seed, FEW_SOURCES) for load in SHORT_LOADS for seed in seeds
    ]
    works = [partial(best_schedule, instance, {}) for instance in instances]
    solved = sum(isinstance(work(), Solution) for work in works)
    times = best_times(works, repeats=1)
    what = f"{SHORT_UPDATES} updates from {FEW_SOURCES} sources solved exactly"
    detail = f"{solved} of {len(works)} solved; median {median(times):.2f} s"
    return [[what, f"at most {max(times):.2f} s", "seconds", detail]]


def _bracketing(count: int, load: float) -> tuple[float, float]:
    with _table_file(_as_a_log(poisson(count, load, 0, MANY_SOURCES))) as file:
        return metered("-c", _BRACKET, file)


def bracketed(setup: Setup) -> list[Row]:
    count = setup.shrunk(SHORTER_TABLE, least=FEWEST_ROWS)
    rows = []
    for name, load in BRACKET_LOADS.items():
        short_time, short_memory = _bracketing(count, load)
        long_time, long_memory = _bracketing(10 * count, load)
        rows.append(
            [
                f"evaluate, {MANY_SOURCES} sources, {name} load, {count:,} to {10 * count:,} rows",
                f"time {long_time / short_time:.1f}×, memory {long_memory / short_memory:.1f}×",
                "≤ 12×",
                f"{short_time:.1f} s, {long_time:.1f} s; {short_memory:.0f}, {long_memory:.0f} MiB",
            ]
        )
    return rows


def _regular(count: int, load: int) -> Rows:
    return ((k, load) for k in range(1, count + 1))


def _random(count: int, load: int) -> Rows:
    generated, size, _, _ = poisson(count, load, 0).ticks
    return zip(generated, size, strict=True)


def _shared(count: int, sources: int) -> Rows:
    instance = poisson(count, 1, 0, sources)
    return zip(instance.ticks.generated, instance.ticks.size, instance.sources, strict=True)


def _compared(what: str, aim: str, tables: Sequence[Rows], **options: Any) -> Row:
    """The time to read the second table and run the default policies, over that for the first."""
    with ExitStack() as stack:
        files = [stack.enter_context(_table_file(rows)) for rows in tables]
        less, more = best_times([partial(evaluate, file, **options) for file in files], repeats=2)
    return [what, f"{more / less:.1f}×", aim, f"{less:.2f} s, {more:.2f} s"]


def load_and_sources(setup: Setup) -> list[Row]:
    least = setup.shrunk(SHORTER_TABLE, least=FEWEST_ROWS)
    fewer, more = RISING_SOURCES
    rows = []
    for count in (least, 10 * least):
        for name, traffic in (("regular", _regular), ("Poisson", _random)):
            what = f"evaluate, {count:,} {name} rows, load {RISING_LOAD[0]} to {RISING_LOAD[1]:,}"
            rows.append(_compared(what, "≤ 3×", [traffic(count, load) for load in RISING_LOAD]))
        what = f"evaluate, {count:,} Poisson rows, {fewer} to {more:,} sources"
        tables = [_shared(count, sources) for sources in RISING_SOURCES]
        rows.append(_compared(what, "≤ 5×", tables, source_column=3))
    return rows
