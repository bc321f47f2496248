"""A schedule and its ages in floats, ready to be drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simulator import Schedule
from simulator.model.numbers import Array


class Window(NamedTuple):
    """A stretch of time."""

    since: float
    until: float


class Age(NamedTuple):
    """The sawtooth weight × t - freshest: one source's age, or the weighted sum of all ages."""

    drops: Array  # the times at which it drops, after a 0
    freshest: Array  # λ, or the weighted sum of all λ, from each of those times on
    weight: float = 1.0

    def between(self, times: Array) -> Array:
        """The age at both ends of each interval, given that it drops inside none of them."""
        level = self.freshest[np.searchsorted(self.drops, times[:-1], "right") - 1]
        return self.weight * np.repeat(times, 2)[1:-1] - np.repeat(level, 2)

    def area_until(self, times: Array) -> Array:
        removed = np.concatenate([[0], np.cumsum(self.freshest[:-1] * np.diff(self.drops))])
        k = np.searchsorted(self.drops, times, "right") - 1
        undelivered = self.weight * times**2 / 2
        return undelivered - removed[k] - self.freshest[k] * (times - self.drops[k])

    def means(self, edges: Array) -> Array:
        """The mean age between each edge and the next."""
        return np.diff(self.area_until(edges)) / np.diff(edges)


def _weighted_sum(ages: Sequence[Age], weights: Sequence[float]) -> Age:
    drops = np.concatenate([age.drops for age in ages])
    gains = [w * np.diff(age.freshest, prepend=0) for age, w in zip(ages, weights, strict=True)]
    order = np.argsort(drops, kind="stable")
    return Age(drops[order], np.cumsum(np.concatenate(gains)[order]), sum(weights))


class Track(NamedTuple):
    """A schedule in floats. The arrays have one entry for each piece."""

    name: str
    update: Array
    start: Array
    end: Array
    delivers: Array
    useful: Array  # its update goes on to lower the age of its source
    ages: list[Age]  # one for each source
    total: Age  # their weighted sum

    @classmethod
    def of(cls, name: str, schedule: Schedule) -> "Track":
        instance = schedule.instance
        generated, _, _, unit = instance.ticks
        drops = [[0.0] for _ in instance.weights]
        freshest = [[0] for _ in instance.weights]
        useful = set()
        for update, time in schedule.deliveries.items():
            source = instance.sources[update]
            if generated[update] > freshest[source][-1]:
                drops[source].append(float(time))
                freshest[source].append(generated[update])
                useful.add(update)
        ages = [
            Age(np.array(times), np.array([g / unit for g in levels]))
            for times, levels in zip(drops, freshest, strict=True)
        ]
        sent, start, end, last = np.array(schedule.pieces, float).reshape(-1, 4).T
        return cls(
            name=name,
            update=sent.astype(int),
            start=start,
            end=end,
            delivers=last > 0,
            useful=np.isin(sent, [*useful]),
            ages=ages,
            total=_weighted_sum(ages, [float(weight) for weight in instance.weights]),
        )

    def area_until(self, times: Array) -> Array:
        return self.total.area_until(times)
