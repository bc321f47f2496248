import math

import pytest

from adversary.searching.growth import growth_of

GREEDY = {2: 1.143, 3: 1.183, 4: 1.249, 6: 1.315, 8: 1.359, 12: 1.402, 16: 1.423}
SRPT_LATEST = {2: 1.333, 3: 2, 4: 2.099, 6: 2.456, 8: 2.64, 12: 2.81, 16: 2.883}
LINE = {n: n for n in range(2, 17)}
SHORT = 10**5  # evaluations
LONG = 10**8


@pytest.mark.parametrize(("values", "limit"), [(GREEDY, 1.47), (SRPT_LATEST, 3)])
def test_the_records_level_off(values, limit):
    assert growth_of(values, 16, LONG).limit == pytest.approx(limit, rel=0.15)
    assert values[16] <= growth_of(values, 16, LONG, bound=limit).limit <= limit


@pytest.mark.parametrize(("shape", "exponent"), [(math.log, 0), (math.sqrt, 0.5), (float, 1)])
def test_how_fast_it_grows(shape, exponent):
    growth = growth_of({n: 1 + shape(n) for n in LINE}, 16, LONG)
    assert (growth.verdict, growth.exponent) == ("grows", exponent)


@pytest.mark.parametrize(
    ("values", "updates", "evaluations", "verdict"),
    [
        (LINE | {17: 16.001}, 32, SHORT, "grows"),
        (LINE | {30: 16.5}, 32, SHORT, "unclear"),
        (LINE, 64, LONG, "unclear"),
        ({2: 10**400}, 2, SHORT, "grows"),
        ({2: 1.5, 3: 2}, 16, LONG, "levels off"),
        ({2: 1.5, 3: 2}, 16, SHORT, "unclear"),
        ({2: 2, 3: 3, 4: 4}, 4, LONG, "unclear"),
        ({1: 0}, 16, LONG, "unclear"),
    ],
)
def test_weak_ends_huge_values_and_little_data(values, updates, evaluations, verdict):
    assert growth_of(values, updates, evaluations).verdict == verdict
