"""A template: a short description that gives an instance for each whole m.

It is a list of *stretches*. A stretch is a block of a few updates, which comes once or m times.
An update is given by the gap before it and by its size, and each of those is a *term* c·mᵉ. In a
repeated block a size may *ramp* up or down from copy to copy, which sets off a policy's counters.
The horizon comes one more gap after the last update.

In files: a `template` is a list of `[steps, repeated]`. The steps come m times if `repeated` is
true, and otherwise once. A step is `[gap, size, ramp, source]`, where the gap before the update and
its size are each `[c, e]` for c·mᵉ. In copy i the size is multiplied by i/m if `ramp` is 1, and by
(m + 1 - i)/m if it is -1.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simulator import Instance
from simulator.model import limits
from simulator.model.fields import FLAG, TEXT, whole
from simulator.model.instance import positive
from simulator.model.numbers import Array

# In copy i of m, a size is multiplied by i/m if it ramps up, and by (m + 1 - i)/m if it ramps down.
DOWN, LEVEL, UP = -1, 0, 1
EXPONENTS = (-1, 0, 1)

_TERM = (TEXT, whole(min(EXPONENTS), max(EXPONENTS)))
_STEP = (_TERM, _TERM, whole(DOWN, UP), whole(0, limits.SEARCH_SOURCES - 1))
SHAPE = [([_STEP], FLAG)]  # of `Template.to_json`

# A sum of terms in m and i: each coefficient stands under its powers of m and of i.
Formula: TypeAlias = dict[tuple[int, int], Fraction]


class Term(NamedTuple):
    """factor · m^exponent"""

    factor: Fraction
    exponent: int = 0

    def __hash__(self) -> int:
        """A search looks templates up all the time, and the hash of a fraction is slow."""
        return hash((self.factor.numerator, self.factor.denominator, self.exponent))

    def at(self, m: int, number: type) -> Any:
        return number(self.factor) * number(m) ** self.exponent


class Step(NamedTuple):
    """One update of a block."""

    gap: Term
    size: Term
    ramp: int = LEVEL
    source: int = 0


class Stretch(NamedTuple):
    steps: tuple[Step, ...]
    repeated: bool


class Template(NamedTuple):
    stretches: tuple[Stretch, ...]

    @property
    def steps(self) -> list[Step]:
        return [step for stretch in self.stretches for step in stretch.steps]

    @property
    def odd_factors(self) -> int:
        """How many of its factors are not 1."""
        return sum(term.factor != 1 for step in self.steps for term in (step.gap, step.size))

    def length(self, m: int) -> int:
        """How many updates the member m has."""
        return sum(len(steps) * (m if repeated else 1) for steps, repeated in self.stretches)

    def columns(self, m: int, number: type) -> tuple[Array, Array, Array]:
        """The gaps, sizes and sources of the member m, in floats or in fractions."""
        count = self.length(m)
        dtype = float if number is float else object
        gaps, sizes, sources = np.empty(count, dtype), np.empty(count, dtype), np.empty(count, int)
        start = 0
        for steps, repeated in self.stretches:
            end = start + len(steps) * (m if repeated else 1)
            for first, step in enumerate(steps, start):
                copies = slice(first, end, len(steps))
                gaps[copies] = step.gap.at(m, number)
                sizes[copies] = step.size.at(m, number)
                sources[copies] = step.source
                if step.ramp:
                    shares = np.arange(1, m + 1).astype(dtype) / number(m)
                    sizes[copies] *= shares[:: step.ramp]
            start = end
        return gaps, sizes, sources

    def instance(self, m: int, weights: tuple[Fraction, ...]) -> Instance:
        """The member m, exactly."""
        gaps, sizes, sources = self.columns(m, Fraction)
        times = np.cumsum(gaps)
        rows = zip(times, sizes, sources.tolist(), strict=True)
        return Instance(rows, times[-1] + gaps[-1], weights)

    def formula(self, names_sources: bool = False) -> list[str]:
        """A line for each stretch, such as "m updates (i, 21)", and then one for the horizon.

        An update is written (g, s), and i runs from 1 to m.
        """
        lines = []
        now: Formula = {}
        for steps, repeated in self.stretches:
            period = _sum(*(_of(step.gap) for step in steps))
            # Copy i begins (i - 1) periods after the stretch does.
            time = _sum(now, _times(period, {(0, 1): Fraction(1), (0, 0): Fraction(-1)}))
            if not repeated:
                time = now
            updates = []
            for step in steps:
                time = _sum(time, _of(step.gap))
                size = _times(_of(step.size), _RAMPS[step.ramp])
                source = f", source {step.source}" if names_sources else ""
                updates.append(f"({_written(time)}, {_written(size)}{source})")
            lines.append(f"{_count(len(steps), repeated)} {', '.join(updates)}")
            now = _sum(now, _times(period, {(int(repeated), 0): Fraction(1)}))
        return [*lines, f"horizon {_written(_sum(now, _of(self.steps[-1].gap)))}"]

    def to_json(self) -> list[Any]:
        def row(step: Step) -> list[Any]:
            terms = ([str(term.factor), term.exponent] for term in (step.gap, step.size))
            return [*terms, step.ramp, step.source]

        return [[list(map(row, steps)), repeated] for steps, repeated in self.stretches]

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Template":
        """The inverse of `to_json`, for data that has the `SHAPE`."""

        def step(gap: Any, size: Any, ramp: int, source: int) -> Step:
            terms = [Term(positive(factor, "a factor"), power) for factor, power in (gap, size)]
            return Step(terms[0], terms[1], ramp, source)

        stretches = (Stretch(tuple(step(*row) for row in rows), again) for rows, again in stored)
        template = cls(tuple(stretches))
        if not template.is_legal:
            raise ValueError("a family needs a repeated stretch, and updates in each stretch")
        return template

    @property
    def is_legal(self) -> bool:
        """Whether it grows with m, has no empty stretch, and ramps only where it repeats."""
        for steps, repeated in self.stretches:
            if not steps or (not repeated and any(step.ramp for step in steps)):
                return False
        return any(stretch.repeated for stretch in self.stretches)


_RAMPS: dict[int, Formula] = {
    LEVEL: {(0, 0): Fraction(1)},
    UP: {(-1, 1): Fraction(1)},
    DOWN: {(0, 0): Fraction(1), (-1, 0): Fraction(1), (-1, 1): Fraction(-1)},
}


def _of(term: Term) -> Formula:
    return {(term.exponent, 0): term.factor}


def _sum(*formulas: Formula) -> Formula:
    total: Formula = defaultdict(Fraction)
    for formula in formulas:
        for powers, coefficient in formula.items():
            total[powers] += coefficient
    return total


def _times(first: Formula, second: Formula) -> Formula:
    def products() -> Iterator[Formula]:
        for (m_first, i_first), a in first.items():
            for (m_second, i_second), b in second.items():
                yield {(m_first + m_second, i_first + i_second): a * b}

    return _sum(*products())


def _monomial(coefficient: Fraction, of_m: int, of_i: int) -> str:
    """A positive one, such as 3i/(2m)."""
    powers = {0: "", 1: "m", 2: "m²"}
    above = powers[max(of_m, 0)] + "i" * of_i
    if coefficient.numerator != 1 or not above:
        above = f"{coefficient.numerator}{above}"
    below = powers[max(-of_m, 0)]
    if coefficient.denominator != 1:
        below = f"({coefficient.denominator}{below})" if below else str(coefficient.denominator)
    return f"{above}/{below}" if below else above


def _written(formula: Formula) -> str:
    """Added terms come first. Among them, and among the others, those without i do."""

    def order(powers: tuple[int, int]) -> tuple[bool, int, int]:
        of_m, of_i = powers
        return formula[powers] < 0, of_i, -of_m

    text = ""
    for powers in sorted(formula, key=order):
        if coefficient := formula[powers]:
            sign = "+" if coefficient > 0 else "-"
            text += f" {sign} {_monomial(abs(coefficient), *powers)}"
    return text.removeprefix(" +").strip()


def _count(updates: int, repeated: bool) -> str:
    if repeated:
        return "m updates" if updates == 1 else f"{updates}m updates"
    return "1 update" if updates == 1 else f"{updates} updates"
