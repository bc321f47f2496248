"""Fractions that notice when a user's code turns them into floats.

An exact replay hands these to the user's function. If one meets a float, the replay is not exact.

Infinity does no harm, nor do whole numbers kept in an array of floats. A call that fails on
fractions, as `np.sqrt` does, is made again on floats, with the policy's object as it was before
the first try and its coins falling the same way.

Three things go unseen: rounding or overflow that stays inside a library's function, a whole number
that a user's function made from a float while its file loaded, and, in a function without source
text, a float that never meets a time or a size.
"""

import math
import operator as operators
import sys
import traceback
from collections.abc import Callable
from fractions import Fraction
from itertools import chain, starmap
from typing import Any, ClassVar

import numpy as np

from simulator.runtime import introspection


def _caller() -> str:
    """The user's line that is running, or the one that has just failed on a fraction."""
    failed = reversed(list(traceback.walk_tb(sys.exc_info()[2])))
    places = starmap(introspection.users_line, chain(failed, traceback.walk_stack(None)))
    return next(filter(None, places), "a line in a library")


class Watched(Fraction):
    """Use a subclass from `new_watch`. Its `sighting` is the first line that brought in a float."""

    __slots__ = ()
    sighting: ClassVar[str | None] = None
    met_a_decimal: ClassVar[bool] = False  # in the user's code, where it was read exactly

    @classmethod
    def sight(cls) -> None:
        cls.sighting = cls.sighting or _caller()

    def __reduce__(self) -> tuple[Any, ...]:
        """Results leave their worker as plain fractions."""
        return Fraction, (self.numerator, self.denominator)

    def __float__(self) -> float:  # Fraction's own arithmetic with a float comes through here
        self.sight()
        return self.numerator / self.denominator


class WatchedInt(int):
    """A whole number that was made from a watched fraction, as by `round`. It stays watched."""

    watch: type[Watched]

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)

    def __float__(self) -> float:
        self.watch.sight()
        return int.__float__(self)


def without_numpy(value: Any) -> Any:
    """A NumPy integer, or a fraction made of such, in Python's integers, which cannot overflow."""
    if isinstance(value, np.integer):
        return int(value)
    if type(value) is Fraction and not type(value.numerator) is type(value.denominator) is int:
        return Fraction(int(value.numerator), int(value.denominator))
    return value


def _watched(result: Any, watch: type[Watched]) -> Any:
    """The result of an operation on watched numbers, itself watched."""
    if type(result) is Fraction:
        result.__class__ = watch  # it is new, and a copy would double the cost of an operation
        return result
    if isinstance(result, tuple):
        return tuple(_watched(part, watch) for part in result)
    if isinstance(result, int):
        whole = WatchedInt(result)
        whole.watch = watch
        return whole
    if isinstance(result, float):
        watch.sight()
    return result


def _staying_watched(operator: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Watched, *others: Any) -> Any:
        if others and isinstance(others[0], float) and math.isinf(others[0]):
            result = operator(Fraction(self), others[0])
            if result in (0, math.inf, -math.inf):  # so that nothing was rounded
                return result
        return _watched(operator(self, *map(without_numpy, others)), type(self))

    return method


def _as_exponent(self: Watched, base: Any) -> Any:
    """Fraction's own `__rpow__` would hand a watched exponent back to this method without end."""
    return base ** Fraction(self)


def _whole_staying_watched(operator: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: WatchedInt, *others: Any) -> Any:
        if any(isinstance(other, float) for other in others):
            self.watch.sight()
        return _watched(operator(self, *map(without_numpy, others)), self.watch)

    return method


def _comparing(operator: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Watched, other: Any) -> Any:
        # Comparing with 0.5 or infinity is exact. The float 0.1 is not the 1/10 that was meant.
        if isinstance(other, float) and math.isfinite(other) and Fraction(str(other)) != other:
            self.sight()
        return operator(self, without_numpy(other))

    return method


_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
_UNARY = ("neg", "pos", "abs", "round", "floor", "ceil", "trunc")
for _name in (*_BINARY, *(f"r{name}" for name in _BINARY), *_UNARY):
    _method = f"__{_name}__"
    setattr(Watched, _method, _staying_watched(getattr(Fraction, _method)))
    setattr(WatchedInt, _method, _whole_staying_watched(getattr(int, _method)))
Watched.__rpow__ = _staying_watched(_as_exponent)  # type: ignore[method-assign]
for _method in ("limit_denominator", "as_integer_ratio"):
    setattr(Watched, _method, _staying_watched(getattr(Fraction, _method)))
for _method in ("__lt__", "__le__", "__gt__", "__ge__", "__eq__"):
    setattr(Watched, _method, _comparing(getattr(Fraction, _method)))


# Shortcuts. Nearly every operation of a replay is between two of its fractions, or one and an
# integer. No float is involved, so it is done on the integers a/b and c/d, several times faster.
_Terms = Callable[[int, int, int, int], tuple[int, int]]
_SHORT_DENOMINATOR = 2**256  # beyond it, Fraction's own way of reducing is the faster
_TERMS: dict[str, _Terms] = {
    "add": lambda a, b, c, d: (a * d + c * b, b * d),
    "sub": lambda a, b, c, d: (a * d - c * b, b * d),
    "rsub": lambda a, b, c, d: (c * b - a * d, b * d),
    "mul": lambda a, b, c, d: (a * c, b * d),
}
_TERMS |= {"radd": _TERMS["add"], "rmul": _TERMS["mul"]}


def _computing_directly(terms: _Terms, general: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        watch = type(self)
        if type(other) is watch:
            c, d = other._numerator, other._denominator
        elif type(other) is int:
            c, d = other, 1
        else:
            return general(self, other)
        if self._denominator > _SHORT_DENOMINATOR or d > _SHORT_DENOMINATOR:
            return general(self, other)
        numerator, denominator = terms(self._numerator, self._denominator, c, d)
        if denominator != 1:
            common = math.gcd(numerator, denominator)
            numerator //= common
            denominator //= common
        result = object.__new__(watch)
        result._numerator = numerator
        result._denominator = denominator
        return result

    return method


def _comparing_directly(
    holds: Callable[[int, int], bool], general: Callable[..., Any]
) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        if type(other) is type(self):
            return holds(self._numerator * other._denominator, other._numerator * self._denominator)
        if type(other) is int:
            return holds(self._numerator, other * self._denominator)
        return general(self, other)

    return method


def _raising_directly(general: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *others: Any) -> Any:
        if len(others) != 1 or type(others[0]) is not int or others[0] < 0:
            return general(self, *others)
        result = object.__new__(type(self))
        result._numerator = self._numerator ** others[0]
        result._denominator = self._denominator ** others[0]
        return result

    return method


Watched.__pow__ = _raising_directly(Watched.__pow__)  # type: ignore[method-assign]
for _name, _terms in _TERMS.items():
    _method = f"__{_name}__"
    setattr(Watched, _method, _computing_directly(_terms, getattr(Watched, _method)))
for _method in ("__lt__", "__le__", "__gt__", "__ge__", "__eq__"):
    _holds = getattr(operators, _method)
    setattr(Watched, _method, _comparing_directly(_holds, getattr(Watched, _method)))


def new_watch() -> type[Watched]:
    """A type of fraction with a `sighting` of its own, for one replay."""
    return type("Fraction", (Watched,), {"__slots__": ()})
