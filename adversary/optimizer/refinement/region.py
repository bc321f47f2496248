"""The region around a candidate in which no decision changes, and the score as a formula on it."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from adversary.optimizer.candidates.candidate import LONGEST_SIZE, Candidate, repair, trimmed_copy
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.optimizer.local_search.workspace import new_workspace, plain_scorer
from adversary.optimizer.refinement import tracing
from adversary.optimizer.refinement.tracing import EQUAL, INPUT, ExpressionGraph, Program, Traced
from simulator.model.numbers import Array
from simulator.runtime.compiler import compiled_for


class Untraceable(Exception):
    """A user's function does something with its numbers that the tape cannot follow."""


def to_vector(candidate: Candidate) -> Array:
    return np.concatenate(
        [
            candidate.generated[: candidate.count],
            candidate.size[: candidate.count],
            [candidate.horizon],
        ]
    )


def to_candidate(x: Array, lead: int) -> Candidate:
    n = len(x) // 2
    return trimmed_copy(
        repair(Candidate(x[:n].astype(float), x[n:-1].astype(float), n, float(x[-1]), lead))
    )


def compiled_replay() -> Callable[[Program, Array, Array], None]:
    steps, x = np.zeros(1, np.int64), np.zeros(1)
    return compiled_for(tracing.replay, Program(steps, steps, steps, x), x, np.zeros((1, 1)))


def _trace(scorer: Scorer, candidate: Candidate) -> tuple[ExpressionGraph, Traced]:
    """Score the candidate on recording numbers, with the optimum's choice of updates held fixed."""
    scorer.score(candidate)
    solved, n, record = scorer.workspace.offline, candidate.count, ExpressionGraph()
    x = np.array([record.record(INPUT, 0, 0, v) for v in to_vector(candidate).tolist()], object)
    workspace = new_workspace(scorer.problem, n, float, nodes=0)
    workspace.offline.pieces.update[: solved.sent[0]] = solved.pieces.update[
        : solved.sent[0]
    ].tolist()
    offline = workspace.offline._replace(
        sent=solved.sent.copy(), loop=solved.loop.copy(), pinned=True
    )
    traced = Candidate(x[:n], x[n:-1], n, x[-1], candidate.lead)
    try:
        value = plain_scorer(scorer.problem)(
            (workspace._replace(offline=offline),), traced, NO_SCORE
        )[0]
    except Exception as error:
        raise Untraceable from error
    if not isinstance(value, Traced):
        raise Untraceable
    # Making these comparisons records the shape that every candidate must keep.
    _ = [a < b for a, b in pairwise([0, *x[:n], x[-1]])], [s > 0 for s in x[n:-1]]
    _ = [s <= x[-1] * LONGEST_SIZE for s in x[n:-1] if s.value > x[-1].value], _
    return record, value


class DecisionRegion:
    """`conditions` are tape steps that must stay above, at least or exactly 0, as `how` says."""

    def __init__(self, scorer: Scorer, candidate: Candidate) -> None:
        record, value = _trace(scorer, candidate)
        self.x, self.result = to_vector(candidate), value.step
        self._program = record.program()
        self._slope = np.eye(len(record.steps), len(self.x))
        self._replay = compiled_replay()
        steps, how = np.array(sorted(set(record.conditions), key=lambda c: (c[1] % 2, c))).T
        # A condition is linear if its gradient is the same somewhere else.
        elsewhere = self.slopes(self.x * (1.5 + np.sin(np.arange(len(self.x)))))[steps]
        gradients, slack = self.slopes(self.x)[steps], self._program.value[steps]
        linear = (elsewhere == gradients).all(axis=1)
        first: dict[bytes, int] = {}
        for k in np.flatnonzero(np.abs(gradients).max(axis=1) > 0).tolist():
            first.setdefault((gradients[k] + 0.0).tobytes() + bytes([int(how[k] == EQUAL)]), k)
        keep = np.array(list(first.values()))
        self.conditions, self.how, self.linear = steps[keep], how[keep], linear[keep]
        self.gradients, self.slack = gradients[keep], slack[keep]

    def values(self, x: Array) -> Array:
        self._replay(self._program, x, np.empty((len(self._slope), 0)))
        return self._program.value

    def slopes(self, x: Array) -> Array:
        self._replay(self._program, x, self._slope)
        return self._slope


def null_space(rows: Array, order: Array) -> tuple[list[int], Array]:
    """Which variables stay free when `rows` @ x = 0, and the exact matrix from them to x.

    Variables early in `order` are the first to be made dependent. Unlike an orthogonal basis,
    this one maps short decimals to short decimals and grid points to grid points.
    """
    pivots: dict[int, dict[int, Fraction]] = {}
    rank = {int(v): k for k, v in enumerate(order)}
    for dense in rows:
        row = {int(v): Fraction(dense[v]).limit_denominator(10**6) for v in np.flatnonzero(dense)}
        for pivot, known in pivots.items():
            row = _eliminated(row, pivot, known)
        if row:
            pivot = min(row, key=lambda v: (abs(row[v]) != 1, rank[v]))
            row = {v: c / row[pivot] for v, c in row.items()}
            pivots = {p: _eliminated(known, pivot, row) for p, known in pivots.items()}
            pivots[pivot] = row
    free = [v for v in range(len(order)) if v not in pivots]
    basis = np.zeros((len(order), len(free)), object)
    for column, v in enumerate(free):
        basis[v, column] = 1
        for pivot, row in pivots.items():
            basis[pivot, column] = -row.get(v, 0)
    return free, basis


def _eliminated(
    row: dict[int, Fraction], pivot: int, by: dict[int, Fraction]
) -> dict[int, Fraction]:
    if pivot not in row:
        return row
    result = {v: row.get(v, 0) - row[pivot] * by.get(v, 0) for v in sorted(row.keys() | by.keys())}
    return {v: c for v, c in result.items() if c}
