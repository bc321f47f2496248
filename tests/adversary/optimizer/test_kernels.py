import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary.certificates.certify import certify
from adversary.optimizer.archive import PER_LENGTH, Archive
from adversary.optimizer.candidates import mutations
from adversary.optimizer.candidates.candidate import (
    Elite,
    copy_into,
    from_instance,
    new_candidate,
    random_candidate,
    repair,
    to_instance,
)
from adversary.optimizer.candidates.crossover import splice
from adversary.optimizer.refinement.polish import polish, prune
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from adversary.problem.objectives import BUILT_IN
from simulator import Instance
from simulator.model.instance import well_formed
from tests.support import policies

seeds = st.integers(0, 10**6).map(np.random.default_rng)


@given(seeds, st.booleans())
def test_mutations_and_splices_keep_a_candidate_well_formed(rng, periodic):
    start = random_candidate(4, periodic, rng)
    candidate = copy_into(new_candidate(6), start)
    for kind in rng.permutation(len(mutations.NAMES)):
        candidate = repair(
            mutations.apply(kind, candidate, int(rng.integers(candidate.count)), rng)
        )
        if candidate.count == 0:
            break
        assert well_formed(to_instance(candidate, periodic))
    joined = splice(new_candidate(9), start, start, 5, rng)
    assert joined.count == 0 or well_formed(to_instance(joined, periodic))


@given(seeds, policies, st.sampled_from(list(BUILT_IN)))
def test_the_compiled_score_is_the_exact_value(rng, policy, objective):
    problem, candidate = Problem.of(policy, objective=objective), random_candidate(7, False, rng)
    exact = certify(problem, to_instance(candidate, False)).value
    assert Scorer(problem, 7).score(candidate).value == pytest.approx(exact, rel=1e-9)


def test_polish_climbs_to_the_ties_and_stays_on_their_right_side():
    problem = Problem.of("srpt-plus")
    scorer, rough = Scorer(problem, 2), from_instance(Instance([(0.3, 1.5), (1, 1)], 2.7))
    assert scorer.score(rough).value < 1.25
    polished = certify(problem, to_instance(polish(scorer, rough), False))
    assert polished.ratio == pytest.approx(4 / 3, abs=1e-7)


def test_pruning_drops_only_what_does_not_matter():
    scorer = Scorer(Problem.of("srpt-plus"), 3)
    candidate = from_instance(Instance([(0.3, 1.5), (0.5, 30), (1, 1)], 2.7))
    assert prune(scorer, candidate, scorer.score(candidate).value).size.tolist() == [1.5, 1]


def test_the_archive_keeps_the_best_of_each_pattern_and_stays_small():
    candidate = random_candidate(3, False, np.random.default_rng(0))
    archive = Archive(Elite(candidate, 1 + k / 100, k // 2) for k in range(50))
    assert [elite.score for elite in archive] == [1.49, 1.47, 1.45, 1.43][:PER_LENGTH]
