"""The instances on which the steps are tested: the records, and random ones."""

from collections.abc import Iterator
from fractions import Fraction

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import random_candidate, to_instance
from simulator import Instance, PeriodicInstance
from simulator.model.instance import AnyInstance
from studies import record_book

PERIODS = 4  # of a periodic record
MOST_UPDATES = 12  # in a random instance
GRID_STEPS = (4, 8, 16, 40)  # the fewer, the more ties
MOST_SOURCES = 4
WEIGHTS = (1, 1, 2, 4, 100)  # a source draws one of these

BLOCKER = (Fraction(100), Fraction(1))  # so fresh that greedy, too, lets others queue behind it
QUEUE_STEPS = 100  # per unit of time
MOST_QUEUED = 4
# Queues of (progress, size) that between them reach every case of steps 7 and 8.
SHORT_PHASES = (
    (("0.8", "0.21"), ("0.9", "0.24"), ("0.97", "0.41")),
    (("0.75", "0.27"), ("0.87", "0.32")),
)


def as_finite(instance: AnyInstance) -> Instance:
    if isinstance(instance, PeriodicInstance):
        return instance.unroll(PERIODS)
    return instance


def records() -> Iterator[Instance]:
    """Every record of every policy."""
    for policy in record_book.POLICIES:
        for updates in (*record_book.LENGTHS, None):
            yield as_finite(record_book.record(policy, updates).instance)


def random_traffic(rng: Generator) -> Instance:
    count = int(rng.integers(MOST_UPDATES)) + 1
    return as_finite(to_instance(random_candidate(count, False, rng), periodic=False))


def tie_heavy(rng: Generator) -> Instance:
    """Small whole numbers, so that arrivals, deliveries, indices and the horizon often tie."""
    steps = int(rng.choice(GRID_STEPS))
    count = int(rng.integers(MOST_UPDATES)) + 1
    times = rng.integers(steps + 1, size=count).tolist()
    longest = int(rng.integers(steps)) + 1
    sizes = (rng.integers(longest, size=len(times)) + 1).tolist()
    horizon = int(rng.integers(steps // 2, 2 * steps))
    return Instance(zip(times, sizes, strict=True), horizon)


def _behind_the_blocker(queue: list[tuple[Fraction, Fraction]]) -> Instance:
    """Updates of (progress, size) that arrive while the blocker is sent, with time to send all."""
    updates = [BLOCKER, *((BLOCKER[0] + progress, size) for progress, size in queue)]
    return Instance(updates, BLOCKER[0] + sum(size for _, size in updates) + 1)


def short_phases() -> Iterator[Instance]:
    """Instances with short phases, which the records lack and random traffic seldom has."""
    for queue in SHORT_PHASES:
        yield _behind_the_blocker([(Fraction(z), Fraction(size)) for z, size in queue])


def backlog(rng: Generator) -> Instance:
    """A queue in which each update has about the index of the one before, so phases are short."""
    count = int(rng.integers(MOST_QUEUED)) + 1
    ticks = rng.choice(range(1, QUEUE_STEPS), count, replace=False).tolist()
    arrivals = [Fraction(tick, QUEUE_STEPS) for tick in sorted(ticks)]
    queue = []
    size = BLOCKER[1] - arrivals[0]
    for i, z in enumerate(arrivals):
        if i > 0:
            freshest = [Fraction(0), *arrivals][i - 1]  # when the update before is chosen
            size *= (z - freshest) / (arrivals[i - 1] - freshest)
        size += Fraction(int(rng.geometric(1 / 2)) - 1, QUEUE_STEPS)
        queue.append((z, size))
    return _behind_the_blocker(queue)


def among_sources(instance: Instance, rng: Generator) -> Instance:
    """The same updates, each given to one of a few sources with random weights."""
    count = int(rng.integers(MOST_SOURCES)) + 1
    weights = rng.choice(WEIGHTS, count).tolist()
    rows = [(g, size, int(rng.integers(count))) for g, size in instance.updates]
    return Instance(rows, instance.horizon, weights)
