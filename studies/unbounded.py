"""Families of instances on which a policy's ratio grows without bound.

Most are too long for the optimum. So each comes with a feasible schedule, the rival, and the
policy's area over the rival's is a lower bound on the ratio. The study `sources` replays them, and
docs/proofs/unbounded.md has the arguments.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from offline_opt.solver import by_priorities
from simulator import Instance, Schedule, simulate
from simulator.policies.policy import SEVERAL_SOURCES

SLOW = 0  # the source with the long updates, in every family


class Member(NamedTuple):
    instance: Instance
    order: list[int]  # the updates that the rival sends, the most urgent first

    def rival(self) -> Schedule:
        return by_priorities(self.instance, self.order)

    def least_ratios(self, policies: Iterable[str] = SEVERAL_SOURCES) -> dict[str, Fraction]:
        """An exact lower bound on each policy's ratio to the optimum."""
        rival = Fraction(self.rival().area)
        return {
            policy: Fraction(simulate(self.instance, policy, exact=True).area) / rival
            for policy in policies
        }


def _chosen(instance: Instance, wanted: Callable[[Fraction, int], bool]) -> list[int]:
    """The updates whose generation time and source are wanted, oldest first."""
    rows = enumerate(zip(instance.updates, instance.sources, strict=True))
    return [i for i, (update, source) in rows if wanted(update.g, source)]


def narrowing_gaps(horizon: int) -> Member:
    """Against SRPT+ and SRPT^L: the fast source leaves less than 1 free in all the time after 1."""
    fast = [(k, 1 - Fraction(1, 2**k), 1) for k in range(1, horizon)]
    slow = [(k + Fraction(1, 2), 2, SLOW) for k in range(3, horizon, 3)]
    instance = Instance([*fast, *slow], horizon, [1, 1])
    return Member(instance, _chosen(instance, lambda g, source: source == SLOW or g % 3 == 0))


def crowded_out(fast_sources: int, weight: int, size: int, rounds: int) -> Member:
    """Against greedy: fast sources take turns, and always have a larger index than the slow one.

    The slow updates have this `size`. The rival sends one round of fast updates in every `rounds`.
    """
    horizon = fast_sources * weight * size
    fast = [(k, 1, 1 + k % fast_sources) for k in range(1, horizon)]
    slow = [(g, size, SLOW) for g in range(size, horizon, size)]
    instance = Instance([*fast, *slow], horizon, [1] + [weight] * fast_sources)

    def is_in_a_first_round(g: Fraction, source: int) -> bool:
        return source != SLOW and (g - 1) // fast_sources % rounds == 0

    slow_updates = _chosen(instance, lambda _, source: source == SLOW)
    return Member(instance, _chosen(instance, is_in_a_first_round) + slow_updates)


def last_stretch(levels: int, n: int) -> Member:
    """Against greedy-square: an update's index rises as it nears its end, and blocks ever more.

    Source k needs the link only in its window, while the slow update's remaining size falls from
    2 r to r = 2^-k. There it has n - 1 updates. Elsewhere tiny updates keep its age low.
    """
    step = Fraction(1, n * 4**levels)
    horizon = 2 - Fraction(1, 2**levels)
    rows = [(Fraction(1), Fraction(1), SLOW)]
    weights = [Fraction(1)]
    for k in range(1, levels + 1):
        r = Fraction(1, 2**k)
        opens = 2 - 2 * r
        closes = 2 - r
        weights.append(1 / (4 * n * r**2))
        rows += [(opens + i * r / n, r / (2 * n), k) for i in range(1, n)]
        times = (i * step for i in range(1, int(horizon / step)))
        rows += [(g, step**3, k) for g in times if not opens < g < closes]
    instance = Instance(rows, horizon, weights)
    fast_updates = _chosen(instance, lambda _, source: source != SLOW)
    return Member(instance, sorted(fast_updates, key=lambda i: instance.updates[i].s))


def last_stretch_bounds(levels: int, n: int) -> tuple[Fraction, Fraction]:
    """What is proved of the fast sources' area: greedy-square's least, and the rival's most."""
    return Fraction(levels, 8 * n), Fraction(5 * levels + 8, 16 * n**2)


def fast_area(schedule: Schedule) -> Fraction:
    """The area in `last_stretch` without that of the slow source, which is never delivered."""
    return Fraction(schedule.area) - schedule.instance.horizon**2 / 2
