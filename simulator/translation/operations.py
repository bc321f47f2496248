"""Compiled forms of the Python operations that numba lacks, or does in another way."""

import math
import zlib
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import intrinsic, overload

LOSES_FRACTION = "Cannot put a fraction into a container of integers"


class Operation:
    """A function that only compiled code can call. `choose` gives its code for given types."""

    def __init__(self, choose: Callable[..., Any]) -> None:
        self.choose = choose
        self.__name__ = choose.__name__

    def __repr__(self) -> str:
        return f"<function {self.__name__}>"

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.__name__} has only a compiled form")


def by_type(choose: Callable[..., Any]) -> Operation:
    """An operation whose code `choose` picks from the types of the arguments."""
    operation = Operation(choose)
    options = {"boundscheck": True, "forceinline": True}
    overload(operation, jit_options=options, strict=False)(choose)
    return operation


def compiled(function: Callable[..., Any]) -> Operation:
    """An operation with the same code for all types."""

    def choose(*kinds: Any) -> Any:
        return function

    choose.__name__ = function.__name__
    return by_type(choose)


class Word(Enum):
    """A string as a number that can only be tested for equality. numba's strings are slow."""

    EMPTY = 0


def word(text: str) -> Word:
    member = object.__new__(Word)
    member._value_ = zlib.crc32(text.encode())
    member._name_ = text
    return member


@intrinsic
def present(_: Any, kind: Any) -> Any:
    """The value, which must not be None."""
    if kind == types.none:  # numba tries again when it has seen the other assignments
        raise TypingError("Cannot use a value that is always None")
    result = kind
    if isinstance(kind, types.Optional):
        result = kind.type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = context.cast(builder, arguments[0], kind, result)
        if context.enable_nrt:
            context.nrt.incref(builder, result, value)
        return value

    return result(kind), generate


@by_type
def truth(value: Any) -> Any:
    if value == types.none:
        return lambda value: False
    if isinstance(value, types.Optional):
        return lambda value: value is not None and truth(present(value))
    if getattr(value, "instance_class", None) is Word:
        return lambda value: value != Word.EMPTY
    if isinstance(value, types.RangeType | types.DictType | types.Set):
        return lambda value: len(value) > 0
    return lambda value: bool(value)


@by_type
def equal(a: Any, b: Any) -> Any:
    if a == types.none:
        return lambda a, b: b is None
    if isinstance(a, types.Optional):
        return lambda a, b: b is None if a is None else equal(present(a), b)
    if b == types.none or isinstance(b, types.Optional):
        return lambda a, b: equal(b, a)
    return lambda a, b: a == b


@by_type
def unequal(a: Any, b: Any) -> Any:
    if isinstance(a, types.Array) or isinstance(b, types.Array):
        return lambda a, b: a != b
    return lambda a, b: not equal(a, b)


def _search(item: Any, items: Any) -> bool:
    for other in items:  # noqa: SIM110 (numba has no generator expressions)
        if equal(item, other):
            return True
    return False


@by_type
def is_in(item: Any, items: Any) -> Any:
    if isinstance(items, types.BaseTuple) and len(items) == 0:
        return lambda item, items: False
    if isinstance(items, types.Tuple):  # of several types
        return lambda item, items: equal(item, items[0]) or is_in(item, items[1:])
    if not isinstance(items, types.DictType | types.Set):
        return _search
    if isinstance(item, types.Optional):
        return lambda item, items: item is not None and present(item) in items
    return lambda item, items: item in items


@by_type
def backwards(items: Any) -> Any:
    if isinstance(items, types.RangeType):
        return lambda items: range(
            items.start + (len(items) - 1) * items.step, items.start - items.step, -items.step
        )
    return lambda items: items[::-1]


@by_type
def as_array(items: Any) -> Any:
    if isinstance(items, types.List):
        return lambda items: np.array(items)
    return lambda items: items


@by_type
def fitting(container: Any, value: Any) -> Any:
    """The value, unless numba would cut it down to an integer to put it into the container."""
    held = None
    if isinstance(container, types.List):
        held = container.dtype
    if isinstance(container, types.DictType):
        held = container.value_type
    if isinstance(held, types.Integer) and isinstance(value, types.Float):
        raise TypingError(LOSES_FRACTION)
    return lambda container, value: value


@compiled
def sort_by(items: Any, keys: Any, reverse: bool) -> None:
    """A stable insertion sort of both lists. numba's sort is not stable, and slow to compile."""
    for end in range(1, len(items)):
        item = items[end]
        key = keys[end]
        place = end
        while place > 0 and (keys[place - 1] < key if reverse else key < keys[place - 1]):
            items[place] = items[place - 1]
            keys[place] = keys[place - 1]
            place -= 1
        items[place] = item
        keys[place] = key


@compiled
def smaller(a: Any, b: Any) -> Any:
    if b < a:
        return b
    return a


@compiled
def larger(a: Any, b: Any) -> Any:
    if b > a:
        return b
    return a


@compiled
def quotient(numerator: Any, denominator: Any = 1) -> Any:
    return numerator / denominator


@compiled
def square_root(x: float) -> float:
    if x < 0:
        raise ValueError("math domain error")
    return math.sqrt(x)


@compiled
def logarithm(x: float, base: float = math.e) -> float:
    if x <= 0 or base <= 0:
        raise ValueError("math domain error")
    return math.log(x) / math.log(base)


@compiled
def is_close(a: float, b: float, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    if math.isinf(a) or math.isinf(b):
        return a == b
    return abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol)


@compiled
def mean(items: Any) -> float:
    return sum(items) / len(items)


@compiled
def median(items: Any) -> float:
    ordered = list(items)
    sort_by(ordered, list(items), False)
    return (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


@compiled
def count_below(items: Any, value: Any) -> int:
    count = 0
    while count < len(items) and items[count] < value:
        count += 1
    return count


@compiled
def count_up_to(items: Any, value: Any) -> int:
    count = 0
    while count < len(items) and items[count] <= value:
        count += 1
    return count


@compiled
def append_within(items: Any, item: Any, longest: Any) -> None:
    """Append to a list that stands for a deque with a `maxlen`."""
    items.append(item)
    if longest is not None and len(items) > longest:
        items.pop(0)


@by_type
def as_answer(value: Any) -> Any:
    """What a policy returned, as an index."""
    if isinstance(value, types.Optional):
        return lambda value: as_answer(present(value))
    if not isinstance(value, types.Integer):
        raise TypingError(f"Cannot answer with {value}: it must return only integers")
    return lambda value: np.int64(value)


@by_type
def as_measure(value: Any) -> Any:
    """What an objective returned, as a float."""

    def checked(value: Any) -> float:
        number = float(present(value))
        if number != number:
            raise ValueError("the objective is NaN")
        return number

    return checked
