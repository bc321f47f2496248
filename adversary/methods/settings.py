"""What a search was asked to do, checked, and the shapes in which a run folder keeps it."""

import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.problem.definition import Problem
from simulator import InputError, Instance, PeriodicInstance
from simulator.io.files import instance_from
from simulator.model import limits
from simulator.model.fields import AMOUNT, ANYTHING, TEXT, Each, Kind, OrNull, whole
from simulator.model.instance import AnyInstance, positive
from simulator.model.numbers import Number, exact, format_exact

DEFAULT_UPDATES = 12
DEFAULT_SECONDS = 30
DEFAULT_TOLERANCE = 1e-4
MOST_SECONDS = Fraction(10**12)
LARGEST_COUNT = 10**18
LARGEST_SEED = 2**128
RANDOM_SEEDS = 10**6  # few enough digits to type again


def written_as(description: str, pattern: str) -> Kind:
    """Numbers of this form. Our reader of JSON keeps decimals and long integers as text."""
    return Kind(
        description,
        lambda value: type(value) in (int, str) and re.fullmatch(pattern, str(value)) is not None,
    )


INTEGER = written_as("a whole number", r"-?[0-9]{1,40}")
COUNT = whole(0, LARGEST_COUNT)
OBJECT = Each(ANYTHING)
SETTINGS = {"updates": COUNT, "seed": INTEGER, "tasks": COUNT}  # of every method
SEARCH_SETTINGS = SETTINGS | {"optimizer": TEXT, "tolerance": AMOUNT, "start_from": [OBJECT]}
_NUMBER = Kind("a number", lambda value: type(value) in (int, float, str))  # for `exact` to read
BUDGET = {"seconds": OrNull(AMOUNT), "evaluations": OrNull(INTEGER), "beat": OrNull(_NUMBER)}


def checked_int(value: object, what: str, least: int = 1, most: int = LARGEST_COUNT) -> int:
    """`value` as a whole number within the bounds. `what` names it in the error."""
    number = value if isinstance(value, Integral) else exact(value, what)
    if number.denominator != 1 or int(number) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value}")
    if int(number) > most:
        raise InputError(f"{what} is {value}, past the limit of {most:,}")
    return int(number)


def checked_seed(seed: int | None) -> int:
    """The seed, or a random one if none is given."""
    if seed is None:
        return secrets.randbelow(RANDOM_SEEDS)
    return checked_int(seed, "the seed", 0, LARGEST_SEED)


def checked_tasks(tasks: int) -> int:
    return checked_int(tasks, "tasks", most=limits.TASKS)


def duration(seconds: Number) -> float:
    return float(min(positive(seconds, "seconds"), MOST_SECONDS))


@dataclass(frozen=True)
class Settings:
    """With the problem, all that decides which instances a search visits and reports."""

    updates: int
    seed: int
    tasks: int
    optimizer: str
    tolerance: float
    start_from: tuple[AnyInstance, ...]

    @classmethod
    def of(
        cls,
        updates: int | None,
        seed: int | None,
        tasks: int,
        optimizer: str,
        tolerance: Number,
        start_from: Iterable[AnyInstance],
    ) -> "Settings":
        starts = tuple(start_from)
        if any(isinstance(start, FloorCertificate) for start in starts):
            raise InputError("a search cannot start from a tree; `adversary floor --from` can")
        if not all(isinstance(start, Instance | PeriodicInstance) for start in starts):
            raise InputError("a search can start only from instances and certificates")
        longest = max(map(len, starts), default=0)
        if updates is None:
            updates = max(DEFAULT_UPDATES, longest)
        updates = checked_int(updates, "the number of updates", most=limits.SEARCH_UPDATES)
        if longest > updates:
            raise InputError(f"the starting instance has {longest} updates; raise --updates")
        if not 0 <= (loss := exact(tolerance, "the tolerance")) < 1:
            raise InputError(f"the tolerance must be at least 0 and below 1, not {tolerance}")
        return cls(
            updates, checked_seed(seed), checked_tasks(tasks), optimizer, float(loss), starts
        )

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Settings":
        keys = ("updates", "seed", "tasks", "optimizer", "tolerance")
        values = [stored[key] for key in keys] + [map(instance_from, stored["start_from"])]
        return cls.of(*values)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"start_from": [start.to_dict() for start in self.start_from]}

    def require_suitable(self, problem: Problem) -> None:
        """Check the length of a search, and the instances that it starts from, for its problem."""
        most = limits.SEARCH_UPDATES_WITH_SOURCES
        if problem.has_sources and problem.against is None and self.updates > most:
            raise InputError(f"with several sources the optimum limits a search to {most} updates")
        for start in self.start_from:
            if problem.periodic and not isinstance(start, PeriodicInstance):
                raise InputError("an instance to start from is finite, so drop --periodic")
            if not problem.periodic and isinstance(start, PeriodicInstance):
                raise InputError("an instance to start from is periodic, so give --periodic")
            problem.require_allowed(start)


@dataclass(frozen=True)
class Budget:
    """When to stop. The seconds and evaluations count from the very start of the run."""

    seconds: float | None
    evaluations: int | None
    beat: Fraction | None

    @classmethod
    def of(
        cls, seconds: Number | None, evaluations: Number | None, beat: Number | None
    ) -> "Budget":
        if seconds is not None and evaluations is not None:
            raise InputError("give --seconds or --evaluations, not both")
        to_beat = None
        if beat is not None:
            to_beat = exact(beat, "the ratio to beat")
        if evaluations is not None:
            return cls(None, checked_int(evaluations, "the number of evaluations"), to_beat)
        if seconds is None:
            seconds = DEFAULT_SECONDS
        return cls(duration(seconds), None, to_beat)

    def to_dict(self) -> dict[str, Any]:
        stored = dict(vars(self))
        if self.beat is not None:
            stored["beat"] = format_exact(self.beat)
        return stored

    def beaten_by(self, best: Certificate | FloorCertificate) -> bool:
        return self.beat is not None and best.exact and best.value > self.beat

    def used(self, seconds: float, evaluations: int) -> float:
        """The share of the budget that these amounts make."""
        if self.seconds:
            return seconds / self.seconds
        return evaluations / (self.evaluations or 1)
