"""A family in whole numbers and whole multiples of ε: how plain it is, and how it can change."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.families.family import Family
from adversary.optimizer.candidates.candidate import Candidate, new_candidate
from simulator.model.numbers import Array

EVEN_GAPS = (1, 2, 3)
EVEN_SIZES = (1, 2, 3, 4)
ROUNDED_HORIZONS = (*range(1, 25), 30, 40, 60, 100, 200, 500, 10**3, 10**4, 10**5, 10**7)
ROUNDED_PARTS = (1, 2, 4, 10, 100, 10**3, 10**6)
LARGEST_TILTS = (0, 1, 4, 16, 100)  # the multiple of ε that stands for the most that rounding took


class Sketch(NamedTuple):
    """The numbers (whole + ε tilt) / parts: first the times, then the horizon, then the sizes.

    `like` gives the count, the sources and the lead-in, and the horizon has its meaning there.
    """

    whole: Array
    tilt: Array
    like: Candidate
    parts: int = 1  # more than 1 only where the unit of time matters, as it does with ranges

    def at(self, epsilon: float) -> Candidate | None:
        """None unless all gaps and sizes are positive."""
        numbers = (self.whole + epsilon * self.tilt) / self.parts
        count = self.like.count
        times, sizes = numbers[: count + 1], numbers[count + 1 :]
        if times[0] <= 0 or sizes.min() <= 0 or (times[1:] <= times[:-1]).any():
            return None
        return self.like._replace(generated=times[:-1], size=sizes, horizon=float(times[-1]))

    def family(self, periodic: bool, weights: tuple[Fraction, ...]) -> Family:
        count = self.like.count
        order = [*range(count), *range(count + 1, 2 * count + 1), count]
        whole = [Fraction(int(self.whole[i]), self.parts) for i in order]
        tilt = [int(self.tilt[i]) for i in order]  # ε has no unit, so it needs no parts
        family = Family.of_vectors([whole, tilt], self.like.lead if periodic else None)
        return family.with_sources(self.like.source[:count], weights)

    @property
    def clutter(self) -> float:
        """What a reader has to take in: unequal sizes and gaps, large numbers, and terms in ε."""
        count = self.like.count
        whole, tilt = self.whole.tolist(), self.tilt.tolist()
        sizes = set(zip(whole[count + 1 :], tilt[count + 1 :], strict=True))
        gaps = {(whole[i] - whole[i - 1], tilt[i] - tilt[i - 1]) for i in range(1, count)}
        variety = 1.5 * len(sizes) + len(gaps) + len(set(tilt) - {0})
        magnitude = 2 * math.log2(1 + max(map(abs, whole))) + 4 * math.log2(self.parts)
        digits = sum(math.log2(1 + abs(number)) for number in whole + 3 * tilt)
        return variety + magnitude + digits / count


def even_lists(count: int, sources: int) -> Iterator[Sketch]:
    """Lists with equal gaps and equal sizes, such as (i, 1 + ε). The sources take turns."""
    like = new_candidate(count, sources)._replace(count=count)
    like.source[:] = np.arange(len(like.source)) % sources
    for gap, size, size_tilt in product(EVEN_GAPS, EVEN_SIZES, (0, 1, -1)):
        if math.gcd(gap, size) > 1:
            continue
        for first, last_gap in product((gap, 0), range(gap + size + 2)):
            times = [first + i * gap for i in range(count)]
            whole = [*times, times[-1] + last_gap, *[size] * count]
            tilt = [first == 0, *[0] * (count - 1), 2 * (last_gap == 0), *[size_tilt] * count]
            yield Sketch(np.array(whole), np.array(tilt), like)


def roundings(candidate: Candidate) -> Iterator[Sketch]:
    """The candidate on coarse and fine grids, in other units of time and in its own."""
    numbers = np.array([*candidate.generated, candidate.horizon, *candidate.size])
    grids = [(horizon / candidate.horizon, 1) for horizon in ROUNDED_HORIZONS]
    for scale, parts in grids + [(parts, parts) for parts in ROUNDED_PARTS]:
        whole = np.round(numbers * scale)
        rest = numbers * scale - whole
        for largest in LARGEST_TILTS:
            tilt = largest * rest / (np.abs(rest).max() or 1)
            sketch = Sketch(whole.astype(int), np.round(tilt).astype(int), candidate, parts)
            yield _with_ties_broken(sketch)


def _with_ties_broken(sketch: Sketch) -> Sketch:
    """The sketch with an ε for each gap or size that is not positive without one."""
    whole, tilt, count = sketch.whole, sketch.tilt.copy(), sketch.like.count
    for i in range(len(whole)):
        before = (whole[i - 1], tilt[i - 1]) if 0 < i <= count else (0, 0)
        if whole[i] == before[0]:
            tilt[i] = max(tilt[i], before[1] + 1)
    return sketch._replace(tilt=tilt)


def sketches_of(family: Family, like: Candidate) -> Iterator[Sketch]:
    """The family without its higher powers of ε, in its own unit and in one that makes it whole."""
    times, sizes = zip(*family.updates, strict=True)
    terms = np.array([(*p, 0, 0)[:2] for p in (*times, family.span, *sizes)], object)
    if family.lead is not None:
        terms[like.count] += terms[family.lead]
    parts, tilt_parts = (math.lcm(*(c.denominator for c in column)) for column in terms.T)
    terms *= [parts, tilt_parts]
    if np.abs(terms).max() <= max(ROUNDED_HORIZONS):
        whole, tilt = terms.T.astype(int)
        yield Sketch(whole, tilt, like, parts)
        yield Sketch(whole // max(1, math.gcd(*whole)), tilt, like)


def changed(sketch: Sketch, rng: Generator) -> Sketch:
    """A neighbour: some numbers move together, or one copies another, or all are scaled down."""
    whole, tilt, count = sketch.whole.copy(), sketch.tilt.copy(), sketch.like.count
    one, other = rng.integers(len(whole), size=2)
    move = rng.choice(["step", "step", "tilt", "tilt", "copy", "untilt", "scale"])
    groups = [
        [one],
        [one, other],
        whole == whole[one],
        slice(one, count + 1 if one <= count else None),  # the later times, or the later sizes
        (whole >= whole[one]),
    ]
    group = groups[rng.integers(len(groups))]
    sign = 1 if rng.random() < 0.5 else -1
    if move == "step":
        whole[group] += sign * max(1, int(whole[one] * rng.random() ** 3 / 2))
    elif move == "tilt":
        tilt[group] += sign
    elif move == "copy":
        whole[one], tilt[one] = whole[other], tilt[other]
    elif move == "untilt":
        tilt[group] = (tilt[group] * rng.random()).astype(int)
    else:
        whole = np.round(whole * rng.uniform(0.3, 1)).astype(int)
    return _with_ties_broken(sketch._replace(whole=whole, tilt=tilt))
