"""Timing for the benchmarks."""

import timeit
from collections.abc import Callable, Sequence

Row = list[str]  # what, measured, aim, and the raw figures that it comes from


def best_times(works: Sequence[Callable[[], object]], repeats: int = 7) -> list[float]:
    """The least seconds that each takes. They take turns, so that noise hits all alike."""
    turns = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*turns, strict=True)]
