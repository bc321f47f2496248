"""Mark a user's function as one that must not be compiled.

The mark is the function's type, so it travels to the workers with the problem, and the caches of
compiled code keep the marked function apart from the unmarked one.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, Self

import numpy as np

from simulator.engine.views import read_only
from simulator.user_code.function import UserFunction


class Uncompiled(UserFunction):
    """A function whose compiled form is wrong. Kernels call it in plain Python, on floats."""

    REASON = (
        "its compiled form gives other results than the Python code. Common causes are integers "
        "beyond 64 bits, negative powers of integers, and fractions in a list that starts with "
        "integers"
    )

    @classmethod
    def of(cls, user: UserFunction) -> Self:
        return cls(**{field.name: getattr(user, field.name) for field in fields(user)})


class OnFractions(Uncompiled):
    """A function that is wrong on floats, compiled or not. Kernels call it on fractions."""

    REASON = (
        "on floats it gives other results than the exact replay, so it gets fractions. A common "
        "cause is a sum of terms of very unlike size"
    )


def as_fractions(value: Any, number: Callable[[float], Any]) -> Any:
    """A float, an array or a named tuple of them, with each float made into a `number`."""
    if isinstance(value, tuple):
        return type(value)(*(as_fractions(field, number) for field in value))
    if isinstance(value, np.ndarray) and value.dtype == float:
        exact = np.array([number(x) for x in value.tolist()], object)
        return exact if value.flags.writeable else read_only(exact)
    return number(value) if isinstance(value, float) else value
