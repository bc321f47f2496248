"""Maximise a smooth function under smooth inequalities, by a primal-dual interior-point method.

SLSQP learns the curvature one step at a time, and each of its steps costs the cube of the length.
Here the exact curvature is known, so a long instance takes a few dozen Newton steps.

The problem is to maximise f(y) subject to c(y) >= 0, from y = 0. Each inequality has a slack
s > 0, which should equal c(y), and a multiplier z > 0. The steps aim at s z = μ, as μ falls to 0.
"""

from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dposv

from simulator.model.numbers import Array

FIRST_MU = 1e-4
LAST_MU = 1e-11
MU_FALL = 0.15  # after a step that was nearly whole
NEARLY_WHOLE = 0.6
FIRST_SLACK = 1e-2  # at least, so that the first steps are not stopped by a tie
PULL = 0.05  # towards y = 0, in units of μ; without it a number that nothing limits would run away
TO_THE_BOUNDARY = 0.995  # the share of the way that a slack or multiplier may go in one step
LONGEST_STEP = 2.0  # in any one variable
MOST_STEPS = 70
FEASIBLE = 1e-10
LEAST_SHIFT = 1e-8
SHIFT_GROWTH = 8
MOST_SHIFTS = 20


class Smooth(Protocol):
    """The problem. All that it is asked is about the y to which it has last moved."""

    variables: int

    def move_to(self, y: Array) -> Array:
        """The value of each c there."""

    def changes(self, move: Array) -> Array:
        """How each c changes with a move, to first order."""

    def gradient(self, z: Array) -> Array:
        """That of f + z·c."""

    def matrix(self, z: Array, stiffness: Array) -> Array:
        """Σ stiffness ∇c ∇cᵀ, less the Hessian of f + z·c."""


def _solve_shifted(matrix: Array, right: Array, shift: float) -> tuple[Array | None, float]:
    """Solve with as small a shift of the diagonal as makes the matrix positive definite."""
    for _ in range(MOST_SHIFTS):
        shifted = matrix.copy()
        shifted.flat[:: len(right) + 1] += shift
        _, solution, failed = dposv(shifted.T, right, overwrite_a=True, lower=True)
        if not failed:
            return solution, shift
        shift = max(LEAST_SHIFT, shift * SHIFT_GROWTH)
    return None, shift


def _share_that_stays_positive(values: Array, step: Array) -> float:
    steepest_fall = -float((step / values).min(initial=0.0))
    return TO_THE_BOUNDARY / max(steepest_fall, TO_THE_BOUNDARY)


def maximise(problem: Smooth) -> Array:
    """The y at which the method ends. The caller must check that it is any good."""
    y = np.zeros(problem.variables)
    conditions = problem.move_to(y)
    mu = FIRST_MU
    slack = np.maximum(conditions, FIRST_SLACK)
    z = mu / slack
    shift = 0.0
    for _ in range(MOST_STEPS):
        mismatch = conditions - slack
        stiffness = z / slack
        matrix = problem.matrix(z, stiffness)
        matrix.flat[:: len(y) + 1] += PULL * mu
        right = problem.gradient(mu / slack - stiffness * mismatch) - PULL * mu * y
        move, shift = _solve_shifted(matrix, right, shift / SHIFT_GROWTH)
        if move is None or not np.isfinite(move).all():
            break

        slack_move = problem.changes(move) + mismatch
        z_move = mu / slack - z - stiffness * slack_move
        share = _share_that_stays_positive(slack, slack_move)
        share = min(share, LONGEST_STEP / max(float(np.abs(move).max()), LONGEST_STEP))
        y = y + share * move
        slack = slack + share * slack_move
        z = z + _share_that_stays_positive(z, z_move) * z_move
        conditions = problem.move_to(y)

        if share > NEARLY_WHOLE:
            if mu == LAST_MU and conditions.min() > -FEASIBLE:
                break
            mu = max(LAST_MU, mu * MU_FALL)
    return y
