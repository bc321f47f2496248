"""Which columns of a header hold the times and the sizes."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from simulator.io.traces.options import Options
from simulator.model.errors import InputError


class _Vocabulary(NamedTuple):
    usual: set[str]
    others: set[str]
    contained: set[str]  # words that a longer name may contain


class _Rank(IntEnum):
    """How well a column's name fits, best first."""

    REQUESTED_GAP = 0
    USUAL = 1
    OTHER = 2
    DATE = 3
    UNREQUESTED_GAP = 4


_TIME = _Vocabulary(
    {"g", "time", "timestamp", "arrival"},
    {"t", "ts", "gi", "datetime", "generated", "times", "timestamps", "arrivals", "epoch"},
    {"time", "timestamp", "arrival", "generation", "datetime"},
)
_SIZE = _Vocabulary(
    {"s", "size", "service", "length"},
    {"si", "len", "sizes", "bytes", "bits", "duration", "work"},
    {"size", "service", "length", "bytes", "duration"},
)
_GAP = re.compile(r"\b(gaps?|inter ?arrivals?|delta|dt|iat)\b")
_NOT_ARRIVAL = {"end", "finish", "completion", "departure", "delivery", "response", "wait", "run"}
_UNITS = {"s": "s", "sec": "s", "seconds": "s", "ms": "ms", "us": "us", "µs": "us", "ns": "ns"}
_UNITS |= {"min": "min", "minutes": "min", "h": "h", "hours": "h"}


def words(name: str) -> list[str]:
    name = re.sub(r"\(.*?\)|\[.*?\]", " ", name)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).casefold())


def unit_of(name: str) -> str | None:
    parts = re.findall(r"[^\W_]+", name.lower())
    if len(parts) < 2:
        return None
    return _UNITS.get(parts[-1])


def is_gap(name: str) -> bool:
    return bool(_GAP.search(" ".join(words(name))))


def _rank(name: str, kind: str, gaps: bool) -> _Rank | None:
    """How well a name fits, or None if it does not fit at all."""
    parts = words(name)
    if unit_of(name) and parts[1:] and parts[-1] in _UNITS:
        parts = parts[:-1]
    vocabulary = {"time": _TIME, "size": _SIZE}[kind]
    if kind == "time" and is_gap(name):
        if gaps:
            return _Rank.REQUESTED_GAP
        return _Rank.UNREQUESTED_GAP
    if "".join(parts) in vocabulary.usual:
        return _Rank.USUAL
    if kind == "time" and set(parts) & (_SIZE.contained | _NOT_ARRIVAL):
        return None
    if "".join(parts) in vocabulary.others or set(parts) & vocabulary.contained:
        return _Rank.OTHER
    if kind == "time" and parts == ["date"]:
        return _Rank.DATE
    return None


def _given_column(kind: str, options: Options) -> str | int | None:
    if kind == "time":
        return options.time_column
    return options.size_column


def candidates(header: Sequence[str], kind: str, options: Options) -> list[int]:
    """The columns that fit "time" or "size" best. A position given as a flag does not count."""
    given = _given_column(kind, options)
    if given is not None:
        exactly = [i for i, name in enumerate(header) if name == str(given)]
        wanted = str(given).strip().casefold()
        return exactly or [i for i, name in enumerate(header) if name.casefold() == wanted]
    ranks = [_rank(name, kind, options.gaps) for name in header]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [i for i, rank in enumerate(ranks) if rank == best]


def _choose(header: Sequence[str] | None, width: int, kind: str, options: Options) -> int:
    given = _given_column(kind, options)
    flag = f"--{kind}-column"
    found = candidates(header or (), kind, options)
    listed = "there is no header"
    if header:
        listed = f"the columns are {', '.join(map(repr, header))}"
    if not found and str(given).isdecimal():
        if not 1 <= int(str(given)) <= width:
            raise InputError(f"{flag} {given}: columns are counted from 1, and there are {width}")
        return int(str(given)) - 1
    if header is None and given is None:
        return int(kind == "size")
    if len(found) > 1 and header:
        names = " and ".join(repr(header[i]) for i in found)
        raise InputError(f"{names} could each be the {kind}; choose with {flag} NAME or NUMBER")
    if not found:
        what = f"no column {given!r}"
        if given is None:
            what = f"no {kind} column by its usual names"
        raise InputError(f"found {what}: {listed}; choose with {flag} NAME or NUMBER")
    return found[0]


def choose(header: Sequence[str] | None, width: int, options: Options) -> tuple[int, int]:
    """The positions of the time column and the size column."""
    time, size = (_choose(header, width, kind, options) for kind in ("time", "size"))
    if time == size:
        advice = "give both --time-column and --size-column"
        raise InputError(f"column {time + 1} cannot be both the time and the size; {advice}")
    if header and options.time_column is None and is_gap(header[time]) and not options.gaps:
        advice = "give --gaps if so, or name it with --time-column if not"
        raise InputError(f"{header[time]!r} seems to hold the gaps between rows; {advice}")
    if not header or options.rate is not None:
        return time, size
    time_unit = unit_of(header[time])
    size_unit = unit_of(header[size])
    if time_unit and size_unit and time_unit != size_unit:
        advice = "give the --rate that turns a size into the unit of the times"
        raise InputError(f"the times are in {time_unit} and the sizes in {size_unit}; {advice}")
    return time, size
