"""The finite check for greedy: it passes, it can fail, and it rounds against the claim."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from simulator import InputError
from studies.upper_bounds.finite_check import boxes, check
from studies.upper_bounds.finite_check.boxes import ONE, Box, Span
from studies.upper_bounds.finite_check.table import COARSE, TABLE, UNBOUNDED, potential

LOOKUP = boxes.lookup_for(TABLE)


def test_some_states_pass():
    outcome = check("8/5", states=[0, 64], workers=1)
    assert outcome.holds
    assert outcome.boxes > 1000
    assert not outcome.complete


def test_a_constant_below_the_record_fails():
    outcome = check("1.45", workers=1)
    assert not outcome.holds
    assert outcome.failure.state in TABLE.states


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"factors": COARSE.factors[::-1]}, "down a column"),
        ({"factors": tuple(row[::-1] for row in COARSE.factors)}, "along a row"),
        ({"lengths": (34, 42, 50, 60)}, "at most 1/3"),
        ({"slow_factor": 21}, "slow factor"),
    ],
)
def test_an_unsound_table_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(COARSE, **change)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"constant": "1.2"}, "must be from"),
        ({"constant": "5/3"}, "thousandths"),
        ({"states": []}, "one or more states"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        check(**arguments)


def test_logarithms_are_lower_bounds():
    for y in range(1, ONE + 1):
        assert LOOKUP.logs[y] <= ONE * math.log(ONE / y)


def sampled_phases(count):
    """A state, a box, and the exact A, p, L and H of a phase in that box."""
    rng = random.Random(13)
    for _ in range(count):
        side = rng.choice([4, 64, 1024])
        lows = rng.randrange(1, ONE - side), rng.randrange(1, 2 * ONE)
        box = Box(rng.random() < 0.5, *(Span(low, low + side) for low in lows))
        share, length = ((low + side * Fraction(rng.randint(0, 3), 3)) / ONE for low in lows)
        state = rng.choice([TABLE.states[0], *rng.sample(TABLE.states, 3)])
        if box.switched:
            yield state, box, share, Fraction(1), length, 1 + length
        else:
            yield state, box, Fraction(1), share, length, 1 + length


def size_after(state, age, z):
    """Step 12, exactly."""
    if z >= age:
        return 0
    if state.after_slow:
        return min(6 * z, (age - z) * (1 + 6 * z / age))
    waited = min(age - z, Fraction(state.length, 100) * age)
    if state.progress == UNBOUNDED:
        return waited
    return waited * (1 + z / (Fraction(state.progress, 100) * age))


def test_the_bound_on_the_excess_is_at_least_that_of_schedules_with_the_least_sizes():
    rng = random.Random(14)
    closest = 0
    for state, box, age, progress, length, end in sampled_phases(60):
        bound = Fraction(boxes.excess_bound(box, state, ONE // 64, LOOKUP.logs), ONE**2)
        for _ in range(30):
            excess = clock = freshest = 0
            for step in sorted(rng.sample(range(1, 98), rng.randint(1, 5))):
                z = Fraction(step, 97)
                size = z * length / progress
                if box.switched:
                    size += z * Fraction(-math.log(max(z, age)))
                clock = max(clock, z) + max(size, size_after(state, age, z))
                excess += (z - freshest) * max(end - max(clock, age), 0)
                freshest = z
            assert excess <= bound
            if excess:
                closest = max(closest, excess / bound)
    assert closest > 0.9


def test_the_other_terms_are_rounded_against_the_claim():
    for state, box, age, progress, length, end in sampled_phases(1000):
        factor = Fraction(int(LOOKUP.factors[boxes.next_cell(box, LOOKUP)]), 1000)
        end_age = Fraction(boxes.largest_end_age(box), ONE)
        assert potential(end - progress, length, progress) <= factor * end_age**2
        assert Fraction(boxes.least_area(box), ONE**2) <= (end**2 - age**2) / 2
        if boxes.is_exempt(box, state):
            assert 6 * progress <= length or length < size_after(state, age, progress)


def test_the_potential_rounds_the_length_down_and_the_progress_up():
    age = Fraction(100)
    assert potential(age, Fraction(50), Fraction(50), COARSE) == 1640
    assert potential(age, Fraction(49), Fraction(51), COARSE) == 2190
    assert potential(age, Fraction(60), Fraction(10), COARSE) == 200
