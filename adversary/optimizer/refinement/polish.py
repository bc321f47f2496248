"""Raise a candidate's score without changing any decision, and drop the updates it can spare."""

import math
import warnings

import numpy as np
from scipy.optimize import minimize

from adversary.optimizer.candidates.candidate import Candidate, tick_of
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.refinement.null_space import null_space
from adversary.optimizer.refinement.region import DecisionRegion, Untraceable, to_candidate
from adversary.optimizer.refinement.tracing import EQUAL
from simulator.model.numbers import Array

MOST_UPDATES = 100  # SLSQP's cost grows with the cube of the length
MOST_BRANCHES = 64  # of a policy's coins, since each is recorded in Python
MARGIN = 1e-9  # how far inside each tie the result stays, in mean gaps
NEGLIGIBLE_SLOPE = 1e-9  # as a share of a condition's whole gradient
SLSQP_OPTIONS = {"maxiter": 60, "ftol": 1e-10}
TICKS_PER_STEP = 12  # so that a half, a third and a quarter of a step are whole ticks too
# SLSQP may end just outside the region, so these shares of its move are all tried.
SHARES_OF_THE_MOVE = (1, 0.9999, 0.99, 0.7, 0.2)


def polish(scorer: Scorer, candidate: Candidate) -> Candidate:
    """The best point found in the candidate's decision region. It scores at least as well."""
    if candidate.count > MOST_UPDATES:
        return candidate
    best_score, _, runs = scorer.score(candidate)
    if not math.isfinite(best_score) or runs > MOST_BRANCHES:
        return candidate
    try:
        region = DecisionRegion(scorer, candidate)
    except Untraceable:
        return candidate
    basis = _free_directions(region)
    move = _best_move(region, basis, mean_gap=candidate.horizon / candidate.count)

    best = candidate
    # Whole ticks along whole directions keep the equalities exactly.
    step = TICKS_PER_STEP * tick_of(candidate.horizon)
    for share in SHARES_OF_THE_MOVE:
        rounded_move = np.round(share * move / step) * step
        trial = scorer.confined(to_candidate(region.x + basis @ rounded_move, candidate.lead))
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


def _best_move(region: DecisionRegion, basis: Array, mean_gap: float) -> Array:
    """How far to go along each direction of `basis` to maximise the score inside the region.

    SLSQP expects numbers and slopes near 1. So its variables y count mean gaps, each inequality is
    divided by the norm of its gradient, and the score is weighted: that of a long instance moves
    little with any one number.
    """
    directions = basis * mean_gap
    all_norms = np.linalg.norm(region.gradients @ basis, axis=1) * mean_gap
    can_change = all_norms > NEGLIGIBLE_SLOPE * mean_gap * np.linalg.norm(region.gradients, axis=1)
    constraining = (region.relations != EQUAL) & can_change
    inequalities = region.conditions[constraining]
    norms = all_norms[constraining]
    weight = len(region.x) / max(1.0, abs(region.values(region.x)[region.score_step]))

    def values(y: Array, steps: Array | int) -> Array:
        return region.values(region.x + directions @ y)[steps]

    def slopes(y: Array, steps: Array | int) -> Array:
        return region.slopes(region.x + directions @ y)[steps] @ directions

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        result = minimize(
            lambda y: -weight * values(y, region.score_step),
            np.zeros(basis.shape[1]),
            jac=lambda y: -weight * slopes(y, region.score_step),
            constraints={
                "type": "ineq",
                "fun": lambda y: values(y, inequalities) / norms - MARGIN,
                "jac": lambda y: slopes(y, inequalities) / norms[:, None],
            },
            method="SLSQP",
            options=SLSQP_OPTIONS,
        )
    return np.nan_to_num(result.x * mean_gap, posinf=0, neginf=0)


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
    count = candidate.count - 1
    lead = candidate.lead
    if i < lead:
        lead -= 1
    lead = min(lead, count - 1)  # the cycle must keep an update
    generated = np.delete(candidate.generated, i)
    size = np.delete(candidate.size, i)
    return Candidate(generated, size, count, candidate.horizon, lead)
