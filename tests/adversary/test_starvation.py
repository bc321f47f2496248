"""A cycle on which a policy stops delivering."""

from fractions import Fraction

import adversary
from adversary.evaluation.api import certificate_of
from adversary.problem.ranges import Ranges
from simulator import PeriodicInstance

TOO_LONG = PeriodicInstance([], [(2, "2.5")], 2)


def newest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1


def newest_until_old(state):
    if state.serving >= 0 and state.now - state.freshest > 150:
        return state.serving
    return newest(state)


def test_starvation_comes_with_a_finite_certificate():
    for policy in ("lcfs-preemptive", newest):
        result = adversary.evaluate(TOO_LONG, policy)
        (entry,) = result.to_dict()["policies"].values()
        assert entry["ratio"] is None
        assert entry["reason"] == "it delivered nothing in 512 periods"
        certificate = certificate_of(result, {}, None, None, Ranges.of(None, None))
        adversary.verify(certificate, policy)
        assert certificate.cost("online") == Fraction(1026**2, 2)
        assert Fraction(entry["starvation"]["ratio"]) == certificate.ratio > 100
        assert "On the first 512 periods" in repr(result)


def test_periods_are_counted_and_a_mere_backlog_is_no_starvation():
    result = adversary.evaluate(PeriodicInstance([(1, 1)], [(2, 3), (3, 3)], 2), "lcfs-preemptive")
    assert result.starvation["lcfs-preemptive"].periods_without_delivery == 256
    late = PeriodicInstance([(1, 1)], [(2, 3)], 2)
    assert not adversary.evaluate(late, "fcfs").starvation


def test_rare_deliveries_keep_their_long_run_ratio():
    for instance, policy in (
        (PeriodicInstance([], [(1, 700)], 1), "lcfs"),
        (TOO_LONG, newest_until_old),
    ):
        result = adversary.evaluate(instance, policy)
        assert len(result.ratios) == 1
        assert not result.starvation
