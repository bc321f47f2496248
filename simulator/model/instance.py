"""Instances, finite and periodic, in exact numbers."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from simulator.model import limits
from simulator.model.errors import InputError
from simulator.model.numbers import Number, common_denominator, exact, format_exact

FORMAT = 1
EXTENDED_FORMAT = 2  # for files that a reader of format 1 would misread
PROOF_FORMAT = 3  # for files that a reader of format 2 would misread: those with a view
_MOST_UPDATES_IN_REPR = 32
ONE_SOURCE = (Fraction(1),)  # the weights of the paper's model
NO_PERIODIC_SOURCES = "a periodic instance has one source, of weight 1"
Pairs: TypeAlias = Iterable[Sequence[Number]]


class Update(NamedTuple):
    g: Fraction
    s: Fraction


class Ticks(NamedTuple):
    """An instance in whole multiples of 1 / `unit`: as exact as fractions, and far cheaper."""

    generated: Sequence[int]
    size: Sequence[int]
    horizon: int
    unit: int


def _rows(rows: Pairs, kind: str) -> list[tuple[Update, int]]:
    """Each update with its source, checked, and sorted stably by generation time."""
    if isinstance(rows, str | bytes | dict) or not isinstance(rows, Iterable):
        raise InputError(f"the {kind}s must be a list of [g, s] pairs")
    checked = []
    for index, row in enumerate(rows):
        name = f"{kind} {index}"
        if isinstance(row, str | dict) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise InputError(f"{name} is not a [g, s] pair, or [g, s, source]")
        g, s, *rest = row
        update = Update(exact(g, f"time of {name}"), exact(s, f"size of {name}"))
        if update.g < 0:
            raise InputError(f"{name} has a negative time")
        if update.s < 0:
            raise InputError(f"{name} has a negative size")
        source = exact(rest[0], f"source of {name}") if rest else 0
        if source.denominator != 1 or not 0 <= source < limits.SOURCES:
            limit = f"a whole number from 0 to the limit of {limits.SOURCES - 1:,}"
            raise InputError(f"the source of {name} must be {limit}")
        checked.append((update, int(source)))
    return sorted(checked, key=lambda row: row[0].g)


def _updates(rows: Pairs, kind: str) -> tuple[Update, ...]:
    """The updates of a periodic instance."""
    checked = _rows(rows, kind)
    if any(source for _, source in checked):
        raise InputError(NO_PERIODIC_SOURCES)
    return tuple(update for update, _ in checked)


def checked_weights(weights: Iterable[Number] | str | None, sources: int) -> tuple[Fraction, ...]:
    """At least `sources` positive weights, from numbers or "W,W,...". By default each is 1."""
    if weights is None:
        return ONE_SOURCE * sources
    if isinstance(weights, str):
        weights = weights.split(",")
    if isinstance(weights, dict) or not isinstance(weights, Iterable):
        raise InputError("the weights must be a list, with one number for each source")
    checked = tuple(positive(w, f"the weight of source {k}") for k, w in enumerate(weights))
    if not sources <= len(checked) <= limits.SOURCES:
        raise InputError(f"there are {sources} sources, but {len(checked)} weights")
    return checked


def positive(value: Number, what: str) -> Fraction:
    number = exact(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {format_exact(number)}")
    return number


def _formatted(updates: Iterable[Update]) -> list[list[str]]:
    return [[format_exact(g), format_exact(s)] for g, s in updates]


class Instance:
    """Updates (g, s), numbered from 0 after a stable sort by g, and a horizon.

    Numbers are exact: "1/3", "0.1" and 0.1 mean what they say. The default horizon is the last
    update's g + s.

    With several sources, give each update as (g, s, source), with sources counted from 0.

    Attributes:
        sources: The source of each update, in the order of `updates`.
        weights: The weight of each source. By default each is 1.
    """

    ticks: Ticks

    def __init__(
        self, updates: Pairs, horizon: Number | None = None, weights: Iterable[Number] | None = None
    ) -> None:
        rows = _rows(updates, "update")
        pairs = [update for update, _ in rows]
        self.sources: Sequence[int] = tuple(source for _, source in rows)
        self.weights = checked_weights(weights, 1 + max(self.sources, default=0))
        if horizon is None:
            if not pairs:
                raise InputError("an instance without updates needs a horizon")
            horizon = pairs[-1].g + pairs[-1].s
        end = positive(horizon, "the horizon")
        unit = common_denominator([end.denominator, *(x.denominator for p in pairs for x in p)])
        self.ticks = Ticks(
            tuple(g.numerator * (unit // g.denominator) for g, _ in pairs),
            tuple(s.numerator * (unit // s.denominator) for _, s in pairs),
            int(end * unit),
            unit,
        )

    @classmethod
    def _of(
        cls,
        ticks: Ticks,
        sources: Sequence[int] | None = None,
        weights: tuple[Fraction, ...] = ONE_SOURCE,
    ) -> "Instance":
        """An instance from ticks that are already checked and sorted."""
        instance = cls.__new__(cls)
        instance.ticks = ticks
        instance.sources = (0,) * len(ticks.size) if sources is None else sources
        instance.weights = weights
        return instance

    def with_numbers(self, updates: Iterable[Sequence[Number]], horizon: Number) -> "Instance":
        """An instance with other times and sizes, and the same sources and weights."""
        rows = [(g, s, source) for (g, s), source in zip(updates, self.sources, strict=True)]
        return Instance(rows, horizon, self.weights)

    @property
    def has_sources(self) -> bool:
        """Whether it needs more than the paper's model, which has one source of weight 1."""
        return self.weights != ONE_SOURCE

    @cached_property
    def updates(self) -> tuple[Update, ...]:
        generated, size, _, unit = self.ticks
        pairs = zip(generated, size, strict=True)
        return tuple(Update(Fraction(g, unit), Fraction(s, unit)) for g, s in pairs)

    @property
    def horizon(self) -> Fraction:
        return Fraction(self.ticks.horizon, self.ticks.unit)

    @property
    def in_play(self) -> int:
        """How many updates are generated by the horizon. The rest play no part."""
        return bisect_right(self.ticks.generated, self.ticks.horizon)

    def to_dict(self) -> dict[str, Any]:
        """The instance in its JSON format."""
        horizon = format_exact(self.horizon)
        rows = _formatted(self.updates)
        if not self.has_sources:
            return {"format": FORMAT, "horizon": horizon, "updates": rows}
        return {
            "format": EXTENDED_FORMAT,
            "horizon": horizon,
            "weights": [format_exact(weight) for weight in self.weights],
            "updates": [[*row, source] for row, source in zip(rows, self.sources, strict=True)],
        }

    def __len__(self) -> int:
        return len(self.ticks.size)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return False
        same_sources = self.weights == other.weights and list(self.sources) == list(other.sources)
        return same_sources and self.horizon == other.horizon and self.updates == other.updates

    def __hash__(self) -> int:
        return hash((self.updates, self.horizon))

    def __repr__(self) -> str:
        if len(self) <= _MOST_UPDATES_IN_REPR:
            updates = str(self.to_dict()["updates"])
        else:
            updates = f"<{len(self):,} updates>"
        arguments = f"{updates}, horizon={format_exact(self.horizon)!r}"
        if self.has_sources:
            arguments += f", weights={[format_exact(weight) for weight in self.weights]}"
        return f"Instance({arguments})"


@dataclass(frozen=True, init=False)
class PeriodicInstance:
    """A lead-in (`updates`), then a `cycle` that repeats for ever, `period` later each time."""

    updates: tuple[Update, ...]
    cycle: tuple[Update, ...]
    period: Fraction

    def __init__(self, updates: Pairs, cycle: Pairs, period: Number) -> None:
        object.__setattr__(self, "updates", _updates(updates, "update"))
        object.__setattr__(self, "cycle", _updates(cycle, "cycle update"))
        object.__setattr__(self, "period", positive(period, "the period"))
        if not self.cycle:
            raise InputError("the cycle has no updates")
        if self.updates and self.updates[-1].g >= self.cycle[0].g:
            raise InputError("the lead-in must end before the cycle begins")
        if self.cycle[-1].g >= self.cycle[0].g + self.period:
            raise InputError("the cycle must end before its next copy begins")

    def with_numbers(
        self, updates: Iterable[Sequence[Number]], period: Number
    ) -> "PeriodicInstance":
        """An instance with other times and sizes: first as many as this lead-in, then the cycle."""
        pairs = list(updates)
        lead = len(self.updates)
        return PeriodicInstance(pairs[:lead], pairs[lead:], period)

    def unroll(self, copies: int) -> Instance:
        """The lead-in and `copies` periods, up to the instant at which the next would begin."""
        first = Instance(self.updates + self.cycle, self.cycle[0].g + self.period)
        generated, size, horizon, unit = first.ticks
        lead = len(self.updates)
        period = int(self.period * unit)
        later = (g + copy * period for copy in range(copies) for g in generated[lead:])
        sizes = (*size[:lead], *tuple(size[lead:]) * copies)
        end = horizon + (copies - 1) * period
        return Instance._of(Ticks((*generated[:lead], *later), sizes, end, unit))

    def to_dict(self) -> dict[str, Any]:
        """The instance in its JSON format."""
        return {
            "format": FORMAT,
            "updates": _formatted(self.updates),
            "cycle": _formatted(self.cycle),
            "period": format_exact(self.period),
        }

    def __len__(self) -> int:
        return len(self.updates) + len(self.cycle)


AnyInstance: TypeAlias = Instance | PeriodicInstance


def numbers_of(instance: AnyInstance) -> tuple[tuple[Update, ...], Fraction]:
    """What `with_numbers` replaces: all the updates, and the horizon or the period."""
    if isinstance(instance, Instance):
        return instance.updates, instance.horizon
    return instance.updates + instance.cycle, instance.period


def well_formed(instance: AnyInstance) -> bool:
    """Whether sizes are positive and times rise strictly from 0 to the horizon, as in the paper."""
    if not isinstance(instance, Instance):
        instance = instance.unroll(1)
    generated, size, horizon, _ = instance.ticks
    return bool(size) and all(size) and all(a < b for a, b in pairwise([0, *generated, horizon]))
