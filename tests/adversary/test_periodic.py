from fractions import Fraction
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

import adversary
from adversary import Certificate
from adversary.report.claims import meaning
from offline_opt import solve
from simulator import PeriodicInstance, simulate
from tests.support import ONE_BEHIND, certificate, policies


@st.composite
def periodic_instances(draw):
    small = st.integers(1, 6)
    pairs = draw(st.lists(st.tuples(small, small), min_size=1, max_size=4))
    updates = list(zip(accumulate(gap for gap, _ in pairs), (s for _, s in pairs), strict=True))
    lead = draw(st.integers(0, len(updates) - 1))
    period = updates[-1][0] - updates[lead][0] + draw(small)
    return PeriodicInstance(updates[:lead], updates[lead:], period)


def agrees_with_its_unrolling(made):
    instance, (first, periods) = made.instance, made.window("online")
    early, late = (instance.unroll(first + k * periods) for k in (1, 61))
    span = late.horizon - early.horizon
    online = simulate(late, made.policy).area - simulate(early, made.policy).area
    assert online / span == made.cost("online")
    assert (solve(late).area - solve(early).area) / span == pytest.approx(
        made.cost("offline"), rel=0.03
    )


def test_srpt_plus_stays_one_update_behind():
    made = adversary.verify(certificate(instance=ONE_BEHIND))
    assert (made.cost("online"), made.cost("offline")) == (Fraction("2.499"), Fraction(3, 2))
    agrees_with_its_unrolling(made)


@given(periodic_instances(), policies.filter(lambda name: name != "bids"))
def test_a_certificate_agrees_with_its_long_unrolling(instance, policy):
    made = certificate(policy, instance)
    if isinstance(made, Certificate):
        agrees_with_its_unrolling(adversary.verify(made))
        assert made.ratio >= 1
    else:
        assert policy in ("srpt", "fcfs", "lcfs-preemptive")


@pytest.mark.parametrize(("policy", "target"), [("srpt-plus", "1.6666"), ("srpt-latest", "2.9999")])
def test_the_search_finds_the_long_run_limits(policy, target):
    result = adversary.search(policy, 4, periodic=True, evaluations=3e6, seed=1, beat=target)
    assert result.ratio > Fraction(target)
    agrees_with_its_unrolling(adversary.verify(result.best))
    assert adversary.verify(result.simplified).ratio > result.ratio * Fraction("0.9999")


def test_a_growing_backlog_has_no_ratio():
    result = adversary.evaluate(PeriodicInstance([], [(1, 2)], 1), ["fcfs", "greedy"])
    assert list(result.ratios) == ["greedy"]
    assert "backlog grows" in result.no_ratio["fcfs"]
    assert result.to_dict()["policies"]["fcfs"]["ratio"] is None


def test_a_slow_delivery_is_no_growing_backlog():
    assert not certificate("greedy", PeriodicInstance([], [(1, 172)], 1)).growing_backlog


def test_a_search_reports_a_growing_backlog_first():
    result = adversary.search("fcfs", 2, periodic=True, evaluations=1e5, seed=1, out="run")
    assert repr(result).startswith("Growing backlog")
    assert adversary.load_run("run").backlog == result.backlog


def test_the_assumption_on_a_users_policy_is_stated(mine):
    made = certificate("mine.py:patient", ONE_BEHIND)
    assert any("absolute time" in line for line in meaning(made))
    assert made.assumes in repr(adversary.evaluate(ONE_BEHIND, "mine.py:patient"))


def test_a_policy_that_reads_the_clock_gets_no_certificate():
    def tires(state):
        return -1 if state.delivered[-1] or state.now > 12 else len(state.generated) - 1

    assert "depend on time" in certificate(tires, PeriodicInstance([], [(1, 0.5)], 1)).reason
