"""Sizes that carry their unit in each cell, such as 0:02:00 or 3500 ms."""

import re
from fractions import Fraction

from simulator.io.traces.dates import HOUR, MINUTE
from simulator.io.traces.decimals import Exact
from simulator.io.traces.options import Column
from simulator.io.traces.units import IN_SECONDS, SECONDS, unit_named
from simulator.model.errors import InputError
from simulator.model.numbers import common_denominator

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d)([.,]\d+)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)")


def _number_and_unit(cell: str) -> tuple[str, str] | None:
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds, decimals = clock.groups("")
        whole = HOUR * int(hours) + MINUTE * int(minutes) + int(seconds)
        # The exponent keeps 1.500 from being taken for thousands.
        return f"{whole}{decimals.replace(',', '.')}e0", SECONDS
    match = _WITH_UNIT.fullmatch(cell)
    if match and (unit := unit_named(match[2])) and unit in IN_SECONDS:
        return match[1], unit
    return None


def without_units(size: Column) -> tuple[Column, list[str]]:
    """The column as bare numbers, and each cell's unit. Plain numbers give an empty list.

    The column gets the unit that its cells share, or seconds if they differ.
    """
    if _number_and_unit(size.cells[0]) is None:
        return size, []
    numbers = []
    units = []
    for index, cell in enumerate(size.cells):
        parts = _number_and_unit(cell)
        if parts is None:
            raise InputError(
                f"{size.place(index)}: {cell!r} is not a duration such as 0:02:00 or 3500 ms, "
                "unlike the first size"
            )
        numbers.append(parts[0])
        units.append(parts[1])
    shared = SECONDS
    if len(set(units)) == 1:
        shared = units[0]
    return size._replace(cells=numbers, unit=shared), units


def in_one_unit(sizes: Exact, units: list[str]) -> Exact:
    """The sizes in seconds if their `units` differ, and otherwise as they are."""
    if len(set(units)) <= 1:
        return sizes
    seconds = [
        Fraction(tick, sizes.unit) * IN_SECONDS[unit]
        for tick, unit in zip(sizes.ticks, units, strict=True)
    ]
    grid = common_denominator({size.denominator for size in seconds})
    return Exact([int(size * grid) for size in seconds], grid)
