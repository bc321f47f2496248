"""Write a compiled object's numbers into the cells that a recurrence compares."""

from typing import Any

from numba import types

from simulator.translation.operations import by_type, present

MIXER = 0.6180339887  # numbers that do not fit share the last cell, each with its own weight


def _number(cells: Any, used: int, value: Any) -> int:
    if used < len(cells) - 1:
        cells[used] = value
    else:
        cells[-1] += value * (1 + used * MIXER % 1)
    return used + 1


def _optional(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, value is None)
    if value is None:
        return used
    return remember(cells, used, present(value))


def _tuple(cells: Any, used: int, value: Any) -> int:
    return remember(cells, remember(cells, used, value[0]), value[1:])


def _collection(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, len(value))
    for item in value:
        used = remember(cells, used, item)
    return used


def _dictionary(cells: Any, used: int, value: Any) -> int:
    used = remember(cells, used, len(value))
    for pair in value.items():
        used = remember(cells, used, pair)
    return used


@by_type
def remember(cells: Any, used: Any, value: Any) -> Any:
    """Write the value's numbers after the `used` cells. Returns how many are then used."""
    if isinstance(value, types.Number | types.Boolean):
        return _number
    if isinstance(value, types.Optional):
        return _optional
    if isinstance(value, types.EnumMember):
        return lambda cells, used, value: remember(cells, used, value.value)
    if isinstance(value, types.UnicodeType):
        return lambda cells, used, value: remember(cells, used, hash(value))
    if isinstance(value, types.DictType):
        return _dictionary
    if isinstance(value, types.List | types.Set | types.Array):
        return _collection
    if isinstance(value, types.BaseTuple) and len(value) > 0:
        return _tuple
    return lambda cells, used, value: used
