"""Rewriting a found instance in short numbers."""

from fractions import Fraction

import numpy as np

from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import from_instance
from adversary.optimizer.refinement.null_space import null_space
from adversary.optimizer.refinement.polish import polish
from adversary.optimizer.refinement.simplify import _from_vector, simplify
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from simulator import Instance, PeriodicInstance


def test_a_null_space_divides_only_where_it_must():
    rows = np.array([[2.0, -1, 0], [4, -2, 0], [0, 1, -3]])
    free, basis = null_space(rows, np.arange(3))
    assert free == [2]
    assert basis[:, 0].tolist() == [Fraction(3, 2), 3, 1]


def test_a_vector_ends_where_the_next_cycle_begins():
    like = PeriodicInstance([(1, 1)], [(2, 1)], 3)
    assert _from_vector([2, 5, 3, 4, 11], like) == PeriodicInstance([(2, 3)], [(5, 4)], 6)
    assert _from_vector([2, 5, 3, 4, 5], like) is None


def test_simplifying_keeps_the_ties_and_the_value():
    problem = Problem.of("srpt-plus")
    scorer = Scorer(problem, 2)
    found = polish(scorer, from_instance(Instance([(0.3, 1.5), (1, 1)], 2.7)))
    record = certify(problem, scorer.instance_of(found))
    short = simplify(problem, record, [scorer.elite(found)], 0.01)
    assert record.value * Fraction(99, 100) <= short.value <= record.value
    assert all(
        (1000 * number).denominator == 1 for pair in short.instance.updates for number in pair
    )
