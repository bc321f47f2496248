"""The instances on which the steps are checked: records, random ones, and the tight families."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import random_candidate, to_instance
from simulator import Instance, PeriodicInstance
from simulator.model.instance import AnyInstance
from studies import record_book
from studies.upper_bounds.claims import Fact
from studies.upper_bounds.phases import Cut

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

# The members of the tight families that are replayed
EPSILON = Fraction(1, 10**9)
FAMILY_UPDATES = 50
TOLERANCE = 1e-6  # between a ratio at EPSILON and its limit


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


def tie_heavy(rng: Generator, distinct_times: bool) -> Instance:
    """Small whole numbers, so that arrivals, deliveries, indices and the horizon often tie."""
    steps = int(rng.choice(GRID_STEPS))
    count = int(rng.integers(MOST_UPDATES)) + 1
    times = rng.integers(steps + 1, size=count).tolist()
    if distinct_times:
        times = sorted(set(times))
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


def srpt_plus_family(epsilon: Fraction, count: int) -> Instance:
    """The instance of step 9, up to the policy's delivery of update `count`."""
    updates = [(Fraction(i), Fraction(1)) for i in range(1, count + 2)]
    return Instance([(epsilon, 2 - 2 * epsilon), *updates], count + 2 - epsilon)


def srpt_latest_family(h: Fraction, k: int) -> Instance:
    """The matching family, whose ratio tends to 1 + 2 cos(π / (k + 2)) as h tends to 0."""
    lengths = [Fraction(math.sin(math.pi * i / (k + 2))) for i in range(1, k + 2)]
    updates = [(h, lengths[0] - h)]
    for t, length in zip(accumulate(lengths), lengths[1:], strict=False):
        updates += [(t - 2 * h, 3 * h), (t - h, length)]
    return Instance(updates, sum(lengths))


def tight_families() -> Iterator[Fact]:
    """Replay the families which show that 5/3 and 3 cannot be lowered."""
    cut = Cut(srpt_plus_family(EPSILON, FAMILY_UPDATES), "srpt-plus")
    expected = [(i + 2 - EPSILON, i) for i in range(1, FAMILY_UPDATES + 1)]
    yield Fact("srpt-plus 9: update i arrives at i + 2 - ε", cut.online.rises[1:] == expected)
    steady = cut.phases[2:]
    averages = {(phase.area / phase.x, phase.optimum / phase.x) for phase in steady}
    as_claimed = averages == {(Fraction(5, 2) - EPSILON, Fraction(3, 2))}
    yield Fact("srpt-plus 9: the average ages are 5/2 - ε and 3/2", as_claimed)
    for k in (1, 2, 7, FAMILY_UPDATES):
        cut = Cut(srpt_latest_family(EPSILON, k), "srpt-latest")
        limit = 1 + 2 * math.cos(math.pi / (k + 2))
        is_near = abs(cut.area / cut.least_area - limit) < TOLERANCE
        yield Fact(f"srpt-latest, k = {k}: the ratio is near {limit:.6f}", is_near)
