"""With a tournament, each policy for several sources decides as it does by scanning them."""

import random
from fractions import Fraction

import pytest

from simulator import Instance, simulate
from simulator.engine import sources
from simulator.policies import several_sources
from simulator.policies.policy import SEVERAL_SOURCES


def tied_instance(seed):
    rng = random.Random(seed)
    choices = rng.choice([[1], [1, 2], [1, 2, 3, Fraction(1, 2), Fraction(7, 3)]])
    weights = [rng.choice(choices) for _ in range(rng.randint(1, 9))]
    span = rng.choice([6, 30, 90])
    sizes = rng.choice([[1], [0, 1, 2], [1, 2, 4], [0, 3, 12]])
    times = sorted(rng.randint(0, span) for _ in range(rng.randint(1, 50)))
    updates = [(g, rng.choice(sizes), rng.randrange(len(weights))) for g in times]
    return Instance(updates, rng.choice([span, 4 * span]), weights=weights)


@pytest.mark.parametrize("policy", SEVERAL_SOURCES)
def test_the_tournament_and_the_scan_give_the_same_schedule(monkeypatch, policy):
    for seed in range(80):
        instance = tied_instance(seed)
        monkeypatch.setattr(sources, "SCANNED_UP_TO", len(instance))
        scanned = simulate(instance, policy)
        monkeypatch.setattr(sources, "SCANNED_UP_TO", 0)
        played = simulate(instance, policy)
        assert (played.area, played.pieces) == (scanned.area, scanned.pieces), seed


@pytest.mark.parametrize("policy", SEVERAL_SOURCES)
def test_an_update_costs_far_fewer_comparisons_than_there_are_sources(monkeypatch, policy):
    rng = random.Random(1)
    count = 500
    updates = [(k, rng.randint(1, 3), rng.randrange(count)) for k in range(1, count + 1)]
    instance = Instance(updates, 3 * count, weights=[rng.randint(1, 99) for _ in range(count)])
    steps = []

    def counted(function):
        return lambda *arguments: steps.append(1) or function(*arguments)

    for name in ("better", "by_urgency", "outbids"):
        monkeypatch.setattr(several_sources, name, counted(getattr(several_sources, name)))
    simulate(instance, policy)
    assert count < len(steps) < 30 * count
