import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary.certify import certify
from adversary.objectives import BUILT_IN
from adversary.optimizer import mutations
from adversary.optimizer.archive import PER_LENGTH, Archive, Elite
from adversary.optimizer.draft import (
    copy_into,
    from_instance,
    new_draft,
    random_draft,
    tidy,
    to_instance,
)
from adversary.optimizer.polish import polish, prune
from adversary.optimizer.scorer import Scorer
from adversary.optimizer.splicing import splice
from adversary.problem import Problem
from simulator import Instance
from simulator.instance import well_formed
from tests.support import policies

seeds = st.integers(0, 10**6).map(np.random.default_rng)


@given(seeds, st.booleans())
def test_mutations_and_splices_keep_a_draft_well_formed(rng, periodic):
    start = random_draft(4, periodic, rng)
    draft = copy_into(new_draft(6), start)
    for kind in rng.permutation(len(mutations.NAMES)):
        draft = tidy(mutations.apply(kind, draft, int(rng.integers(draft.count)), rng))
        if draft.count == 0:
            break
        assert well_formed(to_instance(draft, periodic))
    joined = splice(new_draft(9), start, start, 5, rng)
    assert joined.count == 0 or well_formed(to_instance(joined, periodic))


@given(seeds, policies, st.sampled_from(list(BUILT_IN)))
def test_the_compiled_score_is_the_exact_value(rng, policy, objective):
    problem, draft = Problem.of(policy, objective=objective), random_draft(7, False, rng)
    exact = certify(problem, to_instance(draft, False)).value
    assert Scorer(problem, 7).score(draft).value == pytest.approx(exact, rel=1e-9)


def test_polish_climbs_to_the_ties_and_stays_on_their_right_side():
    problem = Problem.of("srpt-plus")
    scorer, rough = Scorer(problem, 2), from_instance(Instance([(0.3, 1.5), (1, 1)], 2.7))
    assert scorer.score(rough).value < 1.25
    polished = certify(problem, to_instance(polish(scorer, rough), False))
    assert polished.ratio == pytest.approx(4 / 3, abs=1e-7)


def test_pruning_drops_only_what_does_not_matter():
    scorer = Scorer(Problem.of("srpt-plus"), 3)
    draft = from_instance(Instance([(0.3, 1.5), (0.5, 30), (1, 1)], 2.7))
    assert prune(scorer, draft, scorer.score(draft).value).size.tolist() == [1.5, 1]


def test_the_archive_keeps_the_best_of_each_pattern_and_stays_small():
    draft = random_draft(3, False, np.random.default_rng(0))
    archive = Archive(Elite(draft, 1 + k / 100, k // 2) for k in range(50))
    assert [elite.score for elite in archive] == [1.49, 1.47, 1.45, 1.43][:PER_LENGTH]
