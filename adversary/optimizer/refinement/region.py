"""The region around a candidate in which no decision changes, and the score as a formula on it.

A point of the region is a vector x: the generation times, then the sizes, then the horizon.
"""

import math
import operator
from functools import cached_property
from itertools import pairwise

import numpy as np

from adversary.optimizer.candidates.candidate import LONGEST_SIZE, Candidate, repaired_copy
from adversary.optimizer.candidates.confinement import Confinement
from adversary.optimizer.refinement.derivatives import Derivatives, compiled_kernels, evaluate
from adversary.optimizer.refinement.tracing import (
    AT_LEAST,
    EQUAL,
    ExpressionGraph,
    Traced,
    Untraceable,
)
from adversary.optimizer.scoring.scorer import Scorer
from adversary.optimizer.scoring.scores import NO_SCORE, ScoringWorkspace
from adversary.optimizer.scoring.workspace import new_workspace, plain_scorer
from simulator.model.numbers import Array, Scalar


def to_vector(candidate: Candidate) -> Array:
    n = candidate.count
    return np.concatenate([candidate.generated[:n], candidate.size[:n], [candidate.horizon]])


def with_vector(candidate: Candidate, x: Array) -> Candidate:
    """The candidate with the times, sizes and horizon of x."""
    n = candidate.count
    return candidate._replace(generated=x[:n], size=x[n:-1], horizon=x[-1])


def to_candidate(x: Array, like: Candidate) -> Candidate:
    return repaired_copy(with_vector(like, x.astype(float)))


class DecisionRegion:
    """The conditions under which every decision stays as it is on one candidate.

    The score and each condition are steps of one recorded tape, which can be run at any
    point. A condition says that its step is above 0, at least 0 or exactly 0.

    x            the candidate, as a vector
    derivatives  of the tape at x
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
        self.tape = score.graph.tape()
        self.derivatives = Derivatives(self.tape, self.x)
        steps, relations = _sorted_conditions(score.graph)

        # Gradients are compared by their products with one vector that has no pattern.
        patternless = 1.5 + np.sin(np.arange(len(self.x)))
        self.derivatives.move_to(self.x * (patternless - 1))
        elsewhere = self.derivatives.changes(steps, patternless)
        slack = self.derivatives.move_to(np.zeros(len(self.x)))[steps]
        here = self.derivatives.changes(steps, patternless)
        kept = _drop_duplicates(here, relations)
        self.conditions = steps[kept]
        self.relations = relations[kept]
        self.linear = (here == elsewhere)[kept]
        self.slack = slack[kept]

    @cached_property
    def gradients(self) -> Array:
        return self.gradients_at(self.x)

    def values(self, x: Array) -> Array:
        """The value of every step at x. The next call overwrites the array."""
        compiled_kernels()[evaluate](self.tape, x)
        return self.tape.value

    def gradients_at(self, x: Array) -> Array:
        """The gradient of each condition, as a dense matrix. That is for short instances."""
        derivatives = Derivatives(self.tape, x)
        derivatives.move_to(np.zeros(len(x)))
        return derivatives.gradients(self.conditions)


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
    steps, relations = np.array(others + weak).T.copy()
    return steps, relations


def _drop_duplicates(marks: Array, relations: Array) -> Array:
    """The conditions to keep: the first equality and the first inequality with each gradient.

    `marks` stand for the gradients. Those of 0 restrict nothing, and are dropped too.
    """
    first: dict[tuple[float, bool], int] = {}
    for k, key in enumerate(zip(marks.tolist(), (relations == EQUAL).tolist(), strict=True)):
        if key[0] != 0:
            first.setdefault(key, k)
    return np.array(list(first.values()))
