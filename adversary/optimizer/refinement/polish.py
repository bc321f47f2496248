"""Raise a candidate's score without changing any decision, and drop the updates it can spare."""

import math
import warnings
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from adversary.optimizer.candidates.candidate import (
    Candidate,
    mean_gap,
    tick_of,
    trimmed_copy,
    without_update,
)
from adversary.optimizer.refinement.derivatives import Derivatives
from adversary.optimizer.refinement.interior_point import maximise
from adversary.optimizer.refinement.null_space import null_space
from adversary.optimizer.refinement.region import DecisionRegion, to_candidate
from adversary.optimizer.refinement.tracing import EQUAL, Untraceable
from adversary.optimizer.scoring.scorer import Scorer
from simulator.model.numbers import Array

MOST_UPDATES_FOR_SLSQP = 12  # it is the surer on ties; beyond, the interior point is much faster
MOST_BRANCHES = 64  # of a policy's coins, since each is recorded in Python
MARGIN = 1e-9  # how far inside each tie the result stays, in mean gaps
MARGIN_PER_UPDATE = 2e-11  # at least, since a tick is a larger share of a gap in a long instance
NEGLIGIBLE_SLOPE = 1e-9  # as a share of a condition's whole gradient
SLSQP_OPTIONS = {"maxiter": 60, "ftol": 1e-10}
TICKS_PER_STEP = 12  # so that a half, a third and a quarter of a step are whole ticks too
# The optimizer may end just outside the region, so these shares of its move are all tried.
SHARES_OF_THE_MOVE = (1, 0.9999, 0.99, 0.7, 0.2)


def polish(scorer: Scorer, candidate: Candidate) -> Candidate:
    """The best point found in the candidate's decision region. It scores at least as well."""
    best_score, _, runs, _ = scorer.score(candidate)
    if not math.isfinite(best_score) or runs > MOST_BRANCHES:
        return candidate
    try:
        program = _Program(DecisionRegion(scorer, candidate), candidate, scorer)
        move = _best_move(program, candidate) * program.unit
    except Untraceable:
        return candidate

    best = candidate
    # Whole ticks along whole directions keep the equalities exactly.
    step = TICKS_PER_STEP * tick_of(candidate.horizon)
    for share in SHARES_OF_THE_MOVE:
        rounded_move = np.round(share * move / step) * step
        trial = scorer.confined(to_candidate(program.along.point(rounded_move), candidate))
        score = scorer.score(trial).value
        if score > best_score:
            best = trial
            best_score = score
    return best


def _along_free_directions(region: DecisionRegion) -> Derivatives:
    """The region's derivatives along the directions that keep its linear equalities."""
    equalities = region.conditions[(region.relations == EQUAL) & region.linear]
    if len(equalities) == 0:
        return region.derivatives
    solutions = null_space(region.derivatives.gradients(equalities), np.arange(len(region.x)))
    along = Derivatives(region.tape, region.x, solutions.basis.astype(float))
    along.move_to(np.zeros(along.variables))
    return along


class _Program:
    """The task of maximising the score inside a region, with numbers and slopes near 1.

    The variables y count mean gaps. Each inequality is divided by the norm of its gradient. The
    score is weighted, since that of a long instance moves little with any one number.
    It is a `Smooth` problem.
    """

    def __init__(self, region: DecisionRegion, candidate: Candidate, scorer: Scorer) -> None:
        self._scorer = scorer
        self.unit = mean_gap(candidate)
        self.margin = max(MARGIN, MARGIN_PER_UPDATE * candidate.count)
        self.along = _along_free_directions(region)
        self.variables = self.along.variables
        norms = self.along.norms(region.conditions)
        can_change = norms > NEGLIGIBLE_SLOPE * region.derivatives.norms(region.conditions)
        constraining = (region.relations != EQUAL) & can_change
        weight = len(region.x) / max(1.0, abs(region.tape.value[region.score_step]))
        # The inequalities and then the score, each with what it is multiplied by.
        self.steps = np.append(region.conditions[constraining], region.score_step)
        self.scales = np.append(1 / (norms[constraining] * self.unit), weight)
        self.score = 0.0

    def move_to(self, y: Array) -> Array:
        self._scorer.require_time()
        values = self.along.move_to(y * self.unit)[self.steps] * self.scales
        self.score = values[-1]
        return values[:-1] - self.margin

    def changes(self, move: Array) -> Array:
        return (self.along.changes(self.steps, move * self.unit) * self.scales)[:-1]

    def gradient(self, z: Array) -> Array:
        return self.along.gradient_of_sum(self.steps, np.append(z, 1) * self.scales * self.unit)

    def matrix(self, z: Array, stiffness: Array) -> Array:
        scales = self.scales * self.unit
        weights = -np.append(z, 1) * scales * self.unit
        return self.along.hessian(self.steps, weights, np.append(stiffness, 0) * scales**2)

    def gradients(self) -> Array:
        """Those of the inequalities, and then that of the score."""
        return self.along.gradients(self.steps) * (self.scales * self.unit)[:, None]


def _by_slsqp(program: _Program) -> Array:
    @lru_cache(maxsize=1)
    def at(y: bytes) -> tuple[Array, float, Array]:
        return program.move_to(np.frombuffer(y)), program.score, program.gradients()

    result = minimize(
        lambda y: -at(y.tobytes())[1],
        np.zeros(program.variables),
        jac=lambda y: -at(y.tobytes())[2][-1],
        constraints={
            "type": "ineq",
            "fun": lambda y: at(y.tobytes())[0],
            "jac": lambda y: at(y.tobytes())[2][:-1],
        },
        method="SLSQP",
        options=SLSQP_OPTIONS,
    )
    return result.x


def _best_move(program: _Program, candidate: Candidate) -> Array:
    """How far to go along each free direction, in mean gaps, to maximise the score."""
    if program.variables == 0:
        return np.zeros(0)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        y = _by_slsqp(program) if candidate.count <= MOST_UPDATES_FOR_SLSQP else maximise(program)
    return np.nan_to_num(y, posinf=0, neginf=0)


def prune(scorer: Scorer, candidate: Candidate, min_score: float) -> Candidate:
    """The candidate without each update that it can lose and still score `min_score`."""
    for i in reversed(range(candidate.count)):
        if candidate.count == 1:
            break
        trial = scorer.confined(copy_without(candidate, i))
        if scorer.score(trial).value >= min_score:
            candidate = trial
    return candidate


def copy_without(candidate: Candidate, i: int) -> Candidate:
    shorter = trimmed_copy(without_update(trimmed_copy(candidate), i))
    return shorter._replace(lead=min(shorter.lead, shorter.count - 1))  # the cycle keeps an update
