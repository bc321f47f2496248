"""Random traffic, to set beside the worst cases."""

import numpy as np

from simulator import Instance
from simulator.model.instance import Ticks

UNIT = 10**4  # ticks in one unit of time


def poisson(count: int, load: float, seed: int) -> Instance:
    """Exponential gaps of mean 1 and sizes of mean `load`, with four decimals."""
    gaps, sizes = np.random.default_rng(seed).exponential(UNIT, (2, count))
    generated = np.cumsum(np.ceil(gaps)).astype(int)
    size = np.ceil(sizes * load).astype(int)
    horizon = int(generated[-1] + size[-1])
    return Instance._of(Ticks(generated.tolist(), size.tolist(), horizon, UNIT))
