"""The units that a header or a cell names, and the rate that turns sizes into the times' unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from simulator.io.tables.dates import DAY, HOUR, MINUTE
from simulator.io.tables.decimals import Exact
from simulator.io.tables.options import Column, Columns, Options, Remarks
from simulator.model.errors import InputError
from simulator.model.numbers import common_denominator

SECONDS = "s"
IN_SECONDS = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    SECONDS: Fraction(1),
    "min": Fraction(MINUTE),
    "h": Fraction(HOUR),
    "days": Fraction(DAY),
}
_SPELLINGS = {
    "ns": "ns nsec nsecs nanos nanosecond nanoseconds",
    "us": "us μs usec usecs μsec micros microsecond microseconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    SECONDS: "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "day days",
    "bytes": "byte bytes octets kb kib mb mib gb gib kbytes kilobytes megabytes",
    "bits": "bit bits kbit kbits mbit mbits",
    "tokens": "tokens",
}
_UNITS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
# The spellings that may end a column's name and leave its rank as it is: time_ms fits like time.
SUFFIXES = {"s", "sec", "seconds", "ms", "us", "μs", "ns", "min", "minutes", "h", "hours"}
RATE_ADVICE = "give the --rate that turns a size into the unit of the times"
_STATED_UNIT = re.compile(r"(?:\bin\s|[(\[:=])\s*([^\W\d_]+)\b(?!/)")
_PACKET_LENGTH = re.compile(  # as captures name it
    r"(.*(frame|ip|udp|tcp|packet|pkt|payload|data|msg|message)[._ ]?)?len(gth)?", re.IGNORECASE
)
# A size may carry its unit in each cell, as 0:02:00 and 3500 ms do.
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d)([.,]\d+)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)")
# Hours and minutes, or minutes and seconds.
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d)([.,]\d+)?")
_MINUTES_FIRST = re.compile(r"(?<![a-z:])(mm?|min)[:_]?(ss|sec)|(?<![a-z:])m:s", re.IGNORECASE)
_HOURS_FIRST = re.compile(r"(?<![a-z])hh?[:_]?(mm|min)|(?<![a-z])h:m", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+")


def unit_named(cell: str) -> str | None:
    """The unit in a cell that holds nothing else, such as "ms" or "[ms]"."""
    bare = cell.strip("()[]. ").removeprefix("in ")
    if bare == "B":
        return "bytes"
    return _UNITS.get(bare.casefold())


def unit_of(name: str) -> str | None:
    """The unit in a column's name: "size (ms)", "service_ms", "serviceMs" or "bytes"."""
    for bracketed in re.findall(r"[(\[]\s*(?:in )?([^\W_]++)(?!:)", name):
        if unit := unit_named(bracketed):
            return unit
    parts = _WORD.findall(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))
    if not parts or parts[-1] == "B":
        return None
    if _PACKET_LENGTH.fullmatch(name):
        return "bytes"
    unit = unit_named(parts[-1])
    if unit in IN_SECONDS and len(parts) == 1:  # "s" alone is the paper's name for a size
        return None
    return unit


def _units_among(cells: Iterable[str]) -> set[str]:
    return set(filter(None, map(unit_named, cells)))


def units_in_comments(comments: Iterable[Sequence[str]]) -> set[str]:
    """The units in comments, given as cells, such as "time in s, size in ms"."""
    stated = (word for cells in comments for word in _STATED_UNIT.findall(" ".join(cells)))
    return _units_among(stated)


def units_in_json(document: Any, columns: Columns) -> set[str]:
    """The units that a "units" object gives to the time and the size."""
    if not isinstance(document, Mapping) or not isinstance(document.get("units"), Mapping):
        return set()
    wanted = {"time", "size", columns.time.name, columns.size.name}
    stated = (str(unit) for key, unit in document["units"].items() if key in wanted)
    return _units_among(stated)


def warn_of_units(columns: Columns, stated: set[str], place: str, options: Options) -> None:
    """Warn if the units `stated` outside the header differ from each other or from the header's."""
    named = {unit for unit in (columns.time.unit, columns.size.unit) if unit}
    both_named = columns.time.unit and columns.size.unit
    if options.rate is not None or not stated or (both_named and stated <= named):
        return
    if len(stated | named) > 1:
        columns.remarks.warn(
            f"the units differ ({', '.join(sorted(stated | named))}), and those in {place} are "
            f"not applied; {RATE_ADVICE}"
        )


def warn_of_unit_column(columns: Columns, name: str, cells: set[str], options: Options) -> None:
    stated = _units_among(cells)
    unnamed = not columns.time.unit and not columns.size.unit
    if len(stated) > 1:
        columns.remarks.warn(
            f"column {name} gives the rows different units ({', '.join(sorted(stated))}), which "
            "are not applied; convert the rows to one unit, since one --rate holds for them all"
        )
    elif stated - {SECONDS} and unnamed and options.rate is None:
        columns.remarks.warn(
            f"column {name} names one unit, so times and sizes are both taken to be in "
            f"{min(stated)}; {RATE_ADVICE}, or --rate 1"
        )
    else:
        warn_of_units(columns, stated, f"column {name}", options)


def implied_rate(columns: Columns, time_unit: str | None) -> Fraction:
    """The rate to use if none is given. A conversion adds a note, and a doubt adds a warning."""
    size_unit = columns.size.unit
    if time_unit not in IN_SECONDS:
        time_unit = None
    if size_unit == time_unit:
        return Fraction(1)
    if size_unit is not None and size_unit not in IN_SECONDS:
        columns.remarks.warn(
            f"column {columns.size.name} is an amount of data, and is read as a length of time; "
            "give the --rate at which the link sends it"
        )
    elif size_unit and time_unit:
        columns.remarks.note(
            f"The sizes are converted from {size_unit} to {time_unit}, the unit of the times; "
            "--rate overrides this."
        )
        return IN_SECONDS[time_unit] / IN_SECONDS[size_unit]
    elif (unit := size_unit or time_unit) != SECONDS:
        columns.remarks.warn(
            f"only one column names its unit, so times and sizes are both taken to be in {unit}; "
            f"{RATE_ADVICE}, or --rate 1"
        )
    return Fraction(1)


def with_full_clocks(column: Column, remarks: Remarks) -> Column:
    """The column with each cell such as 01:30 as hours, minutes and seconds.

    The name says which two parts those are, as in "time (mm:ss)". So do decimals, which only
    seconds have. Otherwise they are taken for hours and minutes, with a warning.
    """
    if ":" not in column.cells[0]:
        return column
    matches = [_TWO_PARTS.fullmatch(cell) for cell in column.cells]
    short = [match for match in matches if match]
    if not short:
        return column
    minutes_first = bool(_MINUTES_FIRST.search(column.name)) or any(match[3] for match in short)
    if not minutes_first and not _HOURS_FIRST.search(column.name):
        remarks.warn(
            f"{short[0][0]} in column {column.name} is read as hours and minutes, but may be "
            "minutes and seconds; put (hh:mm) or (mm:ss) after the column's name"
        )
    cells = list(column.cells)
    for index, match in enumerate(matches):
        if match and minutes_first:
            hours, minutes = divmod(int(match[1]), HOUR // MINUTE)
            cells[index] = f"{hours:02}:{minutes:02}:{match[2]}{match[3] or ''}"
        elif match:
            cells[index] += ":00"
    return column._replace(cells=cells)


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
