"""A lower bound on the optimum that charges the sources for their time on the shared link.

In any schedule, take the deliveries that lower an age. None comes before its g + s, and their sizes
add up to at most T. So for every price p >= 0 the schedule's area is at least

    (the area if each of them came at its g + s) + p × (their total size - T).

The least value of this over all sets of updates is a lower bound, and each source can choose its
part of the set alone. Everything is in whole numbers, and areas are doubled.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from simulator.model.instance import Ticks
from simulator.model.numbers import common_denominator

PRICES_TRIED = 8
PRICE_STEPS = 1024  # in one unit of price, so that whole numbers are fine enough on short inputs
LARGEST_CHANGE = Fraction(8)  # the factor from one price to the next
CLOSE_ENOUGH = Fraction(1, 100)  # between the total size and T, as a share of T


class Plan(NamedTuple):
    """Some updates of one source, by what they cost and how long they take to send."""

    cost: int
    work: int


class _Line(NamedTuple):
    """A plan's cost as a function of the time at which its next delivery comes."""

    intercept: int
    fall: int  # for each tick
    work: int


class _Envelope:
    """The lowest of some lines at each whole time from 0. They come in order of `fall`."""

    def __init__(self) -> None:
        self._lines: list[_Line] = []
        self._lowest_from: list[int] = []

    def add(self, line: _Line) -> None:
        lowest_from = 0
        while self._lines:
            last = self._lines[-1]
            higher_by = line.intercept - last.intercept
            steeper_by = line.fall - last.fall
            if higher_by > steeper_by * self._lowest_from[-1]:
                if steeper_by == 0:
                    return
                lowest_from = -(-higher_by // steeper_by)  # rounded up
                break
            self._lines.pop()
            self._lowest_from.pop()
        self._lines.append(line)
        self._lowest_from.append(lowest_from)

    def lowest_at(self, time: int) -> Plan:
        line = self._lines[bisect_right(self._lowest_from, time) - 1]
        return Plan(line.intercept - line.fall * time, line.work)


def cheapest_plan(source: Ticks, weight: int, price: int) -> Plan:
    """The least weight × twice the area + price × total size, with each delivery at its g + s.

    Raising λ to g at time C settles (C - λ)² - (C - g)² of twice the area. Apart from terms that
    are the same for every λ, that is a line in C, so the best λ is found on an envelope.
    """
    plans = _Envelope()
    plans.add(_Line(intercept=0, fall=0, work=0))
    for g, s in zip(source.generated, source.size, strict=True):
        finish = g + s
        if finish < source.horizon:
            before = plans.lowest_at(finish)
            cost = before.cost + weight * (finish * finish - s * s) + price * s
            plans.add(_Line(cost + weight * g * g, 2 * weight * g, before.work + s))
    best = plans.lowest_at(source.horizon)
    return Plan(best.cost + weight * source.horizon**2, best.work)


def priced_bound(sources: Sequence[Ticks], weights: Sequence[Fraction]) -> Fraction:
    """The best bound from a few prices. The sources share one horizon and one unit."""
    horizon = sources[0].horizon
    scale = PRICE_STEPS * common_denominator(weight.denominator for weight in weights)
    whole_weights = [int(scale * weight) for weight in weights]
    best = 0
    price = 0
    for _ in range(PRICES_TRIED):
        pairs = zip(sources, whole_weights, strict=True)
        plans = [cheapest_plan(source, weight, price) for source, weight in pairs]
        best = max(best, sum(plan.cost for plan in plans) - price * horizon)
        demand = Fraction(sum(plan.work for plan in plans), horizon)
        if abs(demand - 1) < CLOSE_ENOUGH or (price == 0 and demand < 1):
            break
        # The best price makes the demand 1, and the demand falls about as the price's root.
        change = min(max(demand**2, 1 / LARGEST_CHANGE), LARGEST_CHANGE)
        price = int(change * (price or best // horizon))
    return Fraction(best, 2 * scale * sources[0].unit ** 2)
