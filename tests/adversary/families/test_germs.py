import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary.families.germs import Germ, Interval, NotSymbolic
from adversary.families.polynomials import polynomial, value_at


def new_epsilon():
    return Germ(Interval(), (Fraction(0), Fraction(1)))


@given(st.lists(st.integers(-(10**6), 10**6), max_size=5), st.integers(1, 1000))
def test_a_sign_holds_on_the_whole_interval(coefficients, thousandths):
    p = polynomial(map(Fraction, coefficients))
    interval = Interval()
    sign = interval.sign(p)
    value = value_at(p, interval.epsilon * thousandths / 1000)
    assert (value > 0) - (value < 0) == sign


def test_the_interval_ends_before_a_double_root():
    e = new_epsilon()
    assert (1000 * e - 1) ** 2 != 0
    assert e.interval.epsilon < Fraction(1, 1000)


def test_vanishing_numbers_have_an_order_and_a_quotient():
    e = new_epsilon()
    assert 0 < 500 * e**2 < e < math.inf
    assert ((3 * e**2 + e**3) / (2 * e**2)).limit() == Fraction(3, 2)
    assert Fraction(1) == (1 + e) / (e + 1)
    assert [math.floor(2 - e), math.floor(2 + e), math.ceil(2 + e)] == [1, 2, 3]


@pytest.mark.parametrize("use", [math.sqrt, hash, lambda e: e * 0.1, lambda e: (1 / e).limit()])
def test_what_has_no_exact_answer_spoils_the_proof(use):
    e = new_epsilon()
    with pytest.raises(NotSymbolic):
        use(e)
    assert e.interval.spoiled
