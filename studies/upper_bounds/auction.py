"""Read the reviews, prices, deadlines and lags of docs/proofs/bids.md off real schedules.

The reviews are worked out from the policy's definition, and not taken from the simulator. So they
also show whether the built-in `bids` is the policy of the proof. Everything here is exact.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from offline_opt import solve
from simulator import IDLE, Instance, Schedule, simulate
from studies.upper_bounds.phases import ZERO, Freshness

GROWTH = Fraction(5, 4)
OTHER_RIVALS = ("greedy", "max-age")  # the theorem is about any schedule, not only the optimum


class Review(NamedTuple):
    time: Fraction
    freshest: Fraction  # λ
    offer: int = IDLE
    gain: Fraction = ZERO  # of the offer
    bid: Fraction = ZERO
    mark: Fraction = ZERO


class Slot(NamedTuple):
    """The time from one arrival or delivery of the policy to the next."""

    start: Fraction
    end: Fraction
    served: int
    reviews: tuple[Review, ...]  # the latest of each source

    @property
    def price(self) -> Fraction:
        return max(review.bid for review in self.reviews)


class Milestone(NamedTuple):
    """The rival's delivery j, or one of the two ends that the proof adds."""

    g: Fraction
    u: Fraction
    update: int = IDLE

    @property
    def e(self) -> Fraction:
        """The deadline."""
        return self.g + 3 * (self.u - self.g) / 2


class Span(NamedTuple):
    """What the proof knows of one j of one source."""

    source: int
    weight: Fraction
    first: Milestone  # j
    last: Milestone  # j + 1
    lag: Fraction

    @property
    def d(self) -> Fraction:
        return self.last.g - self.first.g

    @property
    def length(self) -> Fraction:
        """D."""
        return self.last.u - self.first.u

    @property
    def wait(self) -> Fraction:
        """E, the time until the next deadline."""
        return max(ZERO, self.last.e - self.first.e)


class Rival(NamedTuple):
    area: Fraction  # O
    deliveries: dict[int, Fraction]
    spans: list[Span]


class Auction:
    """A policy's schedule in slots, and each rival's in spans."""

    def __init__(self, instance: Instance, policy: str) -> None:
        self.instance = instance
        self.schedule = simulate(instance, policy)
        self.area = Fraction(self.schedule.area)
        self.sources = range(len(instance.weights))
        self.online = [Freshness(self.schedule, source) for source in self.sources]
        self.slots = list(self._slots())
        self.rent = sum((slot.price * (slot.end - slot.start) for slot in self.slots), ZERO)
        schedules = [solve(instance).schedule, *(simulate(instance, p) for p in OTHER_RIVALS)]
        self.rivals = [self._rival(schedule) for schedule in schedules]

    def gains(self, source: int, time: Fraction) -> dict[int, Fraction]:
        """The positive gains of the source's updates that have arrived by this time."""
        freshest = self.online[source].at(time)
        return {
            update: g - freshest
            for update, (g, _) in enumerate(self.instance.updates)
            if self.instance.sources[update] == source and freshest < g <= time
        }

    def slot_at(self, time: Fraction) -> Slot:
        return next(slot for slot in self.slots if slot.start <= time < slot.end)

    def _slots(self) -> Iterator[Slot]:
        horizon = self.instance.horizon
        arrivals = [g for g, _ in self.instance.updates if g < horizon]
        ends = [time for piece in self.schedule.pieces for time in (piece.start, piece.end)]
        remaining = [size for _, size in self.instance.updates]
        reviews = [Review(ZERO, ZERO) for _ in self.sources]
        for start, end in pairwise(sorted({ZERO, horizon, *arrivals, *ends})):
            for source in self.sources:
                reviews[source] = self._latest_review(source, start, reviews[source], remaining)
            pieces = (p for p in self.schedule.pieces if p.start <= start < p.end)
            served = next((piece.update for piece in pieces), IDLE)
            if served != IDLE:
                remaining[served] -= end - start
            yield Slot(start, end, served, tuple(reviews))

    def _latest_review(
        self, source: int, time: Fraction, before: Review, remaining: list[Fraction]
    ) -> Review:
        """A review at this time if one is due, or else the one before."""
        freshest = self.online[source].at(time)
        gains = self.gains(source, time)
        has_grown = any(gain >= GROWTH * before.mark for gain in gains.values())
        if freshest == before.freshest and not has_grown:
            return before
        if not gains:
            return Review(time, freshest)
        weight = self.instance.weights[source]
        bid, offer = max((weight * gain**2 / remaining[i], i) for i, gain in gains.items())
        return Review(time, freshest, offer, gains[offer], bid, max(gains.values()))

    def _rival(self, schedule: Schedule) -> Rival:
        horizon = self.instance.horizon
        spans = []
        for source, weight in enumerate(self.instance.weights):
            for first, last in pairwise(self._milestones(schedule, source)):
                lag = ZERO
                if first.e < horizon:
                    lag = max(ZERO, first.g - self.online[source].at(first.e))
                spans.append(Span(source, weight, first, last, lag))
        return Rival(Fraction(schedule.area), schedule.deliveries, spans)

    def _milestones(self, schedule: Schedule, source: int) -> Iterator[Milestone]:
        horizon = self.instance.horizon
        ours = self.online[source]
        theirs = Freshness(schedule, source)
        times = sorted(time for time, _ in ours.rises + theirs.rises)
        phi = {time: (4 * theirs.at(time) + ours.at(time)) / 5 for time in times}
        delivered_at = {time: update for update, time in schedule.deliveries.items()}
        yield Milestone(ZERO, ZERO)
        for delivery, g in theirs.rises:
            u = next((time for time in times if phi[time] >= g), horizon)
            yield Milestone(g, u, delivered_at[delivery])
        yield Milestone(horizon, horizon)
