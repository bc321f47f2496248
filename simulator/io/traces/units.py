"""The units that a header names, and the rate that turns sizes into the unit of the times."""

import re
from fractions import Fraction

from simulator.io.traces.options import Columns

SECONDS = "s"
IN_SECONDS = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    SECONDS: Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
    "days": Fraction(86_400),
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
_WORD = re.compile(r"[^\W_]+")


def unit_named(cell: str) -> str | None:
    """The unit in a cell that holds nothing else, such as "ms" or "[ms]"."""
    bare = cell.strip("()[]. ").removeprefix("in ")
    if bare == "B":
        return "bytes"
    return _UNITS.get(bare.casefold())


def unit_of(name: str) -> str | None:
    """The unit in a column's name: "size (ms)", "service_ms", "serviceMs" or "bytes"."""
    for bracketed in re.findall(r"[(\[]\s*(?:in )?([^\W_]+)", name):
        if unit := unit_named(bracketed):
            return unit
    parts = _WORD.findall(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))
    if not parts or parts[-1] == "B":
        return None
    unit = unit_named(parts[-1])
    if unit in IN_SECONDS and len(parts) == 1:  # "s" alone is the paper's name for a size
        return None
    return unit


def implied_rate(columns: Columns, time_unit: str | None) -> Fraction:
    """The rate to use if none is given. A conversion adds a note, and a doubt adds a warning."""
    size_unit = columns.size.unit
    if time_unit not in IN_SECONDS:
        time_unit = None
    if size_unit == time_unit:
        return Fraction(1)
    if size_unit is not None and size_unit not in IN_SECONDS:
        columns.warnings.append(
            f"column {columns.size.name} is an amount of data, and is read as a length of time; "
            "give the --rate at which the link sends it"
        )
    elif size_unit and time_unit:
        columns.notes.append(
            f"The sizes are converted from {size_unit} to {time_unit}, the unit of the times; "
            "--rate overrides this."
        )
        return IN_SECONDS[time_unit] / IN_SECONDS[size_unit]
    elif (unit := size_unit or time_unit) != SECONDS:
        columns.warnings.append(
            f"only one column names its unit, so times and sizes are both taken to be in {unit}; "
            "give the --rate that turns a size into the unit of the times, or --rate 1"
        )
    return Fraction(1)
