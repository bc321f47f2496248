"""What a step of a proof claims on one instance, and how close that comes to being false."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from simulator import Instance
from studies.upper_bounds.phases import Cut


class Inequality(NamedTuple):
    """The claim that `low` is at most `high`. Its statement begins with the step's number."""

    statement: str
    low: Fraction
    high: Fraction

    @property
    def holds(self) -> bool:
        return self.low <= self.high

    @property
    def tightness(self) -> Fraction:
        """`low / high` if 0 <= low <= high, and 0 for 0 <= 0. Above 1 exactly if it is false."""
        scale = max(abs(self.low), abs(self.high))
        if scale == 0:
            return Fraction(0)
        return 1 - (self.high - self.low) / scale


class Fact(NamedTuple):
    """A claim that is true or false, with nothing to measure."""

    statement: str
    holds: bool

    @property
    def tightness(self) -> Fraction:
        """As for an inequality, it is above 1 exactly if the claim is false."""
        if self.holds:
            return Fraction(0)
        return Fraction(2)


Claim: TypeAlias = Inequality | Fact
Step: TypeAlias = Callable[[Any], Iterator[Claim]]  # it takes its proof's view


class Proof(NamedTuple):
    """Steps to check on the schedules of a built-in policy."""

    policy: str
    constant: Fraction
    steps: tuple[Step, ...]
    view: Callable[[Instance, str], Any] = Cut  # what the steps read, from an instance and a policy
    any_sources: bool = False
