"""Raise a candidate's score without changing any decision, and drop the updates it can spare."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from adversary.optimizer.candidates.candidate import (
    Candidate,
    mean_gap,
    tick_of,
    trimmed_copy,
    without_update,
)
from adversary.optimizer.refinement.interior_point import Point, maximise
from adversary.optimizer.refinement.null_space import null_space
from adversary.optimizer.refinement.region import DecisionRegion, Section, Untraceable, to_candidate
from adversary.optimizer.refinement.tracing import EQUAL
from adversary.optimizer.scoring.scorer import Scorer
from simulator.model.numbers import Array

MOST_UPDATES = 160  # the cost grows with the cube of the length
MOST_UPDATES_FOR_SLSQP = 12  # it is the surer on ties; beyond, the interior point is much faster
MOST_BRANCHES = 64  # of a policy's coins, since each is recorded in Python
MARGIN = 1e-9  # how far inside each tie the result stays, in mean gaps
NEGLIGIBLE_SLOPE = 1e-9  # as a share of a condition's whole gradient
SLSQP_OPTIONS = {"maxiter": 60, "ftol": 1e-10}
TICKS_PER_STEP = 12  # so that a half, a third and a quarter of a step are whole ticks too
# The optimizer may end just outside the region, so these shares of its move are all tried.
SHARES_OF_THE_MOVE = (1, 0.9999, 0.99, 0.7, 0.2)


def polish(scorer: Scorer, candidate: Candidate) -> Candidate:
    """The best point found in the candidate's decision region. It scores at least as well."""
    if candidate.count > MOST_UPDATES:
        return candidate
    best_score, _, runs, _ = scorer.score(candidate)
    if not math.isfinite(best_score) or runs > MOST_BRANCHES:
        return candidate
    try:
        region = DecisionRegion(scorer, candidate)
    except Untraceable:
        return candidate
    basis = _free_directions(region)
    if basis.size == 0:
        return candidate
    move = _best_move(region, basis, candidate)

    best = candidate
    # Whole ticks along whole directions keep the equalities exactly.
    step = TICKS_PER_STEP * tick_of(candidate.horizon)
    for share in SHARES_OF_THE_MOVE:
        rounded_move = np.round(share * move / step) * step
        trial = scorer.confined(to_candidate(region.x + basis @ rounded_move, candidate))
        score = scorer.score(trial).value
        if score > best_score:
            best = trial
            best_score = score
    return best


def _free_directions(region: DecisionRegion) -> Array:
    """The directions that keep the region's linear equalities, one in each column."""
    equalities = region.gradients[(region.relations == EQUAL) & region.linear]
    variables = np.arange(len(region.x))
    return null_space(equalities, variables).basis.astype(float)


class _Scaled(NamedTuple):
    """The task of maximising the score inside a region, with numbers and slopes near 1.

    The variables y count mean gaps. Each inequality is divided by the norm of its gradient. The
    score is weighted, since that of a long instance moves little with any one number.
    """

    section: Section
    score: int  # its step
    weight: float
    inequalities: Array  # their steps
    norms: Array

    def point(self, y: Array) -> Point:
        section = self.section
        section.move_to(y)

        def curvature(multipliers: Array) -> Array:
            weights = np.zeros(len(section.values))
            weights[self.inequalities] = multipliers / self.norms
            weights[self.score] += self.weight
            return section.curvature(weights)

        return Point(
            value=self.weight * section.values[self.score],
            gradient=self.weight * section.slopes[self.score],
            conditions=section.values[self.inequalities] / self.norms - MARGIN,
            jacobian=section.slopes[self.inequalities] / self.norms[:, None],
            curvature=curvature,
        )


def _by_slsqp(problem: _Scaled, variables: int) -> Array:
    latest: dict[bytes, Point] = {}

    def at(y: Array) -> Point:
        key = y.tobytes()
        if key not in latest:
            latest.clear()
            latest[key] = problem.point(y)
        return latest[key]

    result = minimize(
        lambda y: -at(y).value,
        np.zeros(variables),
        jac=lambda y: -at(y).gradient,
        constraints={
            "type": "ineq",
            "fun": lambda y: at(y).conditions,
            "jac": lambda y: at(y).jacobian,
        },
        method="SLSQP",
        options=SLSQP_OPTIONS,
    )
    return result.x


def _best_move(region: DecisionRegion, basis: Array, candidate: Candidate) -> Array:
    """How far to go along each direction of `basis` to maximise the score inside the region."""
    unit = mean_gap(candidate)
    all_norms = np.linalg.norm(region.gradients @ basis, axis=1) * unit
    can_change = all_norms > NEGLIGIBLE_SLOPE * unit * np.linalg.norm(region.gradients, axis=1)
    constraining = (region.relations != EQUAL) & can_change
    problem = _Scaled(
        section=region.along(basis * unit),
        score=region.score_step,
        weight=len(region.x) / max(1.0, abs(region.values(region.x)[region.score_step])),
        inequalities=region.conditions[constraining],
        norms=all_norms[constraining],
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if candidate.count <= MOST_UPDATES_FOR_SLSQP:
            y = _by_slsqp(problem, basis.shape[1])
        else:
            y = maximise(problem.point, basis.shape[1])
    return np.nan_to_num(y * unit, posinf=0, neginf=0)


def prune(scorer: Scorer, candidate: Candidate, min_score: float) -> Candidate:
    """The candidate without each update that it can lose and still score `min_score`."""
    for i in reversed(range(candidate.count)):
        if candidate.count == 1:
            break
        trial = scorer.confined(_copy_without(candidate, i))
        if scorer.score(trial).value >= min_score:
            candidate = trial
    return candidate


def _copy_without(candidate: Candidate, i: int) -> Candidate:
    shorter = trimmed_copy(without_update(trimmed_copy(candidate), i))
    return shorter._replace(lead=min(shorter.lead, shorter.count - 1))  # the cycle keeps an update
