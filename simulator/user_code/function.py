"""A user's policy or objective as a value that can be named, compared and sent to workers."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap
from typing import Any, Self

import numpy as np

from simulator.engine.views import read_only
from simulator.model.errors import PolicyError
from simulator.model.state import State, with_extras
from simulator.runtime import introspection
from simulator.user_code.decimals import make_exact
from simulator.user_code.float_detection import Watched
from simulator.user_code.packing import Package, unpack, unpack_once

NOT_A_FUNCTION = "is not a function of its input"


@dataclass(frozen=True)
class UserFunction:
    """A policy or objective of the user's, as it was when it was loaded."""

    name: str  # file.py:function, or the function's bare name if it has no file
    sha256: str  # of that file, or else of the function's code and constants
    imports_sha256: str  # of the user's other files that it calls into
    payload: bytes = field(repr=False)  # the function with its helpers; never stored on disk
    path: str | None = None
    helpers: tuple[tuple[str, str], ...] = ()  # the user's other modules, each with its hash
    hidden_input: str | None = None  # why it is not a function of its arguments, if it is not

    @cached_property
    def package(self) -> Package:
        """A private copy, so that later changes to the user's globals cannot reach it."""
        return unpack_once(self.payload)

    @property
    def function(self) -> Any:
        """The function, or the class whose objects are called."""
        return self.package.function

    @property
    def is_class(self) -> bool:
        return isinstance(self.function, type)

    def fresh(self, watch: type[Watched] | None) -> "UserFunction":
        """A copy that has never been called. With a watch, its decimals are such fractions."""
        package = unpack(self.payload)
        if watch is not None:
            make_exact(package.function, package.exact_forms, watch)
        copy = replace(self)
        vars(copy)["package"] = package
        return copy

    def refusal(self, cause: str) -> PolicyError:
        """The error for a function that depends on more than its arguments."""
        return PolicyError(f"{self.name} {NOT_A_FUNCTION}, so nothing can be certified: {cause}")

    def call(self, arguments: tuple[Any, ...], parameters: Any) -> Any:
        """Call the function. If it cannot take fractions, as with np.sqrt, it gets floats.

        A float watch notices that.
        """
        try:
            return self.function(*arguments, **parameters)
        except (TypeError, AttributeError):
            with suppress(Exception):
                values = {name: in_floats(value) for name, value in parameters.items()}
                as_written = unpack_once(self.payload).function
                return as_written(*map(in_floats, arguments), **values)
            raise

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "package"}

    def failure(self, error: BaseException, when: str) -> PolicyError:
        """The error to report when the function raised `error`."""
        return PolicyError(f"{self.name} raised {described(error)} {when}")


def extras_in_floats(state: State) -> dict[str, Any]:
    return {name: in_floats(extra) for name, extra in vars(state).items()}


def in_floats(value: Any) -> Any:
    if isinstance(value, State):
        return with_extras(State(*map(in_floats, value)), extras_in_floats(value))
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return type(value)(*map(in_floats, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return read_only(value.astype(float))
    return float(value) if isinstance(value, Fraction) else value


def described(error: BaseException) -> str:
    """The exception, and the innermost line of the user's code that it passed through."""
    places = list(
        filter(None, starmap(introspection.users_line, traceback.walk_tb(error.__traceback__)))
    )
    description = f"{type(error).__name__} ({error})"
    if places:
        description += f" in {places[-1]},"
    return description


def function_name(spec: str) -> str:
    """The function of "file.py:function", which stays the same if the file is renamed."""
    return spec.rpartition(":")[2]


class Uncompiled(UserFunction):
    """A function whose compiled form is wrong. Kernels call it in plain Python, on floats.

    The mark is the function's type, so it travels to the workers with the problem, and the caches
    of compiled code keep the marked function apart from the unmarked one.
    """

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
