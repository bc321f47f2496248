"""The random draws that mutations use."""

import math

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, time_of


def random_index(rng: Generator, n: int) -> int:
    return int(rng.random() * n)


def bernoulli(rng: Generator, chance: float) -> bool:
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


def length_near(candidate: Candidate, i: int, rng: Generator) -> float:
    """A length to measure a step in: the mean gap, or the size or gap of update i."""
    u = rng.random()
    if u < 0.6:
        return candidate.horizon / candidate.count
    return candidate.size[i] if u < 0.8 else candidate.generated[i] - time_of(candidate, i - 1)


def event_time(candidate: Candidate, i: int, rng: Generator) -> float:
    """An instant near update i at which something may happen: some g, g + s or the horizon."""
    j = max(0, min(i + random_index(rng, 7) - 3, candidate.count))
    if j == candidate.count:
        return candidate.horizon
    return candidate.generated[j] + (candidate.size[j] if bernoulli(rng, 0.5) else 0.0)


def tie_offset(candidate: Candidate, rng: Generator) -> float:
    """An offset that puts an instant just before, exactly on or just after another."""
    return (random_index(rng, 3) - 1) * candidate.horizon / candidate.count * 0.01 * small(rng, 5.0)
