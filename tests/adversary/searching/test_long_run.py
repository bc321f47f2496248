"""A finite record made periodic, and the test of a policy's two views."""

from fractions import Fraction

import pytest

import adversary
from adversary.certificates.certify import certify
from adversary.certificates.same_view import Difference, first_difference
from adversary.optimizer.conclusion import as_cycle, is_worth_a_cycle, made_periodic
from adversary.problem.definition import Problem
from adversary.problem.ranges import Ranges
from simulator import Instance, load_policy

BLOCK = Instance([(1, 2), (2, "1.5")], 4)


def newest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1


def tires_at_ten(state):
    return -1 if state.now >= 10 or state.delivered[-1] else len(state.generated) - 1


def skips_the_fourth(state):
    return -1 if len(state.generated) == 4 or state.delivered[-1] else len(state.generated) - 1


def fails_on_the_fourth(state):
    if len(state.generated) == 4:
        raise ValueError("too many")
    return -1 if state.delivered[-1] else len(state.generated) - 1


def searched(policy, **arguments):
    return adversary.search(policy, 2, evaluations=200, seed=1, workers=1, tolerance=0, **arguments)


def words(result):
    return " ".join(repr(result).split())


def test_the_vanishing_update_is_smaller_than_any_remainder():
    block = Instance([(1, 1)], 2 - Fraction(1, 10**30))
    cycle = as_cycle(block)
    assert cycle.period == cycle.cycle[-1].g == block.horizon
    assert 0 < cycle.cycle[-1].s < Fraction(1, 10**35)


@pytest.mark.parametrize("policy, view", [("lcfs-preemptive", "full"), (newest, "recent")])
def test_a_cycle_keeps_the_ratio_of_its_block(policy, view):
    """The policy delivers nothing, for an area of 9/2. Sending the first update gives 7/2."""
    block = Instance([(1, 1), ("1.5", 2)], 3)
    problem = Problem.of(policy, view=view)
    cycle = made_periodic(problem, block)
    assert cycle.periodic and cycle.claim.certified
    assert cycle.ratio == pytest.approx(9 / 7, abs=1e-8)


def test_the_full_history_gets_no_cycle():
    problem = Problem.of(newest)
    assert not is_worth_a_cycle(problem, certify(problem, BLOCK))
    assert made_periodic(problem, BLOCK) is None


def test_a_cycle_outside_the_ranges_is_not_made():
    assert made_periodic(Problem.of("lcfs", ranges=Ranges.of("1:2", None)), BLOCK) is None


def test_a_policy_that_needs_no_history_shows_no_difference():
    assert first_difference(load_policy(newest), [BLOCK], longest=64) is None
    assert first_difference(load_policy(newest), slots=2, gap_range=(1, 3), longest=64) is None


@pytest.mark.parametrize(
    "policy, updates, time", [(tires_at_ten, 3, 12), (skips_the_fourth, 4, 16)]
)
def test_the_clock_and_the_count_show(policy, updates, time):
    found = first_difference(load_policy(policy), slots=1, gap_range=(4, 4), longest=8)
    assert (len(found.instance), found.time) == (updates, time)
    assert Difference.from_dict(found.to_dict()) == found


def test_failing_with_one_view_is_a_difference():
    found = first_difference(load_policy(fails_on_the_fourth), slots=1, gap_range=(4, 4), longest=8)
    assert len(found.instance) == 4
    assert "full view" in found.failure and "too many" in found.failure


def test_a_search_with_the_recent_view_keeps_its_cycle_and_its_test():
    result = searched(newest, view="recent", out="run")
    assert result.long_run == adversary.Certificate.load("run/long-run.json")
    assert float(result.long_run.ratio) >= float(result.ratio) * (1 - 1e-6)
    assert "Certified as a cycle" in words(result) and "a test and not a proof" in words(result)
    for again in (adversary.load_run("run"), adversary.resume("run", policy=newest)):
        assert again.to_dict()["long_run"] == str(result.long_run.ratio)
        assert again.same_view is True


def test_a_difference_comes_first_in_the_summary():
    result = searched(tires_at_ten, view="recent", out="run")
    assert words(result).startswith("The policy decides otherwise with the full history: on the")
    assert result.same_view is False
    assert adversary.load_run("run")._view_difference == result._view_difference


@pytest.mark.parametrize("policy, is_suggested", [(newest, True), (tires_at_ten, False)])
def test_the_recent_view_is_suggested_only_if_it_changes_nothing(policy, is_suggested):
    result = searched(policy)
    assert result.to_dict()["long_run"] is None
    assert ("--view recent" in words(result)) == is_suggested
