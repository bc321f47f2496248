"""The search with short cuts ends at the very schedule of the plain one, in far fewer steps."""

import random

import pytest

from offline_opt import solve, solver
from offline_opt.single_source import envelope, overload
from simulator import Instance


def tied_instance(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 40)
    span = rng.choice([5, 20, 60])
    least = rng.choice([0, 0, 1, 4, 15])
    spread = rng.choice([0, 1, 3, 20])
    slope = rng.choice([0, 0, 1, 2])
    times = sorted(rng.randint(0, span) for _ in range(count))
    updates = [(g, least + slope * g // 2 + rng.randint(0, spread)) for g in times]
    return Instance(updates, rng.choice([span, 2 * span, 10 * span]))


def test_both_searches_end_at_the_same_schedule(monkeypatch):
    for seed in range(600):
        instance = tied_instance(seed)
        monkeypatch.setattr(solver, "is_overloaded", lambda updates: False)
        plain = solve(instance).schedule
        monkeypatch.setattr(solver, "is_overloaded", lambda updates: True)
        fast = solve(instance).schedule
        assert (fast.area, fast.pieces) == (plain.area, plain.pieces), seed


@pytest.mark.parametrize("growth", [0, 1])
def test_the_steps_for_an_update_are_far_fewer_than_its_window(monkeypatch, growth):
    count = 1500
    steps = []

    def counted(function):
        return lambda *arguments: steps.append(1) or function(*arguments)

    monkeypatch.setattr(overload, "is_overtaken", counted(overload.is_overtaken))
    monkeypatch.setattr(envelope, "is_ahead", counted(envelope.is_ahead))
    size = count if growth else 500
    solve(Instance([(k, size + growth * k) for k in range(1, count + 1)], 10 * count))
    assert count < len(steps) < 100 * count
