"""The random draws that mutations use.

Most cover several orders of magnitude, since a worst case may need a coarse change or a very fine
one. A seeded search repeats only as long as the draws keep their order.
"""

import math

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, gap_before, mean_gap, source_of

LN_10 = 2.302585
LN_FINEST_STEP = -11.5  # the logarithm of about 1e-5
LN_LARGEST_FACTOR = 5.0  # the logarithm of about 150

# `length_near` gives the mean gap below the first, a size below the second, and otherwise a gap.
MEAN_GAP_BELOW = 0.6
SIZE_BELOW = 0.8

NEIGHBOUR_REACH = 2  # in updates, either way
EVENT_REACH = 3

LARGEST_TIE_OFFSET = 0.01  # in mean gaps
TIE_OFFSET_DECADES = 5.0


def random_index(rng: Generator, n: int) -> int:
    """One of 0, 1, ..., n - 1, each as likely as the others."""
    return int(rng.random() * n)


def random_offset(rng: Generator, reach: int) -> int:
    """A whole number from -reach to reach, each as likely as the others."""
    return random_index(rng, 2 * reach + 1) - reach


def bernoulli(rng: Generator, probability: float) -> bool:
    """True with this probability."""
    return rng.random() < probability


def coin_flip(rng: Generator) -> bool:
    return rng.random() < 0.5


def log_uniform(rng: Generator, decades: float) -> float:
    """A number between 10^-decades and 1 whose logarithm is uniform."""
    return math.exp(-LN_10 * decades * rng.random())


def random_step(rng: Generator) -> float:
    """A signed step on any scale from 1 to 1e-5, the coarse ones more often."""
    fineness = rng.random()
    scale = math.exp(LN_FINEST_STEP * fineness * fineness)
    return scale * (2.0 * rng.random() - 1.0)


def random_factor(rng: Generator) -> float:
    """A positive factor: mostly near 1, at times a hundredfold either way."""
    return math.exp(LN_LARGEST_FACTOR * random_step(rng))


def length_near(candidate: Candidate, i: int, rng: Generator) -> float:
    """A length to measure a step in: the mean gap, or the size or gap of update i."""
    draw = rng.random()
    if draw < MEAN_GAP_BELOW:
        return mean_gap(candidate)
    if draw < SIZE_BELOW:
        return candidate.size[i]
    return gap_before(candidate, i)


def random_shift(candidate: Candidate, i: int, rng: Generator) -> float:
    """A signed amount of time, in proportion to the lengths near update i."""
    step = random_step(rng)
    return step * length_near(candidate, i, rng)


def random_neighbour(candidate: Candidate, i: int, rng: Generator) -> int:
    """An update near update i, which may be i itself."""
    j = i + random_offset(rng, NEIGHBOUR_REACH)
    return max(0, min(j, candidate.count - 1))


def another_source(candidate: Candidate, i: int, rng: Generator) -> int:
    """Any source but that of update i."""
    step = 1 + random_index(rng, candidate.sources - 1)
    return (source_of(candidate, i) + step) % candidate.sources


def event_time(candidate: Candidate, i: int, rng: Generator) -> float:
    """An instant near update i at which something may happen: some g, g + s or the horizon."""
    j = max(0, i + random_offset(rng, EVENT_REACH))
    if j >= candidate.count:
        return candidate.horizon
    if coin_flip(rng):
        return candidate.generated[j] + candidate.size[j]
    return candidate.generated[j]


def tie_offset(candidate: Candidate, rng: Generator) -> float:
    """An offset that puts an instant just before, exactly on or just after another."""
    side = random_offset(rng, 1)
    largest = side * candidate.horizon / candidate.count * LARGEST_TIE_OFFSET
    return largest * log_uniform(rng, TIE_OFFSET_DECADES)
