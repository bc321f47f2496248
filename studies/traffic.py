"""Random traffic, to set beside the worst cases."""

import numpy as np

from simulator import Instance
from simulator.model.instance import ONE_SOURCE, Ticks

UNIT = 10**4  # ticks in one unit of time


def poisson(count: int, load: float, seed: int, sources: int = 1) -> Instance:
    """Exponential gaps of mean 1 and sizes of mean `load`, with four decimals.

    With several sources, each of weight 1, the times and sizes are those of one source.
    """
    gaps, sizes = np.random.default_rng(seed).exponential(UNIT, (2, count))
    generated = np.cumsum(np.ceil(gaps)).astype(int)
    size = np.ceil(sizes * load).astype(int)
    horizon = int(generated[-1] + size[-1])
    ticks = Ticks(generated.tolist(), size.tolist(), horizon, UNIT)
    if sources == 1:
        return Instance._of(ticks)
    owners = np.random.default_rng([seed, sources]).integers(sources, size=count).tolist()
    return Instance._of(ticks, owners, ONE_SOURCE * sources)
