"""The shortcuts of watched fractions agree with `Fraction`."""

import operator
from fractions import Fraction
from itertools import product

from simulator.user_code.float_detection import new_watch

VALUES = [Fraction(0), Fraction(-7, 6), Fraction(5, 6), Fraction(3), Fraction(2, 3**200)]


def test_results_are_those_of_fractions_and_stay_watched():
    watch = new_watch()
    for a, b in product(VALUES, [*VALUES, -2, 0, 3]):
        x, y = watch(a), b if isinstance(b, int) else watch(b)
        for operation in (operator.add, operator.sub, operator.mul):
            assert type(operation(x, y)) is type(operation(y, x)) is watch
            assert str(operation(x, y)) == str(operation(a, b))
            assert str(operation(y, x)) == str(operation(b, a))
        for holds in (operator.lt, operator.le, operator.eq, operator.ge, operator.gt):
            assert holds(x, y) is holds(a, b)
        assert str(x**3) == str(a**3)
    assert watch.sighting is None
    assert watch(1) + 0.1 == 1.1
    assert watch.sighting
