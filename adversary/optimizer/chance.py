"""The random draws that mutations use."""

import math

from numpy.random import Generator

from adversary.optimizer.draft import Draft, time_of


def below(rng: Generator, n: int) -> int:
    return int(rng.random() * n)


def coin(rng: Generator, chance: float) -> bool:
    return rng.random() < chance


def small(rng: Generator, decades: float) -> float:
    """A number below 1 whose logarithm is uniform."""
    return math.exp(-2.302585 * decades * rng.random())


def step(rng: Generator) -> float:
    """A signed step on any scale from 1 to 1e-5, the coarse ones more often."""
    u = rng.random()
    return math.exp(-11.5 * u * u) * (2.0 * rng.random() - 1.0)


def factor(rng: Generator) -> float:
    """A step on the logarithm: mostly near 1, at times a hundredfold either way."""
    return math.exp(5.0 * step(rng))


def length_near(draft: Draft, i: int, rng: Generator) -> float:
    """A length to measure a step in: the mean gap, or the size or gap of update i."""
    u = rng.random()
    if u < 0.6:
        return draft.horizon / draft.count
    return draft.size[i] if u < 0.8 else draft.generated[i] - time_of(draft, i - 1)


def landmark(draft: Draft, i: int, rng: Generator) -> float:
    """An instant near update i at which something may happen: some g, g + s or the horizon."""
    j = max(0, min(i + below(rng, 7) - 3, draft.count))
    if j == draft.count:
        return draft.horizon
    return draft.generated[j] + (draft.size[j] if coin(rng, 0.5) else 0.0)


def hair(draft: Draft, rng: Generator) -> float:
    """An offset that puts an instant just before, exactly on or just after another."""
    return (below(rng, 3) - 1) * draft.horizon / draft.count * 0.01 * small(rng, 5.0)
