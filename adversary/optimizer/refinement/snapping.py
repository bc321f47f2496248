"""Find short numbers for a candidate whose score depends on near-ties.

Rounding each number alone would break the ties. So they are first made exact, the numbers that
stay free are rounded, and then whole multiples of one small ε put each tie on its proper side:

    x = basis @ y + ε * offsets

Here x is the whole vector of times, sizes and horizon, and y holds the free numbers. A tie is
a condition of the decision region that barely holds, such as a delivery just before an arrival.

The vectors are only proposals, tested in floats. `simplify.py` certifies them exactly.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from adversary.optimizer.refinement.null_space import NullSpace, null_space
from adversary.optimizer.refinement.region import DecisionRegion
from adversary.optimizer.refinement.tracing import ABOVE, EQUAL
from simulator.model.numbers import Array

# The roundings, in the order tried: the free numbers become multiples of 1 / denominator.
# `Snapper.vectors` treats thirds apart; any other factor but 2 and 5 would need the same.
DENOMINATORS = (1, 2, 3, 4, 6, *(10**places for places in range(1, 9)))
MARGINS = (0.0, 0.3, 0.6, 1.2, 3.0)  # in steps of the rounding, inside ties that are not linear
EPSILONS = tuple(Fraction(1, 10**places) for places in range(3, 9))  # the largest first
SMALLEST_EPSILON = EPSILONS[-1]
MAX_OFFSET_DENOMINATOR = 20
NEGLIGIBLE_CONSTANT = 1e-12  # as a share of the horizon
NEGLIGIBLE_SLOPE = 1e-3  # as a share of a condition's largest slope
FLOAT_NOISE = 1e-13  # as a share of the horizon
# A free number may become the unit of time if it lies between these, in mean gaps.
SHORTEST_UNIT = 0.02
LONGEST_UNIT = 50
MOST_UNITS = 8


class Ties(NamedTuple):
    """The conditions of a region that barely hold. Each mask has an entry for every condition."""

    solutions: NullSpace  # the vectors on which the linear ties are exact
    gradients: Array  # scaled to a largest slope of 1, but for the homogeneous linear conditions
    linear: Array  # a mask: linear in x, with no constant term
    implied: Array  # a mask: not linear, but exact wherever the linear ties are
    curved: Array  # a mask: the other ties, which the rounding must stay inside


def find_ties(region: DecisionRegion, width: float) -> Ties:
    """The conditions that hold by less than `width`, sorted by how they can be kept."""
    x = region.x
    largest_slope = np.abs(region.gradients).max(axis=1)
    near = region.slack <= width * largest_slope
    constant_term = np.abs(region.gradients @ x - region.slack)
    homogeneous = region.linear & (constant_term <= NEGLIGIBLE_CONSTANT * x[-1])
    linear = near & homogeneous
    solutions = null_space(region.gradients[linear], _elimination_order(len(x) // 2))

    gradients = region.gradients / np.where(homogeneous, 1, largest_slope)[:, None]
    free_slope = np.abs(gradients @ solutions.basis.astype(float)).max(axis=1, initial=0)
    implied = near & ~linear & (free_slope < NEGLIGIBLE_SLOPE)
    curved = near & ~linear & ~implied
    return Ties(solutions, gradients, linear, implied, curved)


def _elimination_order(updates: int) -> Array:
    """The horizon and late times are the first to depend on others; sizes stay free."""
    times = range(updates)
    sizes = range(updates, 2 * updates)
    horizon = 2 * updates
    return np.array([horizon, *reversed(times), *reversed(sizes)])


def tie_offsets(region: DecisionRegion, ties: Ties) -> Array | None:
    """How many ε to add to each number, so that every exact tie falls on its proper side.

    The offsets are whole numbers, as fractions. None if there are no such offsets.
    """
    exact = ties.linear | ties.implied
    strict = (region.relations == ABOVE) | ties.implied
    equal = region.relations == EQUAL
    offsets = _least_solution(ties.gradients[exact], strict[exact].astype(float), equal[exact])
    if offsets is None:
        return None
    fractions = [Fraction(offset).limit_denominator(MAX_OFFSET_DENOMINATOR) for offset in offsets]
    common_denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array(fractions, object) * common_denominator


def inward_direction(region: DecisionRegion, ties: Ties) -> Array:
    """A move of the free numbers into every curved tie, as far as rounding can move them out.

    It is measured in steps of the rounding, and is 0 if there is no such move.
    """
    slopes = region.gradients[ties.curved] @ ties.solutions.basis.astype(float)
    worst_rounding = np.abs(slopes).sum(axis=1) / 2  # each number moves by up to half a step
    direction = _least_solution(slopes, worst_rounding, equal=np.zeros(len(slopes), bool))
    if direction is None:
        return np.zeros(len(ties.solutions.free))
    return direction


def _least_solution(rows: Array, lower: Array, equal: Array) -> Array | None:
    """The v of least Σ|v| with rows @ v >= lower, and equal to it where `equal` says."""
    width = rows.shape[1]
    if len(rows) == 0:
        return np.zeros(width)
    # The linear program's variables are the positive parts of v, and then the negative parts.
    split = np.hstack([rows, -rows])
    result = linprog(
        np.ones(2 * width),
        A_ub=-split[~equal],
        b_ub=-lower[~equal],
        A_eq=split[equal],
        b_eq=lower[equal],
    )
    if not result.success or result.x is None:
        return None
    return result.x[:width] - result.x[width:]


class Snapper:
    """Looks for vectors of short numbers inside a decision region."""

    def __init__(self, region: DecisionRegion, width: float, min_score: float) -> None:
        """Conditions that hold by less than `width` are ties. The score must reach `min_score`."""
        ties = find_ties(region, width)
        self.region = region
        self.min_score = min_score
        self.free = ties.solutions.free
        self.basis = ties.solutions.basis
        self.offsets = tie_offsets(region, ties)
        self.inward = inward_direction(region, ties)
        self._float_basis = self.basis.astype(float)
        if self.offsets is not None:
            self._float_offsets = self.offsets.astype(float)

    def vectors(self) -> Iterator[Array]:
        """Vectors of fractions that hold in floats, those with the shortest numbers first."""
        if not self.free or self.offsets is None:
            return
        for denominator in DENOMINATORS:
            y = self._round_free_numbers(denominator)
            if y is None:
                continue
            epsilon = self._largest_epsilon(y, denominator)
            exact = self._shorten_each(y, denominator, epsilon)
            x = _exact_product(self.basis, exact) + epsilon * self.offsets
            if denominator % 3 == 0:  # thirds have no decimals, so try a unit that makes them whole
                yield x * denominator
            yield x

    def _holds(self, y: Array, epsilon: Fraction) -> bool:
        """Whether, in floats, these free numbers keep every decision and enough of the score."""
        region = self.region
        x = self._float_basis @ y + float(epsilon) * self._float_offsets
        values = region.values(x)
        noise = FLOAT_NOISE * x[-1]
        least_slack = np.where(region.linear & (region.relations == ABOVE), noise, -noise)
        scores_enough = values[region.score_step] >= self.min_score
        return bool(scores_enough and (values[region.conditions] >= least_slack).all())

    def scales(self) -> list[float]:
        """Factors for the whole instance: those that make one free number 1, and then 1 itself."""
        x = self.region.x
        mean_gap = x[-1] / (len(x) // 2)
        units = [v for v in x[self.free] if SHORTEST_UNIT * mean_gap < v < LONGEST_UNIT * mean_gap]
        units.sort(key=lambda unit: abs(unit - mean_gap))
        return [*(1 / unit for unit in units[:MOST_UNITS]), 1.0]

    def _round_free_numbers(self, denominator: int) -> Array | None:
        """The free numbers as multiples of 1 / denominator, at the first scale where they hold."""
        start = self.region.x[self.free]
        margins = MARGINS if self.inward.any() else (0.0,)
        for margin, scale in product(margins, self.scales()):
            y = np.round(start * scale * denominator + margin * self.inward) / denominator
            if self._holds(y, SMALLEST_EPSILON):
                return y
        return None

    def _largest_epsilon(self, y: Array, denominator: int) -> Fraction:
        """The largest ε that holds and is less than a step of the rounding."""
        for epsilon in EPSILONS:
            if epsilon * denominator < 1 and self._holds(y, epsilon):
                return epsilon
        return SMALLEST_EPSILON

    def _shorten_each(self, y: Array, denominator: int, epsilon: Fraction) -> list[Fraction]:
        """The free numbers as fractions, each in turn with the fewest decimals that hold."""
        exact = [Fraction(round(v * denominator), denominator) for v in y]
        most_places = round(math.log10(denominator))
        for k in range(len(y)):
            for places in range(most_places):
                shorter = round(exact[k], places)
                trial = y.copy()
                trial[k] = shorter
                if self._holds(trial, epsilon):
                    y = trial
                    exact[k] = shorter
                    break
        return exact


def _exact_product(matrix: Array, vector: list[Fraction]) -> Array:
    """matrix @ vector in fractions. Most entries are 0, and skipping them saves much time."""
    sums = []
    for row in matrix:
        sums.append(sum(entry * v for entry, v in zip(row, vector, strict=True) if entry))
    return np.array(sums, object)
