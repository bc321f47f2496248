import os
import random
from functools import cache

import pytest
from hypothesis import given

from offline_opt import solve
from simulator import InputError, Instance
from simulator.model import limits
from tests.support import instances

TINY_INSTANCES = 20 * int(os.environ.get("EXAMPLES", 100))


def brute_force(rows, horizon, weights):
    """Twice the least area over all preemptive schedules that switch at whole times."""

    @cache
    def least(now, remaining):
        if now == horizon:
            return 0
        freshest = [0] * len(weights)
        for (g, _, source), left in zip(rows, remaining, strict=True):
            if left == 0 and g <= now:
                freshest[source] = max(freshest[source], g)
        cost = sum(w * (2 * (now - g) + 1) for w, g in zip(weights, freshest, strict=True))
        choices = [remaining]
        for i, (g, _, _) in enumerate(rows):
            if g <= now and remaining[i] > 0:
                choices.append((*remaining[:i], remaining[i] - 1, *remaining[i + 1 :]))
        return cost + min(least(now + 1, choice) for choice in choices)

    return least(0, tuple(s for _, s, _ in rows))


def test_it_equals_a_brute_force_on_tiny_instances_full_of_ties(monkeypatch):
    monkeypatch.setattr(limits, "SOLVED_NODES", 1000)  # making room for more takes most of the time
    rng = random.Random(1)
    for _ in range(TINY_INSTANCES):
        weights = [rng.randint(1, 3) for _ in range(rng.randint(2, 3))]
        rows = [
            (rng.randint(0, 5), rng.choice([0, 1, 1, 2, 2, 3]), rng.randrange(len(weights)))
            for _ in range(rng.randint(1, 5))
        ]
        horizon = rng.randint(3, 9)
        found = solve(Instance(rows, horizon, weights)).area
        assert 2 * found == brute_force(rows, horizon, weights), (rows, horizon, weights)


@given(instances())
def test_with_one_source_it_equals_the_faster_solver(instance):
    weighted = Instance(instance.updates, instance.horizon, weights=[3])
    assert solve(weighted).area == 3 * solve(instance).area


def test_the_optimum_may_have_to_preempt():
    best = solve(Instance([(1, 4, 0), (2, 1, 1)], 20, weights=[1, 9])).schedule
    assert [piece.update for piece in best.pieces] == [0, 1, 0]


def test_past_the_limit_it_refuses():
    with pytest.raises(InputError, match="bracket"):
        solve(Instance([(k, 1, k % 2) for k in range(1, 100)]))
