import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import checker
from offline_opt import solve
from simulator import InputError, Instance, PeriodicInstance, load_policy, simulate
from tests.support import WORKED, instances, policies, proper_instances


def sent(instance, policy):
    return list(simulate(instance, policy).deliveries)


def test_the_worked_example():
    assert solve(WORKED).area == Fraction("1.3825")
    assert simulate(WORKED, "SRPT+").area == Fraction("1.395")
    assert simulate(WORKED, "SRPT^L").area == Fraction("1.6325")


@pytest.mark.parametrize("exact", [True, False])
def test_a_decimal_tie_is_a_tie(exact):
    schedule = simulate(Instance([(0.1, 0.3), (0.2, 0.2)], 1), "srpt-plus", exact=exact)
    assert schedule.deliveries == {1: Fraction("0.4")}


def test_a_delivery_comes_before_an_arrival_at_the_same_instant():
    assert sent(Instance([(1, 1), (2, 5)], 9), "lcfs-preemptive") == [0, 1]


def test_tie_rules():
    assert sent(Instance([(1, 2), (2, 1)], 9), "srpt") == [0, 1]
    assert sent(Instance([(1, 2), (2, 4)], 9), "greedy")[0] == 0
    assert sent(Instance([(1, 2), (2, 2)], 9), "greedy") == [1]


def test_size_zero_is_delivered_at_once_and_the_policy_is_asked_again():
    assert simulate(Instance([(1, 0), (1, 1)], 3), "fcfs").deliveries == {0: 1, 1: 2}


def test_the_per_update_quantities():
    schedule = simulate(Instance([(1, 4), (2, 5), (3, 9)], 12), "fcfs")
    assert (schedule.b, schedule.r) == ((1, 5, 10), (5, 10, 12))
    assert (schedule.w, schedule.d) == ((0, 3, 7), (4, 5, 2))
    assert (schedule.nu, schedule.delta) == ((4, 8, 9), (1, 1, 1))
    assert schedule.age_curve() == [(0, 0), (5, 5), (5, 4), (10, 9), (10, 8), (12, 10)]


@given(instances(), policies)
def test_the_checker_states_the_same_rules(instance, policy):
    schedule, updates = simulate(instance, policy), list(instance.updates[: instance.in_play])
    new_policy = checker.function_for({"policy": policy}, "policy", {})
    pieces = checker.Replay(new_policy, updates, instance.horizon).pieces
    assert [piece[:3] for piece in schedule.pieces] == pieces
    assert schedule.area == checker.area(pieces, updates, instance.horizon)


@given(instances(), policies)
def test_compiled_and_exact_runs_agree(instance, policy):
    exact, compiled = (simulate(instance, policy, exact=flag) for flag in (True, False))
    assert (exact.exact, compiled.exact) == (True, False)
    assert compiled.pieces == exact.pieces
    assert compiled.area == pytest.approx(exact.area)


@given(instances(), policies)
def test_the_papers_area_formula(instance, policy):
    schedule = simulate(instance, policy)
    tail = instance.horizon - sum(schedule.delta)
    terms = (d * d / 2 + d * nu for d, nu in zip(schedule.delta, schedule.nu, strict=True))
    assert schedule.area == sum(terms) + tail * tail / 2


@given(instances(), policies, st.fractions(Fraction(1, 50), 50, max_denominator=50))
def test_scaling_time_leaves_the_ratio_alone(instance, policy, by):
    scaled = Instance([(g * by, s * by) for g, s in instance.updates], instance.horizon * by)
    first, second = (simulate(x, policy).area / solve(x).area for x in (instance, scaled))
    assert first == second


@given(proper_instances(), policies, st.data())
def test_past_choices_do_not_depend_on_later_updates(instance, policy, data):
    cut = data.draw(st.integers(0, len(instance) - 1))
    now = instance.updates[cut].g
    whole = simulate(instance, policy).pieces
    past = simulate(Instance(instance.updates[:cut], now), policy).pieces
    assert [(i, a, min(b, now)) for i, a, b, _ in whole if a < now] == [p[:3] for p in past]


MEAN_SIZE = 10**6
RHO = 0.5


@cache
def poisson_queue(exponential):
    rng, count = np.random.default_rng(1), 150_000
    times = np.cumsum(rng.exponential(MEAN_SIZE / RHO, count)).astype(int)
    sizes = rng.exponential(MEAN_SIZE, count) if exponential else np.full(count, MEAN_SIZE)
    return Instance(zip(times.tolist(), sizes.astype(int).tolist(), strict=True))


@pytest.mark.parametrize(
    ("policy", "exponential", "formula"),
    [
        ("fcfs", True, 1 + 1 / RHO + RHO**2 / (1 - RHO)),
        ("fcfs", False, 1 / (2 * (1 - RHO)) + 1 / 2 + (1 - RHO) * math.exp(RHO) / RHO),
        ("lcfs-preemptive", True, 1 + 1 / RHO),
        ("lcfs-preemptive", False, math.exp(RHO) / RHO),
        (
            "lcfs",
            True,
            1 + 1 / RHO + RHO**2 * (1 + 3 * RHO + RHO**2) / ((1 + RHO + RHO**2) * (1 + RHO) ** 2),
        ),
    ],
)
def test_queueing_formulas(policy, exponential, formula):
    age = simulate(poisson_queue(exponential), policy).average_age
    assert age / MEAN_SIZE == pytest.approx(formula, rel=0.01)


@pytest.mark.parametrize(
    ("updates", "horizon", "cause"),
    [
        ([(1, -1)], 2, "negative size"),
        ([(-1, 1)], 2, "negative time"),
        ([(1, float("nan"))], 2, "not a finite"),
        ([(1, "inf")], 2, "not a finite"),
        ([(1, "1/0")], 2, "zero denominator"),
        ([(1, 1)], 0, "must be positive"),
        ([(1, "1e999999999")], 2, "exponent"),
        ([(1, "1" * 5000)], 2, "digits"),
        ([(1, 2, 3, 4)], 2, "pair"),
        ([(1, True)], 2, "not a number"),
    ],
)
def test_bad_instances_name_the_cause(updates, horizon, cause):
    with pytest.raises(InputError, match=cause):
        Instance(updates, horizon)


def test_a_cycle_must_fit_its_period():
    with pytest.raises(InputError, match="next copy"):
        PeriodicInstance([], [(1, 1), (3, 1)], 2)


def test_a_misspelt_policy_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'srpt-plus'"):
        load_policy("srpt-pls")
