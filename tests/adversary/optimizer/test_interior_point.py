import numpy as np
import pytest

from adversary.optimizer.candidates.candidate import from_instance, repair, trimmed_copy
from adversary.optimizer.refinement.interior_point import Point, maximise
from adversary.optimizer.refinement.polish import polish
from adversary.optimizer.refinement.region import DecisionRegion
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from studies.record_book import record


def test_a_linear_function_on_a_disc():
    def on_the_disc(y):
        conditions = np.array([1 - y @ y])
        return Point(y.sum(), np.ones(2), conditions, -2 * y[None], lambda z: -2 * z * np.eye(2))

    assert maximise(on_the_disc, 2) == pytest.approx([0.5**0.5] * 2, abs=1e-8)


def test_the_curvature_is_the_derivative_of_the_slopes():
    candidate = from_instance(record("greedy", 6).instance)
    region = DecisionRegion(Scorer(Problem.of("greedy"), 6), candidate)
    section = region.along(np.eye(len(region.x)))
    step = 1e-6 * np.cos(np.arange(len(region.x)))
    section.move_to(step)
    moved = section.slopes[region.score_step].copy()
    section.move_to(-step)
    change = moved - section.slopes[region.score_step]
    curvature = section.curvature(np.eye(len(section.values))[region.score_step])
    assert curvature @ (2 * step) == pytest.approx(change, rel=1e-3, abs=1e-12)


def test_polish_brings_a_long_instance_back_to_its_record():
    known = record("srpt-plus", 31)
    candidate = from_instance(known.instance)
    candidate.size[-1] *= 1.01
    scorer = Scorer(Problem.of("srpt-plus"), 31)
    spoilt = trimmed_copy(repair(candidate._replace(horizon=candidate.horizon * 0.999)))
    assert scorer.score(spoilt).value < known.ratio - 1e-5
    assert scorer.score(polish(scorer, spoilt)).value == pytest.approx(known.ratio, abs=1e-6)
