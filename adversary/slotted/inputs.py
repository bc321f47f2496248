"""The class of slotted inputs, and the limits on the graphs that are built for it."""

from collections.abc import Iterable
from typing import NamedTuple

from adversary.problem.ranges import Range, RangeLike
from simulator import InputError
from simulator.model.numbers import exact

DEFAULT_SLOTS = 3
MOST_SLOTS = 32
LONGEST_GAP = 256
MOST_STATES = 200_000  # of each side; with more, the pairs would mostly pass their own limit
NO_MOVE = -1  # in a table of moves: the class, or the pruning rule, forbids it


class TooLarge(Exception):
    """A table or a graph has passed a limit. The message says which."""


class SlottedInputs(NamedTuple):
    """Whole times, sizes from 1 to `slots`, and gaps from `low` to `high`.

    The first update comes at a time from 1 to `high`, whatever `low` is.
    """

    slots: int
    low: int
    high: int

    @classmethod
    def of(cls, slots: int, gap_range: RangeLike | None) -> "SlottedInputs":
        size = exact(slots, "--slots")
        if size.denominator != 1 or not 1 <= size <= MOST_SLOTS:
            raise InputError(f"--slots must be a whole number from 1 to {MOST_SLOTS}, not {slots}")
        if gap_range is None:
            return cls(int(size), 1, int(size))
        low, high = Range.of(gap_range, "--gap-range")
        if high is None or low % 1 or high % 1 or low < 1 or high > LONGEST_GAP:
            raise InputError(f"prove needs a --gap-range of whole numbers from 1 to {LONGEST_GAP}")
        return cls(int(size), int(low), int(high))

    @property
    def greatest_age(self) -> int:
        """The age past which a policy is no longer followed."""
        return max(200, 8 * (self.slots + self.high))

    def arrivals(self, waited: int, is_first: bool) -> range:
        """The sizes that may arrive so many slots after the last arrival. Size 0 is no arrival."""
        must_arrive = waited >= self.high
        may_arrive = waited >= (1 if is_first else self.low)
        return range(1 if must_arrive else 0, self.slots + 1 if may_arrive else 1)

    def __str__(self) -> str:
        return (
            f"slotted inputs (whole times, whole sizes from 1 to {self.slots}, "
            f"gaps from {self.low} to {self.high})"
        )


def updates_of(sizes: Iterable[int], start: int = 0) -> list[tuple[int, int]]:
    """The pairs (g, s) of an input that is given as the size arriving in each slot."""
    return [(time, size) for time, size in enumerate(sizes, start) if size]
