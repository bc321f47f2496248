"""What is proved on germs for every small ε is what fractions give at one ε."""

import random
from fractions import Fraction

import pytest

from adversary.families.family import Family
from adversary.families.polynomials import polynomial
from adversary.families.proof import prove
from adversary.problem.definition import Problem
from offline_opt import solve
from offline_opt.best import best_schedule
from simulator import Instance, PeriodicInstance, simulate
from simulator.long_run import long_run
from simulator.model.instance import numbers_of


def tied_family(seed, lead=None):
    """Small whole numbers, so that many events tie but for their multiples of ε."""
    rng = random.Random(seed)

    def near(value):
        return polynomial([Fraction(value), Fraction(rng.randint(-2, 2))])

    updates = tuple((near(g), near(rng.randint(1, 3))) for g in sorted(rng.sample(range(1, 8), 4)))
    return Family(updates, near(12), lead)


def assert_agrees(side, schedule, epsilon):
    assert side.cost.at(epsilon) == schedule.area
    pieces = [(update, start.at(epsilon), end.at(epsilon)) for update, start, end in side.services]
    assert pieces == [piece[:3] for piece in schedule.pieces]


@pytest.mark.parametrize("weights", [(1,), (1, 3)])
@pytest.mark.parametrize("policy", ["srpt-plus", "greedy", "fcfs"])
def test_a_finite_family_agrees_with_its_members(policy, weights):
    weights = tuple(map(Fraction, weights))
    for seed in range(4):
        family = tied_family(seed).with_sources([0, 1, 1, 0], weights)
        proof = prove(Problem.of(policy, weights=weights), family)
        for epsilon in (proof.epsilon, proof.epsilon / 7):
            member = family.at(epsilon)
            assert_agrees(proof.online, simulate(member, policy), epsilon)
            assert proof.offline.cost.at(epsilon) == solve(member).area


@pytest.mark.parametrize("lead", [0, 1])
def test_a_periodic_family_agrees_with_its_members(lead):
    problem = Problem.of("srpt-plus", against="fcfs", periodic=True)
    for seed in range(3):
        family = tied_family(seed, lead)
        proof = prove(problem, family)
        epsilon = proof.epsilon / 3
        for side, policy in zip((proof.online, proof.offline), problem.policies, strict=True):
            run = long_run(family.at(epsilon), policy)
            assert side.cost.at(epsilon) == run.average
            assert (side.from_period, side.periods) == (run.from_period, run.periods)


@pytest.mark.parametrize(
    "instance",
    [Instance([(1, 2, 1), (2, 1, 0)], 5, [1, 4]), PeriodicInstance([(1, 2)], [(2, 1), (3, 1)], 4)],
)
def test_an_instance_is_rebuilt_from_its_numbers(instance):
    assert instance.with_numbers(*numbers_of(instance)) == instance
    assert Family.constant(instance).at(Fraction(1, 3)) == instance


def test_the_loop_of_a_periodic_family_has_the_average_of_its_members():
    family = tied_family(0, lead=0)
    proof = prove(Problem.of("srpt-plus", periodic=True), family)
    epsilon = proof.epsilon / 1000
    assert proof.offline.cost.at(epsilon) == best_schedule(family.at(epsilon)).average
