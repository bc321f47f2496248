"""The plain records that a result's `rows()` gives, in a form that `pandas.DataFrame` takes.

A cell is a number, a text, a truth value or None. All rows of one result have the same keys.
"""

import math
from fractions import Fraction
from typing import Any, TypeAlias

from simulator.model.numbers import is_printable

Row: TypeAlias = dict[str, Any]


def as_float(value: Fraction | float | None) -> float | None:
    """The nearest float, which is infinite for a fraction past the largest one."""
    if value is None:
        return None
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def figure(name: str, value: Fraction | float | None, exact: bool = True) -> Row:
    """Two cells: a float under `name`, and under `exact_<name>` the fraction as text, or None."""
    is_known = exact and isinstance(value, Fraction) and is_printable(value)
    return {name: as_float(value), f"exact_{name}": str(value) if is_known else None}
