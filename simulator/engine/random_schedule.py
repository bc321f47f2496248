"""The outcome of a policy that tosses coins: a schedule for each branch, and the expected area."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from simulator.engine.schedule import Schedule


class Branch(NamedTuple):
    """One way in which a policy's coins can fall."""

    tosses: str  # in order, with H for true and T for false
    probability: Fraction
    schedule: Schedule


class RandomSchedule(Schedule):
    """A schedule whose `area` is an expectation. All else describes the one schedule `shown`.

    Attributes:
        branches: Every branch with its probability. Empty if there were too many to list.
        shown: The likeliest branch's schedule, the costliest on a tie; or else one sample.
        interval: If the area is a mean of samples, its 95% confidence interval.
    """

    def __init__(
        self,
        shown: Schedule,
        area: Fraction | float,
        branches: Sequence[Branch] = (),
        interval: tuple[float, float] | None = None,
    ) -> None:
        vars(self).update(vars(shown))
        vars(self).pop("timing", None)
        self.shown = shown
        self.area = area
        self.branches = tuple(branches)
        self.interval = interval

    @classmethod
    def of(cls, branches: Sequence[Branch]) -> "RandomSchedule":
        likeliest = max(branches, key=lambda branch: (branch.probability, branch.schedule.area))
        expected = sum(branch.probability * branch.schedule.area for branch in branches)
        return cls(likeliest.schedule, expected, branches)

    @property
    def label(self) -> str:
        """Which schedule is on show, in words."""
        if self.branches:
            return f"likeliest of {len(self.branches)} branches"
        return "last sample"
