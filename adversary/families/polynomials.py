"""Exact polynomials in ε: the coefficients of 1, ε, ε² and so on, with no zeros at the end."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import zip_longest
from typing import TypeAlias

Polynomial: TypeAlias = tuple[Fraction, ...]

ONE: Polynomial = (Fraction(1),)


def polynomial(coefficients: Iterable[Fraction]) -> Polynomial:
    kept = list(coefficients)
    while kept and not kept[-1]:
        kept.pop()
    return tuple(kept)


def add(p: Polynomial, q: Polynomial) -> Polynomial:
    return polynomial(a + b for a, b in zip_longest(p, q, fillvalue=Fraction(0)))


def multiply(p: Polynomial, q: Polynomial) -> Polynomial:
    if q == ONE:
        return p
    product = [Fraction(0)] * (len(p) + len(q))
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return polynomial(product)


def divide(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    remainder = list(p)
    quotient = [Fraction(0)] * (len(p) - len(q) + 1)
    for power in reversed(range(len(quotient))):
        quotient[power] = remainder[power + len(q) - 1] / q[-1]
        for j, b in enumerate(q):
            remainder[power + j] -= quotient[power] * b
    return polynomial(quotient), polynomial(remainder)


def order(p: Polynomial) -> int:
    """The lowest power of ε in a polynomial that is not 0."""
    return next(power for power, coefficient in enumerate(p) if coefficient)


def lowest_terms(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """p / q with no common factor, and with 1 as the lowest coefficient of the denominator."""
    common = q
    remainder = p
    while remainder:
        following = divide(common, remainder)[1]
        common = remainder
        remainder = following
    common = multiply(common, (q[order(q)] / common[order(common)],))
    return divide(p, common)[0], divide(q, common)[0]


def value_at(p: Polynomial, epsilon: Fraction) -> Fraction:
    return sum((c * epsilon**power for power, c in enumerate(p)), Fraction(0))


def keeps_its_sign(p: Polynomial, epsilon: Fraction) -> bool:
    """A sufficient test that p has no root in (0, epsilon].

    The lowest term must outweigh all terms of the other sign at `epsilon`. Below it they shrink
    faster than the lowest term does.
    """
    lowest, *higher = p[order(p) :]
    opposed = (abs(c) * epsilon**k for k, c in enumerate(higher, 1) if (c < 0) != (lowest < 0))
    return sum(opposed) < abs(lowest)
