"""The attributes of a policy's object, in a form that is equal only if they are the same.

A proof that a state recurs needs all that the object holds. That is known only of plain values:
numbers, strings, None and containers of those. The checker says this again in its `frozen`.
"""

from collections import deque
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

_CHANGEABLE = (list, deque, dict, set)
_FIXED = (tuple, frozenset)


class NotPlain(Exception):
    """A value whose state cannot be compared. The message is the name of its type."""


def _frozen(value: Any, met: dict[int, int]) -> Any:
    """`met` numbers the changeable containers so far, since one held twice is not two alike."""
    kind = type(value)
    if value is None or kind in (bool, str, np.bool_, float, np.float64):
        return repr(value)
    if isinstance(value, Integral) and (kind is int or isinstance(value, np.integer)):
        return "integer", int(value)
    if isinstance(value, Fraction):
        return "fraction", value.numerator, value.denominator
    is_own_array = kind is np.ndarray and value.base is None  # a view can change unseen
    if kind in _CHANGEABLE or is_own_array:
        if id(value) in met:
            return "again", met[id(value)]
        met[id(value)] = len(met)
    elif kind not in _FIXED:
        raise NotPlain("view of an array" if kind is np.ndarray else kind.__name__)
    if is_own_array:
        return value.dtype.str, value.shape, [_frozen(item, met) for item in value.flat]
    items = value.items() if kind is dict else value
    return kind.__name__, getattr(value, "maxlen", None), [_frozen(item, met) for item in items]


def frozen_attributes(rule: Any) -> Any:
    """All that the object holds, in its `__dict__` and its slots. Raises `NotPlain`."""
    if isinstance(rule, (*_CHANGEABLE, bytearray, np.ndarray)):
        raise NotPlain(f"base class of {type(rule).__name__}")
    return _frozen(object.__getstate__(rule), {})
