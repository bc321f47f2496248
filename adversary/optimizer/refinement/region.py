"""The region around a candidate in which no decision changes, and the score as a formula on it.

A point of the region is a vector x: the generation times, then the sizes, then the horizon.
"""

import math
import operator
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from adversary.optimizer.candidates.candidate import LONGEST_SIZE, Candidate, repaired_copy
from adversary.optimizer.candidates.confinement import Confinement
from adversary.optimizer.refinement import tracing
from adversary.optimizer.refinement.tracing import AT_LEAST, EQUAL, ExpressionGraph, Tape, Traced
from adversary.optimizer.scoring.scorer import Scorer
from adversary.optimizer.scoring.scores import NO_SCORE, ScoringWorkspace
from adversary.optimizer.scoring.workspace import new_workspace, plain_scorer
from simulator.model.numbers import Array, Scalar
from simulator.runtime.compiler import compiled_for


class Untraceable(Exception):
    """A user's function does something with its numbers that cannot be recorded."""


def to_vector(candidate: Candidate) -> Array:
    n = candidate.count
    return np.concatenate([candidate.generated[:n], candidate.size[:n], [candidate.horizon]])


def with_vector(candidate: Candidate, x: Array) -> Candidate:
    """The candidate with the times, sizes and horizon of x."""
    n = candidate.count
    return candidate._replace(generated=x[:n], size=x[n:-1], horizon=x[-1])


def to_candidate(x: Array, like: Candidate) -> Candidate:
    return repaired_copy(with_vector(like, x.astype(float)))


def _example_tape() -> Tape:
    """A tape that only tells the compiler its type."""
    integers = np.zeros(1, np.int64)
    return Tape(integers, integers, integers, np.zeros(1))


def compiled_forward_pass() -> Callable[[Tape, Array, Array], None]:
    return compiled_for(tracing.forward_pass, _example_tape(), np.zeros(1), np.zeros((1, 1)))


def compiled_backward_pass() -> Callable[[Tape, Array], None]:
    return compiled_for(tracing.backward_pass, _example_tape(), np.zeros(1))


class DecisionRegion:
    """The conditions under which every decision stays as it is on one candidate.

    The score and each condition are steps of one recorded tape, which `values` and `slopes`
    run at any point. A condition says that its step is above 0, at least 0 or exactly 0.

    x            the candidate, as a vector
    score_step   the step that computes the score
    conditions   the step of each condition; the arrays below have one entry for each, too
    relations    ABOVE, AT_LEAST or EQUAL
    linear       whether the condition is linear in x
    gradients    its gradient at x
    slack        its value at x
    """

    def __init__(self, scorer: Scorer, candidate: Candidate) -> None:
        score = _trace(scorer, candidate)
        self.x = to_vector(candidate)
        self.score_step = score.step
        self._tape = score.graph.tape()
        self._slopes = np.eye(len(self._tape.value), len(self.x))  # the inputs come first
        self._forward_pass = compiled_forward_pass()

        steps, relations = _sorted_conditions(score.graph)
        gradients = self.slopes(self.x)[steps]
        slack = self._tape.value[steps]
        linear = self._linear_conditions(steps, gradients)
        kept = _drop_duplicates(gradients, relations)
        self.conditions = steps[kept]
        self.relations = relations[kept]
        self.linear = linear[kept]
        self.gradients = gradients[kept]
        self.slack = slack[kept]

    def values(self, x: Array) -> Array:
        """The value of every step at x. The next call overwrites the array."""
        no_slopes = np.empty((len(self._slopes), 0))
        self._forward_pass(self._tape, x, no_slopes)
        return self._tape.value

    def slopes(self, x: Array) -> Array:
        """The gradient of every step at x. The next call overwrites the array."""
        self._forward_pass(self._tape, x, self._slopes)
        return self._slopes

    def along(self, directions: Array) -> "Section":
        return Section(self._tape, self.x, directions)

    def _linear_conditions(self, steps: Array, gradients: Array) -> Array:
        """Which steps are taken for linear: those with the same gradient at an unrelated point."""
        # Each variable gets a positive factor of its own, without a random draw.
        factors = 1.5 + np.sin(np.arange(len(self.x)))
        elsewhere = self.slopes(self.x * factors)[steps]
        return (elsewhere == gradients).all(axis=1)


class Section:
    """The region's tape at the points x + directions @ y, with derivatives by y."""

    def __init__(self, tape: Tape, x: Array, directions: Array) -> None:
        self._tape = tape
        self._x = x
        self._directions = directions
        self._products = np.flatnonzero(tape.operation == tracing.MULTIPLY)
        self._quotients = np.flatnonzero(tape.operation == tracing.DIVIDE)
        self.values = tape.value
        self.slopes = np.zeros((len(tape.value), directions.shape[1]))
        self.slopes[: len(x)] = directions

    def move_to(self, y: Array) -> None:
        """Bring `values` and `slopes`, which have a row for every step, to the point y."""
        compiled_forward_pass()(self._tape, self._x + self._directions @ y, self.slopes)

    def curvature(self, weight: Array) -> Array:
        """The Hessian of the weighted sum of all steps. Only products and quotients have any."""
        compiled_backward_pass()(self._tape, weight)
        _, left, right, value = self._tape
        slopes = self.slopes
        k = self._products
        half = slopes[left[k]].T @ (weight[k, None] * slopes[right[k]])
        k = self._quotients
        half -= slopes[k].T @ ((weight[k] / value[right[k]])[:, None] * slopes[right[k]])
        return half + half.T


def _trace(scorer: Scorer, candidate: Candidate) -> Traced:
    """Score the candidate on recording numbers. The score's graph holds all that was recorded."""
    graph = ExpressionGraph()
    x = np.array([graph.input(value) for value in to_vector(candidate).tolist()], object)
    traced = with_vector(candidate, x)
    workspace = _workspace_with_fixed_optimum(scorer, candidate)
    try:
        score = plain_scorer(scorer.problem)((workspace,), traced, NO_SCORE)[0]
    except Exception as error:
        raise Untraceable from error
    if not isinstance(score, Traced):
        raise Untraceable
    _record_well_formed(traced)
    _record_ranges(traced, scorer.buffers.confinement)
    return score


def _workspace_with_fixed_optimum(scorer: Scorer, candidate: Candidate) -> ScoringWorkspace:
    """A workspace in which the optimum does not search, but sends what it does on `candidate`."""
    scorer.score(candidate)
    solved = scorer.workspace.offline
    sent = solved.sent[0]
    workspace = new_workspace(scorer.problem, candidate.count, float, nodes=0)
    workspace.offline.pieces.update[:sent] = solved.pieces.update[:sent].tolist()
    fixed = workspace.offline._replace(
        sent=solved.sent.copy(), loop=solved.loop.copy(), pinned=True
    )
    return workspace._replace(offline=fixed)


def _record_well_formed(traced: Candidate) -> None:
    """Record the conditions that every candidate must meet. Making a comparison records it."""
    for earlier, later in pairwise([0, *traced.generated, traced.horizon]):
        operator.lt(earlier, later)
    for size in traced.size:
        operator.gt(size, 0)
    for size in traced.size:
        if float(size) > float(traced.horizon):  # the others are far from the limit
            operator.le(size, traced.horizon * LONGEST_SIZE)


def _record_within(value: Scalar, low: float, high: float) -> None:
    """Record that a value stays in a range. Rounding may have put it a little outside."""
    if low == high:
        operator.eq(value, float(value))
        return
    if low > 0:
        operator.ge(value, min(low, float(value)))
    if high < math.inf:
        operator.le(value, max(high, float(value)))


def _record_ranges(traced: Candidate, within: Confinement) -> None:
    if not within.applies:
        return
    for size in traced.size:
        _record_within(size, within.least_size, within.most_size)
    for earlier, later in pairwise([0, *traced.generated]):
        _record_within(later - earlier, within.least_gap, within.most_gap)
    _record_within(traced.horizon - traced.generated[-1], within.least_last_gap, within.most_gap)


def _sorted_conditions(graph: ExpressionGraph) -> tuple[Array, Array]:
    """The steps and the relations of the graph's conditions.

    The weak inequalities come last, so that `_drop_duplicates` prefers a strict one.
    """
    conditions = sorted(graph.conditions)
    others = [(step, relation) for step, relation in conditions if relation != AT_LEAST]
    weak = [(step, relation) for step, relation in conditions if relation == AT_LEAST]
    steps, relations = np.array(others + weak).T
    return steps, relations


def _drop_duplicates(gradients: Array, relations: Array) -> Array:
    """The conditions to keep: the first equality and the first inequality with each gradient.

    Those with a gradient of 0 restrict nothing, and are dropped too.
    """
    first: dict[tuple[bytes, bool], int] = {}
    for k in np.flatnonzero(np.abs(gradients).max(axis=1) > 0).tolist():
        gradient = gradients[k] + 0.0  # turns -0.0 into 0.0, which has other bytes
        is_equality = bool(relations[k] == EQUAL)
        first.setdefault((gradient.tobytes(), is_equality), k)
    return np.array(list(first.values()))
