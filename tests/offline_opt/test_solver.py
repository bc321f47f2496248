from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given

from adversary import checker
from offline_opt import solve
from offline_opt.regret import decisions
from offline_opt.solver import all_optima
from simulator import Instance, simulate
from studies.speed.milp import milp_area
from tests.support import instances, policies, proper_instances


def area_in_order(instance, order):
    updates, free, pieces = list(instance.updates), 0, []
    for i in order:
        start = max(free, updates[i].g)
        free = start + updates[i].s
        pieces += [(i, start, free)] if free <= instance.horizon else []
    return checker.area(pieces, updates, instance.horizon)


def brute_force(instance, orders=combinations):
    everyone = range(len(instance))
    tried = (order for size in range(len(instance) + 1) for order in orders(everyone, size))
    return min(area_in_order(instance, order) for order in tried)


@given(instances())
def test_branch_and_bound_equals_brute_force(instance):
    solution = solve(instance)
    assert solution.area == brute_force(instance)
    pieces = [piece[:3] for piece in solution.schedule.pieces]
    assert checker.area(pieces, list(instance.updates), instance.horizon) == solution.area
    assert solve(instance, exact=False).area == pytest.approx(solution.area)


@given(instances(most=4))
def test_no_other_order_is_better(instance):
    assert solve(instance).area == brute_force(instance, permutations)


@given(instances(), policies)
def test_no_policy_beats_it(instance, policy):
    assert simulate(instance, policy).area >= solve(instance).area


def test_the_bound_is_cut_at_the_horizon():
    assert solve(Instance([(1, 1), (2, 9)], 4)).area == 6


def test_skipping_needs_a_strict_fit():
    assert solve(Instance([(1, 1), (2, 0)], 3)).area == Fraction(5, 2)


@pytest.mark.parametrize("load", [0.5, 1, 4])
def test_scipys_milp_agrees_at_30_updates(load):
    gaps, sizes = np.random.default_rng(3).exponential(1, (2, 30)).round(3) + 0.001
    instance = Instance(zip(gaps.cumsum().round(3), (load * sizes).round(4), strict=True))
    assert milp_area(instance) == pytest.approx(solve(instance).area, rel=1e-6)


def test_storage_grows_when_an_instance_needs_many_nodes():
    instance = Instance([(i, 1.001) for i in range(1, 300)])
    solution = solve(instance)
    assert solution.nodes_expanded > 8 * len(instance) + 8  # the room that it starts with
    best = checker.optimal_schedules(list(instance.updates[:40]), Fraction(41))[0]
    assert solve(Instance(instance.updates[:40], 41)).area == checker.area(
        best, list(instance.updates), Fraction(41)
    )
    assert solve(instance, exact=False).area == pytest.approx(solution.area)


@given(proper_instances(most=6))
def test_all_optima_are_those_of_the_checker(instance):
    theirs = checker.optimal_schedules(list(instance.updates), instance.horizon)
    ours = [[p[:3] for p in s.pieces if p.end < instance.horizon] for s in all_optima(instance)]
    assert set(map(tuple, ours)) == set(map(tuple, theirs))


@given(instances(), policies)
def test_the_costs_of_decisions_add_up_to_the_excess(instance, policy):
    schedule = simulate(instance, policy)
    costs = [decision.cost for decision in decisions(schedule)]
    assert min(costs, default=0) >= 0
    assert sum(costs) == schedule.area - solve(instance).area
