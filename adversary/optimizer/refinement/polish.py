"""Raise a candidate's score without changing any decision, and drop the updates it can spare."""

import warnings

import numpy as np
from scipy.optimize import minimize

from adversary.optimizer.candidates.candidate import Candidate, tick_of
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.refinement.region import (
    DecisionRegion,
    Untraceable,
    null_space,
    to_candidate,
)
from adversary.optimizer.refinement.tracing import EQUAL
from simulator.model.numbers import Array

MOST_UPDATES = 100  # SLSQP's cost grows with the cube of the length
MARGIN = 1e-9  # how far inside each tie the result stays, in mean gaps
ITERATIONS = 60


def _climb(pattern: DecisionRegion, unit: float) -> tuple[Array, Array]:
    """The directions that keep the pattern's equalities, and how far to go along each."""
    equal = pattern.how == EQUAL
    variables = np.arange(len(pattern.x))
    basis = null_space(pattern.gradients[equal & pattern.linear], variables)[1].astype(float)
    norms = np.linalg.norm(pattern.gradients @ basis, axis=1) * unit
    live = ~equal & (norms > 1e-9 * unit * np.linalg.norm(pattern.gradients, axis=1))
    steps, norms = pattern.conditions[live], norms[live]
    directions = basis * unit
    # The score of a long instance moves little with any one number; SLSQP expects slopes near 1.
    weight = len(pattern.x) / max(1.0, abs(pattern.values(pattern.x)[pattern.result]))

    def values(y: Array) -> Array:
        return pattern.values(pattern.x + directions @ y)

    def slopes(y: Array, of: Array | int) -> Array:
        return pattern.slopes(pattern.x + directions @ y)[of] @ directions

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        result = minimize(
            lambda y: -weight * values(y)[pattern.result],
            np.zeros(basis.shape[1]),
            jac=lambda y: -weight * slopes(y, pattern.result),
            constraints={
                "type": "ineq",
                "fun": lambda y: values(y)[steps] / norms - MARGIN,
                "jac": lambda y: slopes(y, steps) / norms[:, None],
            },
            method="SLSQP",
            options={"maxiter": ITERATIONS, "ftol": 1e-10},
        )
    return basis, np.nan_to_num(result.x * unit, posinf=0, neginf=0)


def polish(scorer: Scorer, candidate: Candidate) -> Candidate:
    """A candidate that scores at least as well."""
    if candidate.count > MOST_UPDATES:
        return candidate
    try:
        pattern = DecisionRegion(scorer, candidate)
    except Untraceable:
        return candidate
    basis, way = _climb(pattern, candidate.horizon / candidate.count)
    best, record = candidate, scorer.score(candidate).value
    # Whole ticks along whole directions keep the equalities exactly.
    tick = 12 * tick_of(candidate.horizon)
    for share in (1, 0.9999, 0.99, 0.7, 0.2):
        trial = to_candidate(
            pattern.x + basis @ (np.round(share * way / tick) * tick), candidate.lead
        )
        if (value := scorer.score(trial).value) > record:
            best, record = trial, value
    return best


def prune(scorer: Scorer, candidate: Candidate, min_score: float) -> Candidate:
    """The candidate without each update that it can lose and still score `floor`."""
    for i in reversed(range(candidate.count)):
        if candidate.count > 1:
            generated, size = np.delete(candidate.generated, i), np.delete(candidate.size, i)
            lead = min(candidate.lead - (i < candidate.lead), candidate.count - 2)
            trial = Candidate(generated, size, candidate.count - 1, candidate.horizon, lead)
            candidate = trial if scorer.score(trial).value >= min_score else candidate
    return candidate
