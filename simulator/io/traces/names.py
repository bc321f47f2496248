"""Which columns of a header hold the times and the sizes."""

import re
from collections.abc import Sequence

from simulator.io.traces.options import Options
from simulator.model.errors import InputError

# For each kind: its usual names, other names, and words that a longer name may contain.
_TIME = (
    {"g", "time", "timestamp", "arrival"},
    {"t", "ts", "gi", "datetime", "generated", "times", "timestamps", "arrivals", "epoch"},
    {"time", "timestamp", "arrival", "generation", "datetime"},
)
_SIZE = (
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
    return _UNITS.get(parts[-1]) if len(parts) > 1 else None


def is_gap(name: str) -> bool:
    return bool(_GAP.search(" ".join(words(name))))


def _rank(name: str, kind: str, gaps: bool) -> int | None:
    """How well a name fits: 0 is best, and None is not at all."""
    parts = words(name)
    if unit_of(name) and parts[1:] and parts[-1] in _UNITS:
        parts = parts[:-1]
    usual, others, contained = _TIME if kind == "time" else _SIZE
    if kind == "time" and is_gap(name):
        return 0 if gaps else 4
    if "".join(parts) in usual:
        return 1
    if kind == "time" and set(parts) & (_SIZE[2] | _NOT_ARRIVAL):
        return None
    if "".join(parts) in others or set(parts) & contained:
        return 2
    return 3 if kind == "time" and parts == ["date"] else None


def candidates(header: Sequence[str], kind: str, options: Options) -> list[int]:
    """The columns that fit "time" or "size" best. A position given as a flag does not count."""
    given = options.time_column if kind == "time" else options.size_column
    if given is not None:
        exactly = [i for i, name in enumerate(header) if name == str(given)]
        wanted = str(given).strip().casefold()
        return exactly or [i for i, name in enumerate(header) if name.casefold() == wanted]
    ranks = [_rank(name, kind, options.gaps) for name in header]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [i for i, rank in enumerate(ranks) if rank == best]


def _choose(header: Sequence[str] | None, width: int, kind: str, options: Options) -> int:
    given, flag = (
        (options.time_column if kind == "time" else options.size_column),
        f"--{kind}-column",
    )
    found = candidates(header or (), kind, options)
    listed = f"the columns are {', '.join(map(repr, header))}" if header else "there is no header"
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
        what = f"no {kind} column by its usual names" if given is None else f"no column {given!r}"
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
    units = [unit_of(header[i]) for i in (time, size)] if header else [None]
    if all(units) and len(set(units)) > 1 and options.rate is None:
        advice = "give the --rate that turns a size into the unit of the times"
        raise InputError(f"the times are in {units[0]} and the sizes in {units[1]}; {advice}")
    return time, size
