"""Numbers that depend on ε, and compare as they do for all small ε.

A germ is a rational function of ε. Each comparison narrows an interval (0, epsilon] until its
answer holds on all of it. So one run of a program on germs stands for its runs at every ε in the
interval. What has no such exact meaning, such as a square root, raises `NotSymbolic`.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NoReturn

from adversary.families import polynomials
from adversary.families.polynomials import ONE, Polynomial, add, multiply, order

LARGEST_EPSILON = Fraction(1, 10)
NARROWING = 10  # so that the end of the interval is a power of ten
MOST_COEFFICIENTS = 24


class NotSymbolic(Exception):
    """Something was done to a germ that has no exact answer for all small ε."""


class Interval:
    """The ε in (0, `epsilon`], on which every comparison made so far has one answer."""

    def __init__(self) -> None:
        self.epsilon = LARGEST_EPSILON
        self.spoiled = False  # kept here too, because a policy might catch the exception

    def sign(self, p: Polynomial) -> int:
        """The sign of p on the interval, which is narrowed until there is only one."""
        if not p:
            return 0
        while not polynomials.keeps_its_sign(p, self.epsilon):
            self.epsilon /= NARROWING
        if p[order(p)] > 0:
            return 1
        return -1


def _comparison(holds: Callable[[Any, Any], bool]) -> Any:
    def compare(self: "Germ", other: Any) -> Any:
        if not isinstance(other, Real):
            return NotImplemented
        if isinstance(other, float):
            if not math.isfinite(other):
                return holds(0, other)
            other = Fraction(other)
        return holds((self - other).sign(), 0)

    return compare


def _arithmetic(apply: Callable[["Germ", "Germ"], Any]) -> tuple[Any, Any]:
    """The two methods of an operator: for a germ on its left, and on its right."""

    def forward(self: "Germ", other: Any) -> Any:
        if not isinstance(other, Real):
            return NotImplemented
        return apply(self, self.lift(other))

    def reflected(self: "Germ", other: Any) -> Any:
        if not isinstance(other, Real):
            return NotImplemented
        return apply(self.lift(other), self)

    return forward, reflected


def _sum(a: "Germ", b: "Germ") -> "Germ":
    numerator = add(multiply(a.numerator, b.denominator), multiply(b.numerator, a.denominator))
    return Germ(a.interval, numerator, multiply(a.denominator, b.denominator))


def _product(a: "Germ", b: "Germ") -> "Germ":
    numerator = multiply(a.numerator, b.numerator)
    return Germ(a.interval, numerator, multiply(a.denominator, b.denominator))


def _quotient(a: "Germ", b: "Germ") -> "Germ":
    if b.sign() == 0:  # asking also keeps the divisor's roots out of the interval
        raise ZeroDivisionError("division by zero")
    return _product(a, Germ(b.interval, b.denominator, b.numerator))


class Germ:
    """numerator(ε) / denominator(ε), for the ε of an interval that its comparisons narrow."""

    __slots__ = ("denominator", "interval", "numerator")

    def __init__(
        self, interval: Interval, numerator: Polynomial, denominator: Polynomial = ONE
    ) -> None:
        self.interval = interval
        if max(len(numerator), len(denominator)) > MOST_COEFFICIENTS:
            self._refuse()
        if denominator != ONE:
            numerator, denominator = polynomials.lowest_terms(numerator, denominator)
        self.numerator = numerator
        self.denominator = denominator

    def lift(self, other: Any) -> "Germ":
        """`other` as a germ on the same interval."""
        if isinstance(other, Germ):
            return other
        if not isinstance(other, Rational):
            self._refuse()
        constant = Fraction(int(other.numerator), int(other.denominator))
        return Germ(self.interval, polynomials.polynomial([constant]))

    def sign(self) -> int:
        return self.interval.sign(self.numerator) * self.interval.sign(self.denominator)

    def at(self, epsilon: Fraction) -> Fraction:
        numerator = polynomials.value_at(self.numerator, epsilon)
        return numerator / polynomials.value_at(self.denominator, epsilon)

    def limit(self) -> Fraction:
        """The limit as ε tends to 0. Raises `NotSymbolic` if it is infinite."""
        if order(self.denominator) > 0:  # common powers of ε are cancelled already
            self._refuse()
        return self.at(Fraction(0))

    __add__, __radd__ = _arithmetic(_sum)
    __sub__, __rsub__ = _arithmetic(lambda a, b: a + -b)
    __mul__, __rmul__ = _arithmetic(_product)
    __truediv__, __rtruediv__ = _arithmetic(_quotient)
    __floordiv__, __rfloordiv__ = _arithmetic(lambda a, b: math.floor(a / b))
    __mod__, __rmod__ = _arithmetic(lambda a, b: a - b * (a // b))
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)
    __eq__ = _comparison(operator.eq)

    def __neg__(self) -> "Germ":
        return Germ(self.interval, tuple(-c for c in self.numerator), self.denominator)

    def __abs__(self) -> "Germ":
        return self * self.sign()

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __pow__(self, power: Any) -> "Germ":
        if not isinstance(power, Rational) or power.denominator != 1:
            self._refuse()
        result = math.prod([self] * abs(int(power.numerator)), start=self.lift(1))
        if power < 0:
            return 1 / result
        return result

    def __floor__(self) -> int:
        whole = math.floor(self.limit()) + 1
        while self < whole:
            whole -= 1
        return whole

    def __ceil__(self) -> int:
        return -math.floor(-self)

    @property
    def real(self) -> "Germ":
        return self

    imag = 0  # a fraction asks for both parts before it tests for equality

    def _refuse(self, *_: Any) -> NoReturn:
        self.interval.spoiled = True
        raise NotSymbolic

    __float__ = __int__ = __round__ = __hash__ = __rpow__ = as_integer_ratio = _refuse

    def __repr__(self) -> str:
        return f"Germ({self.numerator}, {self.denominator})"


Real.register(Germ)
