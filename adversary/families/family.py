"""A family of instances, whose numbers are polynomials in ε. All its instances are built here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from adversary.families.germs import Germ, Interval
from adversary.families.polynomials import Polynomial, add, polynomial, value_at
from simulator import Instance, PeriodicInstance
from simulator.engine.event_loop import Updates
from simulator.engine.sources import Sources, new_sources
from simulator.model.instance import ONE_SOURCE, AnyInstance, numbers_of
from simulator.model.numbers import format_exact


def _coefficients(p: Polynomial) -> list[str]:
    return [format_exact(coefficient) for coefficient in p] or ["0"]


@dataclass(frozen=True)
class Family:
    """Updates (g, s), and a `span`: the horizon, or the period if there is a `lead`."""

    updates: tuple[tuple[Polynomial, Polynomial], ...]
    span: Polynomial
    lead: int | None  # how many updates come before the cycle; None if the family is finite
    sources: tuple[int, ...] = ()  # of each update; empty in the paper's model
    weights: tuple[Fraction, ...] = ONE_SOURCE

    @property
    def has_sources(self) -> bool:
        return self.weights != ONE_SOURCE

    @property
    def has_epsilon(self) -> bool:
        numbers = [self.span, *(number for update in self.updates for number in update)]
        return any(len(number) > 1 for number in numbers)

    def with_sources(self, sources: Iterable[int], weights: tuple[Fraction, ...]) -> "Family":
        if weights == ONE_SOURCE:
            return self
        return replace(self, sources=tuple(map(int, sources)), weights=weights)

    @classmethod
    def constant(cls, instance: AnyInstance) -> "Family":
        """The family that is this instance for every ε."""
        pairs, span = numbers_of(instance)
        updates = tuple((polynomial([g]), polynomial([s])) for g, s in pairs)
        if isinstance(instance, PeriodicInstance):
            return cls(updates, (span,), lead=len(instance.updates))
        return cls(updates, (span,), lead=None).with_sources(instance.sources, instance.weights)

    @classmethod
    def of_vectors(cls, terms: Sequence[Any], lead: int | None) -> "Family":
        """terms[0] + ε terms[1] + ..., where each is a vector of a decision region."""
        *numbers, span = (polynomial(map(Fraction, column)) for column in zip(*terms, strict=True))
        count = len(numbers) // 2
        if lead is not None:
            span = add(span, tuple(-coefficient for coefficient in numbers[lead]))
        return cls(tuple(zip(numbers[:count], numbers[count:], strict=True)), span, lead)

    def at(self, epsilon: Fraction) -> AnyInstance:
        pairs = [(value_at(g, epsilon), value_at(s, epsilon)) for g, s in self.updates]
        span = value_at(self.span, epsilon)
        if self.has_sources:
            rows = [(*pair, source) for pair, source in zip(pairs, self.sources, strict=True)]
            return Instance(rows, span, self.weights)
        if self.lead is None:
            return Instance(pairs, span)
        return PeriodicInstance(pairs[: self.lead], pairs[self.lead :], span)

    def in_germs(self, interval: Interval, copies: int = 1) -> Updates:
        """The family as the kernels take it, with so many copies of its cycle if it has one."""
        pairs = [(Germ(interval, g), Germ(interval, s)) for g, s in self.updates]
        horizon = Germ(interval, self.span)
        if self.lead is not None:
            period = horizon
            cycle = pairs[self.lead :]
            pairs += [(g + copy * period, s) for copy in range(1, copies) for g, s in cycle]
            horizon = cycle[0][0] + copies * period
        generated = np.array([g for g, _ in pairs], object)
        size = np.array([s for _, s in pairs], object)
        return Updates(generated, size, horizon)

    def kernel_sources(self) -> Sources:
        """The sources of a finite family, as the kernels take them."""
        sources = new_sources(len(self.updates), object, self.weights)
        sources.source[: len(self.sources)] = self.sources
        return sources

    def to_dict(self) -> dict[str, Any]:
        rows = [[_coefficients(g), _coefficients(s)] for g, s in self.updates]
        span = _coefficients(self.span)
        if self.has_sources:
            return {
                "horizon": span,
                "weights": [format_exact(weight) for weight in self.weights],
                "updates": [[*row, k] for row, k in zip(rows, self.sources, strict=True)],
            }
        if self.lead is None:
            return {"horizon": span, "updates": rows}
        return {"updates": rows[: self.lead], "cycle": rows[self.lead :], "period": span}
