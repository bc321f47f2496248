"""Ranges that confine the adversary to a class of instances: bounded sizes, or bounded gaps.

A gap is the time from one update to the next, and the first is measured from time 0. The time
from the last update to the horizon may be shorter than a gap, but not longer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias

from simulator import InputError, Instance
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, exact, format_exact

RangeLike: TypeAlias = str | Sequence[Number]  # "LOW:HIGH", or the two ends
NO_END = ("", "inf", "infinity", "none")
# The search cannot reach further.
SMALLEST_HIGH_END = Fraction(1, 10**6)
LARGEST_LOW_END = 10**8


class Range(NamedTuple):
    low: Fraction = Fraction(0)
    high: Fraction | None = None  # None for no upper end

    @classmethod
    def of(cls, given: RangeLike, flag: str) -> "Range":
        ends = given.split(":") if isinstance(given, str) else given
        if not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError(f"{flag} needs LOW:HIGH, not {given!r}")
        low = exact(ends[0], flag)
        high = None
        if str(ends[1]).strip().lower() not in NO_END:
            high = exact(ends[1], flag)
        if low < 0 or (high is not None and high < low):
            raise InputError(f"{flag} needs 0 <= LOW <= HIGH, not {ends[0]}:{ends[1]}")
        if low > LARGEST_LOW_END or (high is not None and high < SMALLEST_HIGH_END):
            raise InputError(f"{flag} must reach values between 1e-6 and 1e8; change the unit")
        return cls(low, high)

    def nearest(self, value: Fraction) -> Fraction:
        if self.high is not None and value > self.high:
            return self.high
        return max(value, self.low)

    def to_json(self) -> list[str | None]:
        if self.high is None:
            return [format_exact(self.low), None]
        return [format_exact(self.low), format_exact(self.high)]


@dataclass(frozen=True)
class Ranges:
    size: Range | None = None
    gap: Range | None = None

    @classmethod
    def of(cls, size: RangeLike | None, gap: RangeLike | None) -> "Ranges":
        return cls(
            size=None if size is None else Range.of(size, "--size-range"),
            gap=None if gap is None else Range.of(gap, "--gap-range"),
        )

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Ranges":
        return cls.of(document.get("size_range"), document.get("gap_range"))

    def to_dict(self) -> dict[str, Any]:
        named = {"size_range": self.size, "gap_range": self.gap}
        return {key: ends.to_json() for key, ends in named.items() if ends is not None}

    def __bool__(self) -> bool:
        return self.size is not None or self.gap is not None

    def nearest(self, instance: AnyInstance) -> AnyInstance:
        """The instance with each size and each gap moved into its range."""
        if not self:
            return instance
        size = self.size or Range()
        gap = self.gap or Range()
        finite = instance if isinstance(instance, Instance) else instance.unroll(1)
        times = [Fraction(0), *(update.g for update in finite.updates)]
        generated = list(accumulate(gap.nearest(b - a) for a, b in pairwise(times)))
        sizes = [size.nearest(update.s) for update in finite.updates]
        updates = list(zip(generated, sizes, strict=True))
        last_gap = finite.horizon - times[-1]
        last = max(generated, default=Fraction(0))
        if isinstance(instance, Instance):
            return instance.with_numbers(updates, last + min(last_gap, gap.nearest(last_gap)))
        cycle_begins = generated[len(instance.updates)]
        return instance.with_numbers(updates, last + gap.nearest(last_gap) - cycle_begins)

    def require_inside(self, instance: AnyInstance) -> None:
        for flag, alone in (("size", Ranges(size=self.size)), ("gap", Ranges(gap=self.gap))):
            if alone.nearest(instance) != instance:
                raise InputError(f"the instance has a {flag} outside --{flag}-range")
