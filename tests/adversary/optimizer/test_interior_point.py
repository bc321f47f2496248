import numpy as np
import pytest

from adversary.optimizer.candidates.candidate import from_instance, repair, trimmed_copy
from adversary.optimizer.refinement.interior_point import maximise
from adversary.optimizer.refinement.polish import polish
from adversary.optimizer.refinement.region import DecisionRegion
from adversary.optimizer.refinement.subdividing import subdivided, thinned
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from studies.record_book import record


class SumOnADisc:
    variables = 2

    def move_to(self, y):
        self.y = y
        return np.array([1 - y @ y])

    def changes(self, move):
        return np.array([-2 * self.y @ move])

    def gradient(self, z):
        return 1 - 2 * z * self.y

    def matrix(self, z, stiffness):
        return 4 * stiffness * np.outer(self.y, self.y) + 2 * z * np.eye(2)


def test_a_linear_function_on_a_disc():
    assert maximise(SumOnADisc()) == pytest.approx([0.5**0.5] * 2, abs=1e-8)


def test_the_curvature_is_the_derivative_of_the_slopes():
    candidate = from_instance(record("greedy", 6).instance)
    region = DecisionRegion(Scorer(Problem.of("greedy"), 6), candidate)
    derivatives, score = region.derivatives, np.array([region.score_step])
    step = 1e-6 * np.cos(np.arange(len(region.x)))
    derivatives.move_to(step)
    moved = derivatives.gradients(score)[0]
    derivatives.move_to(-step)
    change = moved - derivatives.gradients(score)[0]
    curvature = derivatives.hessian(score, np.ones(1), np.zeros(1))
    assert curvature @ (2 * step) == pytest.approx(change, rel=1e-3, abs=1e-12)


def test_splitting_links_and_polishing_passes_the_record_of_a_shorter_length():
    known = record("greedy", 160)
    scorer = Scorer(Problem.of("greedy"), 200)
    longer = subdivided(scorer, from_instance(known.instance), 200, np.random.default_rng(1))
    assert longer.count == 200
    assert scorer.score(polish(scorer, longer)).value > known.ratio + 5e-4


def test_thinning_leaves_its_parent_alone():
    parent = from_instance(record("greedy", 12).instance)
    times = parent.generated.copy()
    shorter = thinned(Scorer(Problem.of("greedy"), 12), parent, 3, np.random.default_rng(1))
    assert shorter.count == 9
    assert (parent.generated == times).all()


def test_polish_brings_a_long_instance_back_to_its_record():
    known = record("srpt-plus", 31)
    candidate = from_instance(known.instance)
    candidate.size[-1] *= 1.01
    scorer = Scorer(Problem.of("srpt-plus"), 31)
    spoilt = trimmed_copy(repair(candidate._replace(horizon=candidate.horizon * 0.999)))
    assert scorer.score(spoilt).value < known.ratio - 1e-5
    assert scorer.score(polish(scorer, spoilt)).value == pytest.approx(known.ratio, abs=1e-6)
