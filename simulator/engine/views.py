"""Hand data to another function without copying it.

These are the uncompiled forms. simulator/runtime/compiler.py gives each its compiled form.
"""

from typing import TypeVar

from simulator.model.numbers import Array

T = TypeVar("T")


def read_only(array: Array) -> Array:
    """A view that shows later changes to `array`, but cannot make any."""
    view = array.view()
    view.flags.writeable = False
    return view


def boxed(value: T) -> tuple[T]:
    """Wrap a large named tuple, to pass it cheaply.

    Compiled, the box is a pointer, so that a call copies one word instead of every field.
    """
    return (value,)


def unboxed(box: tuple[T]) -> T:
    """The value that `boxed` wrapped."""
    return box[0]
