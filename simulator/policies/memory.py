"""Write down what an object of a user's class remembers, as numbers that a recurrence compares."""

import zlib
from collections import deque
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from simulator.model.numbers import Array


def _code(value: object) -> int:
    """A number that stands for something that is no number."""
    return zlib.crc32(repr(value).encode())


def _numbers(value: Any) -> Iterator[Any]:
    if isinstance(value, Real | np.bool_):
        yield value + 0
    elif isinstance(value, dict):
        yield from _numbers(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _numbers(sorted(value))
    elif isinstance(value, list | tuple | deque | np.ndarray):
        yield len(value)
        for part in value:
            yield from _numbers(part)
    elif not callable(value):
        if hasattr(value, "__dict__") and not hasattr(value, "_value_"):  # not an enum
            yield from _numbers(attributes_of(value))
        else:
            yield _code(value)


def attributes_of(rule: Any) -> dict[str, Any]:
    names = [*getattr(rule, "__dict__", ()), *getattr(rule, "__slots__", ())]
    return {name: getattr(rule, name, None) for name in sorted(names)}


def write_memory(rule: Any, cells: Array) -> None:
    """Fill the cells with the object's numbers. Those that do not fit share the last cell."""
    numbers = list(_numbers(list(attributes_of(rule).values())))
    fitting = numbers[: len(cells) - 1]
    cells[:] = 0
    cells[: len(fitting)] = fitting
    cells[-1] = _code(numbers[len(fitting) :])
