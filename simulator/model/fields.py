"""Check that a JSON document has the expected fields, of the expected types.

A reader states the *shape* of its document once, and calls `require_shape` before it uses any
field. So a damaged file gets one line that names the field, and the code behind the reader can
trust the types. A shape is one of these:

    Kind              a single value, such as TEXT or COUNT
    [shape]           a list of any length
    (shape, shape)    a list of just this length
    {"key": shape}    an object; a key that ends in "?" may be missing, and other keys are ignored
    Each(shape)       an object with any keys
    OrNull(shape)     that shape, or null
"""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from simulator.model.errors import InputError


@dataclass(frozen=True)
class Kind:
    """The single values that pass a test. The description follows "must be" in a message."""

    description: str
    test: Callable[[Any], bool]


@dataclass(frozen=True)
class Each:
    shape: "Shape"


@dataclass(frozen=True)
class OrNull:
    shape: "Shape"


Shape: TypeAlias = Kind | Each | OrNull | list[Any] | tuple[Any, ...] | dict[str, Any]


def _is_finite(value: Any) -> bool:
    """A decimal may come as text, because our reader of JSON keeps its digits."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return False
    try:
        return math.isfinite(float(value))
    except (ValueError, OverflowError):
        return False


def whole(low: int, high: int) -> Kind:
    """The whole numbers from `low` to `high`."""
    description = f"a whole number from {low} to {high}"
    return Kind(description, lambda value: type(value) is int and low <= value <= high)


def one_of(*choices: str) -> Kind:
    return Kind(" or ".join(map(repr, choices)), lambda value: value in choices)


ANYTHING = Kind("anything", lambda value: True)
TEXT = Kind("text", lambda value: isinstance(value, str))
FLAG = Kind("true or false", lambda value: isinstance(value, bool))
COUNT = Kind("a whole number from 0", lambda value: type(value) is int and value >= 0)
FINITE = Kind("a finite number", _is_finite)
AMOUNT = Kind("a finite number from 0", lambda value: _is_finite(value) and float(value) >= 0)


class _Misfit(Exception):
    """What is wrong with a value. The way to it is added as the error travels outwards."""

    def __init__(self, complaint: str) -> None:
        self.complaint = complaint
        self.path = ""


def _require(condition: bool, description: str, value: Any) -> None:
    if not condition:
        raise _Misfit(f"must be {description}, not {reprlib.repr(value)}")


def _check_part(step: str | int, value: Any, shape: Shape) -> None:
    try:
        _check(value, shape)
    except _Misfit as misfit:
        misfit.path = f"[{step!r}]{misfit.path}"
        raise


def _check_object(value: dict[str, Any], shape: dict[str, Any]) -> None:
    for name, part in shape.items():
        key = name.removesuffix("?")
        if key in value:
            _check_part(key, value[key], part)
        elif key == name:
            raise _Misfit(f"has no {key!r}")


def _check(value: Any, shape: Shape) -> None:
    if isinstance(shape, Kind):
        _require(shape.test(value), shape.description, value)
    elif isinstance(shape, OrNull):
        if value is not None:
            _check(value, shape.shape)
    elif isinstance(shape, list):
        _require(isinstance(value, list), "a list", value)
        for position, item in enumerate(value):
            _check_part(position, item, shape[0])
    elif isinstance(shape, tuple):
        fits = isinstance(value, list) and len(value) == len(shape)
        _require(fits, f"a list of {len(shape)}", value)
        for position, item in enumerate(value):
            _check_part(position, item, shape[position])
    else:
        _require(isinstance(value, dict), "an object", value)
        if isinstance(shape, Each):
            for key, item in value.items():
                _check_part(key, item, shape.shape)
        else:
            _check_object(value, shape)


def require_shape(document: Any, shape: Shape, name: object) -> None:
    """Raise an `InputError` unless the document has the shape. `name` is that of its file."""
    try:
        _check(document, shape)
    except _Misfit as misfit:
        raise InputError(f"{name} is damaged: {misfit.path or 'it'} {misfit.complaint}") from None
