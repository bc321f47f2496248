"""Ways to hand data on. compiler.py gives each its compiled form."""

from typing import TypeVar

from simulator.model.numbers import Array

T = TypeVar("T")


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def boxed(value: T) -> tuple[T]:
    """Compiled, this is a pointer, so that a call copies one word instead of every field."""
    return (value,)


def unboxed(box: tuple[T]) -> T:
    return box[0]
