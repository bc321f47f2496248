"""Large inputs, and the start-up of the commands."""

import math
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from adversary.report.tables import Table
from offline_opt import solve
from simulator import Instance, simulate
from simulator.policies.policy import BUILT_IN
from simulator.runtime.watchdog import run_watched
from studies.findings import Setup
from studies.speed.clock import Row, best_times
from studies.traffic import UNIT, poisson

LOADS = {"light": 0.5, "critical": 1.0, "overloaded": 10.0}
# A child's peak memory starts at its parent's, so a small process stands in between.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def _counts(setup: Setup) -> list[int]:
    least = max(10, round(10_000 * min(1, setup.effort)))
    return [least, 10 * least, 100 * least]


def metered(*arguments: object) -> tuple[float, float]:
    """Seconds and MiB, for the second of two runs of Python with these arguments."""
    line = [sys.executable, "-c", _METER, *map(str, arguments)]
    seconds, memory = [subprocess.check_output(line) for _ in range(2)][1].split()
    return float(seconds), float(memory)


def _command(*arguments: object) -> tuple[float, float]:
    return metered("-m", "adversary", *arguments)


def _evaluating(count: int) -> tuple[float, float]:
    generated, size, _, _ = poisson(count, 1, 0).ticks
    with tempfile.TemporaryDirectory() as scratch:
        rows = (f"{g / UNIT},{s / UNIT}\n" for g, s in zip(generated, size, strict=True))
        (file := Path(scratch, "trace.csv")).write_text("time,size\n" + "".join(rows))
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


def _peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _steps(name: str, job: Callable[[Instance], object], instances: list[Instance]) -> list[str]:
    # Run as a job in this process, the kernels are called here, where memory is traced.
    works = [partial(run_watched, partial(job, instance), math.inf) for instance in instances]
    times = best_times(works)
    peaks = list(map(_peak, works))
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
