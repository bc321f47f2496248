"""Several sources: the policies, their certificates, and the search."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import adversary
from adversary import Certificate, WrongCertificate, checker
from adversary.certificates.certify import certify
from adversary.problem.definition import Problem
from simulator import InputError, Instance, PolicyError, simulate
from simulator.policies.policy import SEVERAL_SOURCES
from tests.support import instances, proper_instances

OWN = """
def by_index(state):
    def gain(i):
        return state.generated[i] - state.freshest_of[state.source[i]]

    useful = [i for i in range(len(state.size)) if gain(i) > 0]
    index = lambda i: (state.weight[state.source[i]] * gain(i) / state.remaining[i], i)
    return max(useful, key=index, default=-1)

def for_one(state):
    return state.shortest if state.freshest >= 0 else -1
"""


@st.composite
def with_sources(draw, plain):
    instance = draw(plain)
    weights = draw(st.lists(st.sampled_from([1, 1, 2, Fraction(1, 3)]), min_size=2, max_size=3))
    rows = [(g, s, draw(st.integers(0, len(weights) - 1))) for g, s in instance.updates]
    return Instance(rows, instance.horizon, weights)


def certified(policy, instance, **options):
    return certify(Problem.of(policy, weights=instance.weights, **options), instance)


@given(with_sources(instances()), st.sampled_from([*SEVERAL_SOURCES, "srpt", "lcfs"]))
def test_the_checker_states_the_same_rules(instance, policy):
    made = certified(policy, instance)
    assert checker.check(made.to_dict(), {}) == made.ratio >= 1
    assert made.instance == instance
    assert made.to_dict()["format"] == 2


@given(instances(), st.sampled_from(["srpt-plus", "srpt-latest", "greedy"]))
def test_one_source_is_the_same_rule(instance, policy):
    doubled = Instance(instance.updates, instance.horizon, weights=[2])
    assert simulate(doubled, policy).area == 2 * simulate(instance, policy).area


@pytest.mark.parametrize("policy", SEVERAL_SOURCES)
def test_compiled_and_exact_agree(policy):
    instance = Instance([(k, 1 + 7 * k % 5, k * k % 3) for k in range(1, 60)], 70, [1, 2, 4])
    assert simulate(instance, policy, exact=False).pieces == simulate(instance, policy).pieces


def repeats(policy, instance):
    """Whether a second copy of the block is scheduled as the first, after vanishing updates."""
    end = instance.horizon
    rows = [(*update, k) for update, k in zip(instance.updates, instance.sources, strict=True)]
    vanishing = [(end, Fraction(1, 10**12), source) for source in range(len(instance.weights))]
    again = [(g + end, s, source) for g, s, source in rows]
    twice = simulate(Instance(rows + vanishing + again, 2 * end, instance.weights), policy)
    return abs(twice.area - 2 * simulate(instance, policy).area) < 1e-6


@given(with_sources(proper_instances()), st.sampled_from(checker.RESET_BY_A_VANISHING_UPDATE))
def test_the_block_repeats_where_that_is_claimed(instance, policy):
    assert "vanishing update from each source" in certified(policy, instance).claim.statement
    assert repeats(policy, instance)


@pytest.mark.parametrize("policy", ["max-age", "bids", "lcfs-preemptive"])
def test_it_is_not_claimed_where_it_fails(policy):
    instance = Instance([(9, 50, 0), (Fraction(19, 2), 50, 1)], 10)
    assert not repeats(policy, instance)
    assert "on this horizon" in certified(policy, instance).claim.statement


def test_only_the_bound_of_bids_covers_several_sources_and_only_at_its_setting():
    instance = Instance([(1, 1, 0), (2, 1, 1)], 5)
    shown = {policy: certified(policy, instance).bound for policy in SEVERAL_SOURCES}
    assert {policy: bound.upper for policy, bound in shown.items() if bound} == {"bids": 585}
    tuned = adversary.verify(certified("bids", instance, parameters={"growth": 2}))
    assert (tuned.bound, tuned.parameters) == (None, {"growth": "2"})


@pytest.mark.parametrize("edit", [{"weights": ["1", "2"]}, {"updates": [[1, 1, 0], [2, 1, 0]]}])
def test_edited_sources_are_refused(edit):
    document = certified("greedy", Instance([(1, 1, 0), (2, 1, 1)], 5)).to_dict()
    with pytest.raises(WrongCertificate):
        adversary.verify(Certificate(document | edit | {"checksum": None}))


def test_a_search_passes_the_one_source_worst_case_and_resumes():
    options = {"seed": 1, "workers": 1, "sources": 2}
    adversary.search("srpt-plus", 8, evaluations=1e5, out="run", **options)
    result = adversary.resume("run", evaluations=8e5)
    assert adversary.verify(result.best).ratio > Fraction("1.62")  # with one source, 1.6101
    assert result.best == adversary.search("srpt-plus", 8, evaluations=8e5, **options).best
    assert result.to_dict()["upper_bound"] is None
    assert adversary.verify(result.simplified).instance.weights == (1, 1)


def test_a_users_policy_with_weights_and_a_range():
    Path("own.py").write_text(OWN)
    options = {"weights": "1,2.5", "size_range": "1:2", "evaluations": 1e5, "workers": 1, "seed": 1}
    result = adversary.search("own.py:by_index", 5, **options)
    assert result.compiled
    assert adversary.verify(result.best, "own.py:by_index").ratio > 1.1
    assert result.best.online.pieces == simulate(result.instance, "greedy").pieces
    with pytest.raises(PolicyError, match="freshest_of"):
        adversary.search("own.py:for_one", sources=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sources": 2, "periodic": True}, "drop --periodic"),
        ({"sources": 2, "objective": "wait"}, "drop --objective"),
        ({"sources": 3, "weights": "1,2"}, "3 sources, but 2 weights"),
        ({"weights": "1,0"}, "must be positive"),
        ({"sources": 0}, "from 1"),
        ({"sources": 2, "updates": 100}, "limits a search"),
        ({"start_from": Instance([(1, 1, 1)], 3)}, "needs --weights 1,1"),
    ],
)
def test_bad_settings(options, cause):
    with pytest.raises(InputError, match=cause):
        adversary.search("greedy", **options)
