"""Random traffic."""

import numpy as np

from simulator import Instance
from simulator.model.instance import Ticks

UNIT = 10**4


def poisson(count: int, load: float, seed: int) -> Instance:
    """Exponential gaps of mean 1 and sizes of mean `load`, with four decimals."""
    gaps, sizes = np.random.default_rng(seed).exponential(UNIT, (2, count))
    generated, size = np.cumsum(np.ceil(gaps)).astype(int), np.ceil(sizes * load).astype(int)
    return Instance._of(
        Ticks(generated.tolist(), size.tolist(), int(generated[-1] + size[-1]), UNIT)
    )
