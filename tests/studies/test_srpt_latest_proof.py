"""Each step of docs/srpt-latest-proof.md, as a property."""

import math
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import pytest
from hypothesis import example, given

from offline_opt import solve
from simulator import Instance, simulate
from studies.record_book import record
from tests.support import proper_instances


class Phase(NamedTuple):
    b: Fraction
    x: Fraction
    a: Fraction
    first: int
    delivered: int | None  # None if the horizon cuts it
    from_idling: bool


def phases(instance):
    found, opening, free_since = [], None, None
    for piece in simulate(instance, "srpt-latest").pieces:
        opening = opening or piece
        if piece.delivers or piece.end == instance.horizon:
            b, delivered = opening.start, piece.update if piece.delivers else None
            a = b - max(g for g, _ in instance.updates if g <= b)
            found.append(Phase(b, piece.end - b, a, opening.update, delivered, b != free_since))
            opening, free_since = None, piece.end
    return found


def freshest(schedule, time):
    done = (i for i, t in schedule.deliveries.items() if t <= time)
    return max((schedule.instance.updates[i].g for i in done), default=0)


def area(schedule, since, until):
    times = sorted({since, until, *(t for t in schedule.deliveries.values() if since < t < until)})
    return sum((v - u) * ((u + v) / 2 - freshest(schedule, u)) for u, v in pairwise(times))


def excess(instance, since, until):
    online, optimum = simulate(instance, "srpt-latest"), solve(instance).schedule
    return area(online, since, until) - area(optimum, since, until)


def everywhere(test):
    """On random instances, and on the records, where the steps are nearly tight."""
    for n in (5, 8, 12):
        test = example(record("srpt-latest", n).instance)(test)
    return given(proper_instances(most=12))(test)


@everywhere
def test_1_nothing_newer_can_finish_inside_a_phase(instance):
    optimum = solve(instance).schedule
    for b, x, a, *_ in phases(instance):
        assert all(g + s >= b + x for g, s in instance.updates if g >= b)
        assert area(optimum, b, b + x) >= x * x / 2 + a * x


@everywhere
def test_2_a_phase_ends_fresh(instance):
    online = simulate(instance, "srpt-latest")
    for b, x, a, first, delivered, _ in phases(instance):
        if delivered == first:
            assert x == instance.updates[first].s >= a
        elif delivered is not None:
            assert instance.updates[delivered].g > b
        assert delivered is None or freshest(online, b + x) >= b - min(a, x)


@everywhere
def test_3_no_excess_while_idle_or_in_a_phase_after_idling(instance):
    all_phases = phases(instance)
    edges = [0, *(t for p in all_phases for t in (p.b, p.b + p.x)), instance.horizon]
    quiet = list(zip(edges[::2], edges[1::2], strict=True))
    quiet += [(p.b, p.b + p.x) for p in all_phases if p.from_idling]
    assert all(excess(instance, since, until) <= 0 for since, until in quiet)


@everywhere
def test_4_the_excess_in_a_phase_that_follows_another(instance):
    for (_, x, a, *_), after in pairwise(phases(instance)):
        if not after.from_idling:
            bound = after.x * (x + min(a, x))
            assert excess(instance, after.b, after.b + after.x) <= bound
            assert bound <= after.x**2 / 2 + x * x / 2 + 3 * a * x / 2


@everywhere
def test_5_the_sum(instance):
    total = sum(p.x * p.x + 3 * p.a * p.x / 2 for p in phases(instance))
    assert excess(instance, 0, instance.horizon) <= total <= 2 * solve(instance).area


@pytest.mark.parametrize("k", [1, 2, 7, 50])
def test_the_matching_family(k):
    h, x = 1e-9, [math.sin(math.pi * i / (k + 2)) for i in range(1, k + 2)]
    h, x = Fraction(str(h)), [Fraction(str(length)) for length in x]
    updates = [(h, x[0] - h)]
    for t, length in zip(accumulate(x), x[1:], strict=False):
        updates += [(t - 2 * h, 3 * h), (t - h, length)]
    instance = Instance(updates, sum(x))
    ratio = simulate(instance, "srpt-latest").area / solve(instance).area
    assert ratio == pytest.approx(1 + 2 * math.cos(math.pi / (k + 2)), abs=1e-6)
