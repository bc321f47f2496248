"""Exact numbers: reading them as written, and writing them back."""

import math
import re
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, TypeAlias

from numpy.typing import NDArray

from simulator.model import limits
from simulator.model.errors import InputError

Number: TypeAlias = int | float | str | Fraction | Decimal
# A kernel runs on whatever it is given: floats when compiled, else integers or fractions.
Scalar: TypeAlias = Any
Array: TypeAlias = NDArray[Any]

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")
_QUOTIENT = re.compile(r"([+-]?[0-9]+) */ *([0-9]+)")
_QUOTED_CHARACTERS = 12
_MOST_DECIMAL_PLACES = 30
_SIMPLE_DENOMINATOR = 1000
_SHORT_WHOLE = 10**18  # far within the limit on digits
PRINTABLE_DIGITS = 4300  # Python neither writes nor reads a longer integer
_UNPRINTABLE = 10**PRINTABLE_DIGITS
_PLAIN_EXPONENTS = range(-9, 16)  # other magnitudes are written with an exponent


def parse(text: str) -> tuple[int, int]:
    """A decimal or `p/q` as a numerator and a positive denominator, not reduced."""
    if len(text) > limits.DIGITS:
        raise InputError(
            f"{text[:_QUOTED_CHARACTERS]}... is longer than the limit of {limits.DIGITS} digits"
        )
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups()
        power = int(exponent or 0)
        if abs(power) > limits.EXPONENT:
            raise InputError(f"{text} has an exponent beyond the limit of ±{limits.EXPONENT}")
        digits = int(sign + whole + decimals)
        power -= len(decimals)
        if power >= 0:
            return digits * 10**power, 1
        return digits, 10**-power
    if match := _QUOTIENT.fullmatch(text):
        numerator, denominator = map(int, match.groups())
        if denominator == 0:
            raise InputError(f"{text} has a zero denominator")
        return numerator, denominator
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"{text} is not a finite number")
    raise InputError(f"{text!r} is not a number")


def exact(value: object, what: str) -> Fraction:
    """`value` as a fraction. A float counts as its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, Integral | Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        return Fraction(*parse(str(value).strip()))
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def simple_fraction(value: float) -> Fraction | None:
    """The fraction with a small denominator that gives just this float, as 1/3 does, if any."""
    if not math.isfinite(value) or value.is_integer():
        return None
    simple = Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if float(simple) == value else None


def common_denominator(denominators: Iterable[int]) -> int:
    unit = 1
    limit = 10**limits.COMMON_DENOMINATOR_DIGITS
    for denominator in set(denominators):
        unit = math.lcm(unit, denominator)
        if unit > limit:
            raise InputError(
                "the numbers' common denominator is past the limit of "
                f"{limits.COMMON_DENOMINATOR_DIGITS} digits; write them as decimals"
            )
    return unit


def is_printable(value: Fraction | float) -> bool:
    return max(map(abs, value.as_integer_ratio())) < _UNPRINTABLE


def format_fraction(value: Fraction | float) -> str:
    """`value` as `p/q` or a whole number, for a file that must be read again."""
    if not is_printable(value):
        raise InputError(
            f"an exact number has grown past the limit of {PRINTABLE_DIGITS:,} digits, as a moving "
            "average does; use fewer updates, or round in the policy, as with round(x, 9)"
        )
    return str(value)


def _with_exponent(value: Fraction) -> str | None:
    """`value` exactly, as in 3e200, if that is a text which `parse` reads."""
    quotient = Context(prec=limits.DIGITS).divide(*value.as_integer_ratio())
    text = f"{quotient.normalize(Context(prec=limits.DIGITS)):e}".replace("e+", "e")
    fits = len(text) <= limits.DIGITS and abs(quotient.adjusted()) <= limits.EXPONENT
    return text if fits and Fraction(quotient) == value else None


def format_exact(value: Fraction) -> str:
    """`value` exactly: as a decimal if it has one of modest length, else as `p/q`.

    A text too long for `parse` gets an exponent, if that makes it short enough.
    """
    if value.denominator == 1 and abs(value.numerator) < _SHORT_WHOLE:
        return str(value.numerator)
    text = f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"  # of any length
    places = next(
        (p for p in range(_MOST_DECIMAL_PLACES + 1) if 10**p % value.denominator == 0), None
    )
    if places is not None:
        digits = Decimal(value.numerator * 10**places // value.denominator)
        text = f"{Decimal(f'{digits}e-{places}'):f}"
    if len(text) > limits.DIGITS:
        return _with_exponent(value) or text
    return text


def rounded(value: Fraction | float, digits: int = 8, rounding: str = "ROUND_HALF_EVEN") -> str:
    """`value` to a number of significant digits, whatever its magnitude."""
    numerator, denominator = value.as_integer_ratio()
    result = Context(prec=digits, rounding=rounding).divide(numerator, denominator).normalize()
    if result.adjusted() in _PLAIN_EXPONENTS:
        return f"{result:f}"
    return f"{result:e}"


def floored(value: Fraction | float, digits: int = 8) -> str:
    """`value` rounded down, so that a lower bound still holds as printed."""
    return rounded(value, digits, "ROUND_FLOOR")


def ceiled(value: Fraction | float, digits: int = 8) -> str:
    """`value` rounded up, so that an upper bound still holds as printed."""
    return rounded(value, digits, "ROUND_CEILING")
