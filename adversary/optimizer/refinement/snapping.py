"""Short numbers for a candidate whose near-ties hold it together.

Rounding each number alone would break the ties. So they are first made exact, the numbers that
stay free are rounded, and then whole multiples of one small ε put each tie on its proper side.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.optimize import linprog

from adversary.optimizer.refinement.region import DecisionRegion, null_space
from adversary.optimizer.refinement.tracing import ABOVE, EQUAL
from simulator.model.numbers import Array

DENOMINATORS = (1, 2, 3, 4, 6, *(10**places for places in range(1, 9)))
MARGINS = (0.0, 0.3, 0.6, 1.2, 3.0)  # in steps of the rounding, inside ties that are not linear
EPSILONS = tuple(Fraction(1, 10**places) for places in range(3, 9))
_MOST_SCALES = 8


def _least(rows: Array, lower: Array, equal: Array) -> Array | None:
    """The v of least Σ|v| with rows @ v >= lower, and equal to it where `equal` says."""
    width = rows.shape[1]
    if not len(rows):
        return np.zeros(width)
    both = np.hstack([rows, -rows])
    result = linprog(np.ones(2 * width), -both[~equal], -lower[~equal], both[equal], lower[equal])
    return result.x[:width] - result.x[width:] if result.success and result.x is not None else None


class Snapper:
    def __init__(self, pattern: DecisionRegion, width: float, min_score: float) -> None:
        """Conditions that hold by less than `width` are ties. The score must stay at `floor`."""
        self.pattern, self.min_score = pattern, min_score
        x, gradients, how = pattern.x, pattern.gradients, pattern.how
        near = pattern.slack <= width * np.abs(gradients).max(axis=1)
        plain = pattern.linear & (np.abs(gradients @ x - pattern.slack) <= 1e-12 * x[-1])
        ties, n = near & plain, len(x) // 2
        # The horizon and late times are the first to depend on others; sizes stay free.
        order = np.array([2 * n, *range(n - 1, -1, -1), *range(2 * n - 1, n - 1, -1)])
        self.free, self.basis = null_space(gradients[ties], order)
        self._floats = self.basis.astype(float)
        rows = gradients / np.where(plain, 1, np.abs(gradients).max(axis=1))[:, None]
        # A curved condition that the exact ties turn into a tie as well needs its share of ε.
        implied = near & ~plain & (np.abs(rows @ self._floats).max(axis=1, initial=0) < 1e-3)
        held = ties | implied
        offsets = _least(rows[held], ((how == ABOVE) | implied)[held] * 1.0, how[held] == EQUAL)
        steps = [Fraction(v).limit_denominator(20) for v in ([] if offsets is None else offsets)]
        self.offsets = np.array(steps, object) * math.lcm(*(v.denominator for v in steps))
        self._nudge = self.offsets.astype(float)
        curved = gradients[near & ~held] @ self._floats
        inward = _least(curved, np.abs(curved).sum(axis=1) / 2, np.zeros(len(curved), bool))
        self.inward = np.zeros(len(self.free)) if inward is None else inward

    def _holds(self, y: Array, epsilon: Fraction) -> bool:
        pattern, x = self.pattern, self._floats @ y + float(epsilon) * self._nudge
        values = pattern.values(x)
        slack, noise = values[pattern.conditions], 1e-13 * x[-1]
        needed = np.where(pattern.linear & (pattern.how == ABOVE), noise, -noise)
        return bool(values[pattern.result] >= self.min_score and (slack >= needed).all())

    def _scales(self) -> list[float]:
        """Units of time that make one free number 1, or the present one."""
        y, gap = self.pattern.x[self.free], self.pattern.x[-1] / (len(self.pattern.x) // 2)
        fitting = sorted((v for v in y if 0.02 * gap < v < 50 * gap), key=lambda v: abs(v - gap))
        return [*(1 / v for v in fitting[:_MOST_SCALES]), 1.0]

    def _coarsened(self, y: Array, denominator: int) -> tuple[Array, Fraction]:
        """Each free number as short as it can be, and the largest ε that then holds."""
        exact = np.array([Fraction(round(v * denominator), denominator) for v in y], object)
        small = [e for e in EPSILONS if e * denominator < 1] or [EPSILONS[-1]]
        epsilon = next((e for e in small if self._holds(y, e)), EPSILONS[-1])
        for k in range(len(y)):
            for places in range(round(math.log10(denominator))):
                trial = y.copy()
                trial[k] = round(exact[k], places)
                if self._holds(trial, epsilon):
                    y, exact[k] = trial, round(exact[k], places)
                    break
        return exact, epsilon

    def candidates(self) -> Iterator[Array]:
        """Vectors of fractions that hold in floats, those with the shortest numbers first."""
        if not self.free or not len(self.offsets):
            return
        start, margins = self.pattern.x[self.free], MARGINS if self.inward.any() else MARGINS[:1]
        scales = self._scales()
        for denominator in DENOMINATORS:
            for margin, scale in product(margins, scales):
                y = np.round(start * scale * denominator + margin * self.inward) / denominator
                if self._holds(y, EPSILONS[-1]):
                    exact, epsilon = self._coarsened(y, denominator)
                    terms = (
                        [c * v for c, v in zip(row, exact, strict=True) if c] for row in self.basis
                    )
                    x = np.array([sum(t) for t in terms], object) + epsilon * self.offsets
                    if denominator % 3 == 0:  # whole numbers, if the unit of time is free
                        yield x * denominator
                    yield x
                    break
