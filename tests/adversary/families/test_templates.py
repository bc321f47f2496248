from fractions import Fraction

import numpy as np
import pytest

from adversary.families import template_moves as moves
from adversary.families.templates import DOWN, Step, Stretch, Template, Term
from adversary.problem.ranges import Ranges
from simulator import Instance
from simulator.model.instance import ONE_SOURCE

ONE = Term(Fraction(1))
BURST = Stretch((Step(Term(Fraction(1), -1), Term(Fraction(2), 1), DOWN),), repeated=True)
PAIR = Stretch((Step(ONE, Term(Fraction(1, 2))), Step(Term(Fraction(2)), ONE)), repeated=True)
TEMPLATE = Template((BURST, Stretch((Step(ONE, ONE),), repeated=False), PAIR))


def test_a_member_can_be_checked_on_paper():
    updates = [("1/2", 4), (1, 2), (2, 1), (3, "1/2"), (5, 1), (6, "1/2"), (8, 1)]
    assert TEMPLATE.instance(2, ONE_SOURCE) == Instance(updates, 10)
    assert TEMPLATE.length(2) == 7


def test_the_formula():
    assert TEMPLATE.formula() == [
        "m updates (i/m, 2m + 2 - 2i)",
        "1 update (2, 1)",
        "2m updates (3i, 1/2), (2 + 3i, 1)",
        "horizon 3m + 4",
    ]


def walk(steps, sources=1):
    rng = np.random.default_rng(1)
    template = moves.random_template(sources, rng)
    for _ in range(steps):
        template = moves.changed(template, sources, rng)
        yield template


def test_floats_hold_a_member_exactly_at_a_power_of_two():
    for template in walk(60, sources=3):
        assert Template.from_json(template.to_json()) == template
        for floats, exact in zip(
            template.columns(8, float), template.columns(8, Fraction), strict=True
        ):
            assert floats.tolist() == exact.tolist()


@pytest.mark.parametrize("size", ["1:3", "0:2", "1/3:inf"])
def test_every_member_of_a_confined_template_is_in_the_ranges(size):
    ranges = Ranges.of(size, "1/2:5")
    for template in walk(40):
        for m in (1, 3, 16):
            ranges.require_inside(moves.confined(template, ranges).instance(m, ONE_SOURCE))
    assert moves.confined(TEMPLATE, ranges) != TEMPLATE


def test_simplifying_comes_to_an_end():
    template = TEMPLATE
    while lesser := list(moves.simpler(template)):
        template = lesser[-1]
    assert len(template.steps) == 1
