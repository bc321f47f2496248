"""Timing for the benchmarks."""

import timeit
from collections.abc import Callable

Row = list[str]  # what, measured, aim, and the raw figures that it comes from


def best_time(work: Callable[[], object], calls: int = 1, repeats: int = 3) -> float:
    """Seconds for one call: the least of a few tries, since noise only ever adds."""
    return min(timeit.repeat(work, number=calls, repeat=repeats)) / calls
