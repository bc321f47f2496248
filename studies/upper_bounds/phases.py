"""Cut a policy's real schedule into the idle stretches and phases that the proofs speak of.

A phase runs from a time at which the policy, being free, starts an update, to the next delivery
or to the horizon. Everything here is exact.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from offline_opt import solve
from simulator import Instance, Schedule, simulate
from simulator.model.instance import Update

ZERO = Fraction(0)


class Freshness:
    """A source's λ, the largest generation time that a schedule has delivered, over time."""

    def __init__(self, schedule: Schedule, source: int = 0) -> None:
        self.rises: list[tuple[Fraction, Fraction]] = []  # each is a time and the new λ
        freshest = ZERO
        for update, time in schedule.deliveries.items():
            generated = schedule.instance.updates[update].g
            if schedule.instance.sources[update] == source and generated > freshest:
                freshest = generated
                self.rises.append((time, generated))

    def at(self, time: Fraction) -> Fraction:
        """λ just after any delivery at this time."""
        return next((g for when, g in reversed(self.rises) if when <= time), ZERO)

    def area(self, since: Fraction, until: Fraction) -> Fraction:
        """The integral of the age."""
        freshest = self.at(since)
        total = (until - since) * ((since + until) / 2 - freshest)
        for time, generated in self.rises:
            if since < time < until:
                total -= (generated - freshest) * (until - time)
                freshest = generated
        return total


@dataclass(frozen=True)
class Stretch:
    """An idle stretch or a phase. The letters are those of the proofs."""

    b: Fraction
    e: Fraction
    served: tuple[Update, ...]  # in order of time
    is_last: bool
    freshest: Fraction  # the policy's λ throughout
    next_age: Fraction  # A', which is 0 for a phase that ends at the horizon
    optimum: Fraction  # the optimum's area, M - E
    before: "Stretch | None"

    @property
    def is_idle(self) -> bool:
        return not self.served

    @property
    def has_switch(self) -> bool:
        return len(self.served) > 1

    @property
    def is_plain(self) -> bool:
        return len(self.served) == 1 and not self.is_last

    @property
    def phase_before(self) -> "Stretch | None":
        """The phase that ends at b, if there is one."""
        if self.before is None or self.before.is_idle:
            return None
        return self.before

    @cached_property
    def x(self) -> Fraction:
        return self.e - self.b

    @cached_property
    def age(self) -> Fraction:
        """A, the policy's age at b."""
        return self.b - self.freshest

    @cached_property
    def area(self) -> Fraction:
        """M, the policy's area."""
        return self.age * self.x + self.x**2 / 2

    @property
    def excess(self) -> Fraction:
        """E, by which the policy's area exceeds the optimum's."""
        return self.area - self.optimum

    def progress(self, update: Update) -> Fraction:
        return update.g - self.freshest

    @cached_property
    def p(self) -> Fraction:
        """The progress of a plain phase's update. For any other phase it is A."""
        if self.is_plain:
            return self.progress(self.served[0])
        return self.age

    @cached_property
    def index(self) -> Fraction:
        """I = p / x."""
        return self.p / self.x

    @cached_property
    def sigma(self) -> Fraction:
        return self.age / (1 + self.index)

    @property
    def is_long(self) -> bool:
        return self.x >= self.sigma


class Cut:
    """The schedules of a policy and of the optimum on an instance, in the policy's stretches."""

    def __init__(self, instance: Instance, policy: str) -> None:
        schedule = simulate(instance, policy)
        best = solve(instance).schedule
        self.instance = instance
        self.area = Fraction(schedule.area)
        self.least_area = Fraction(best.area)
        self.online = Freshness(schedule)
        self.offline = Freshness(best)
        self.stretches: list[Stretch] = []
        served: list[Update] = []
        for piece in schedule.pieces:
            if not served:
                self._extend_to(piece.start)
            served.append(instance.updates[piece.update])
            if piece.delivers:
                self._extend_to(piece.end, tuple(served))
                served = []
        self._extend_to(instance.horizon, tuple(served))
        self.phases = [stretch for stretch in self.stretches if not stretch.is_idle]

    def _extend_to(self, end: Fraction, served: tuple[Update, ...] = ()) -> None:
        """Add the stretch from the end of the last one to `end`, unless it is empty."""
        before = None
        start = ZERO
        if self.stretches:
            before = self.stretches[-1]
            start = before.e
        if start == end:
            return
        is_last = end == self.instance.horizon
        next_age = end - self.online.at(end)
        if served and is_last:
            next_age = ZERO
        stretch = Stretch(
            b=start,
            e=end,
            served=served,
            is_last=is_last,
            freshest=self.online.at(start),
            next_age=next_age,
            optimum=self.offline.area(start, end),
            before=before,
        )
        self.stretches.append(stretch)

    def within_reach(self, phase: Stretch) -> Iterator[Update]:
        """The updates of positive progress that any schedule could finish before the phase ends."""
        for update in self.instance.updates:
            if update.g > phase.freshest and update.g + update.s < phase.e:
                yield update
