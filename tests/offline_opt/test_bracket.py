import random
from itertools import combinations

from offline_opt import Bracket, solve
from offline_opt.best import best_schedule, each_source, lower_bound, unshared_bound
from offline_opt.multi_source.link_price import cheapest_plan, priced_bound
from simulator import Instance, simulate
from simulator.model.instance import Ticks


def cost_of(plan, horizon, weight, price):
    freshest = 0
    cost = 0
    for g, s in plan:
        cost += weight * ((g + s - freshest) ** 2 - s**2) + price * s
        freshest = g
    return cost + weight * (horizon - freshest) ** 2


def test_the_cheapest_plan_is_the_cheapest_of_all_subsets():
    rng = random.Random(1)
    for _ in range(500):
        rows = [(g, rng.randint(0, 6)) for g in sorted(rng.choices(range(12), k=7))]
        horizon, weight, price = rng.randint(5, 20), rng.randint(1, 3), rng.randint(0, 40)
        usable = [(g, s) for g, s in rows if g + s <= horizon]
        plans = [plan for k in range(8) for plan in combinations(usable, k)]
        ticks = Ticks(*zip(*rows, strict=True), horizon, 1)
        least = min(cost_of(plan, horizon, weight, price) for plan in plans)
        assert cheapest_plan(ticks, weight, price).cost == least


def test_no_bound_is_above_the_optimum_and_the_price_sometimes_helps(monkeypatch):
    monkeypatch.setattr("simulator.model.limits.SOLVED_NODES", 1000)  # less storage to set up
    rng = random.Random(2)
    helped = 0
    for _ in range(150):
        weights = rng.choices([1, 2, "1/3"], k=rng.randint(2, 8))
        rows = [
            (rng.randint(0, 8) / 2, rng.randint(0, 6) / 2, rng.randrange(len(weights)))
            for _ in range(8)
        ]
        instance = Instance(rows, rng.randint(3, 8), weights)
        assert lower_bound(instance) <= solve(instance).area
        helped += priced_bound(each_source(instance), instance.weights) > unshared_bound(instance)
    assert helped > 3


def test_good_policies_are_tried_unasked():
    instance = Instance([(k, 1 + k % 5, k % 4) for k in range(1, 200)])
    found = best_schedule(instance, {"max-age": simulate(instance, "max-age")})
    assert isinstance(found, Bracket)
    assert unshared_bound(instance) <= found.lower < found.upper
    assert found.upper <= simulate(instance, "greedy").area


def test_ends_that_meet_give_the_optimum():
    instance = Instance([(k, "1/2", k % 2) for k in range(1, 100)])
    assert best_schedule(instance, {}).area == unshared_bound(instance)


def test_one_weighted_source_is_solved_at_any_length():
    rows = [(k, 1 + k % 5) for k in range(1, 100)]
    assert solve(Instance(rows, weights=[3])).area == 3 * solve(Instance(rows)).area
