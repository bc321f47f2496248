"""Measuring time and memory for the benchmarks."""

import subprocess
import sys
import timeit
import tracemalloc
from collections.abc import Callable, Sequence

Row = list[str]  # what, measured, aim, and the raw figures that it comes from

# A child's peak memory starts at its parent's, so a small process stands in between.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def best_times(works: Sequence[Callable[[], object]], repeats: int = 7) -> list[float]:
    """The least seconds that each takes. They take turns, so that noise hits all alike."""
    turns = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*turns, strict=True)]


def metered(*arguments: object) -> tuple[float, float]:
    """Seconds and MiB, for the second of two runs of Python with these arguments."""
    line = [sys.executable, "-c", _METER, *map(str, arguments)]
    seconds, memory = [subprocess.check_output(line) for _ in range(2)][1].split()
    return float(seconds), float(memory)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that the work holds at once, in this process."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
