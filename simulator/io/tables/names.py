"""Recognise columns by their names, and choose those of the times, the sizes and the sources.

A name is compared by its `words`, so letter case, separators and brackets do not matter.
"""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from simulator.io.tables.options import TIME_AND_SIZE, Options, Remarks
from simulator.io.tables.units import SUFFIXES
from simulator.model.errors import InputError


class _Vocabulary(NamedTuple):
    usual: set[str]
    others: set[str]
    contained: set[str]  # words that a longer name may contain
    hints: set[str]  # such words too, which count only if no name fits better


class _Rank(IntEnum):
    """How well a column's name fits, best first."""

    REQUESTED_GAP = 0
    GENERATION = 1
    USUAL = 2
    OTHER = 3
    DATE = 4
    HINTED = 5
    UNREQUESTED_GAP = 6


class Choice(NamedTuple):
    """The positions of the columns, counted from 0."""

    time: int
    size: int
    source: int | None


_TIME = _Vocabulary(
    {"g", "time", "timestamp", "arrival"},
    {"t", "ts", "gi", "datetime", "generated", "times", "timestamps", "arrivals", "epoch"},
    {"time", "timestamp", "arrival", "generation", "datetime"},
    {"ts", "epoch", "created", "submit", "submitted", "sent", "release", "released", "arrived"},
)
_SIZE = _Vocabulary(
    {"s", "size", "service", "length"},
    {"si", "len", "sizes", "bytes", "bits", "duration", "work"},
    {"size", "service", "length", "bytes", "duration"},
    {"len", "sz", "bits", "octets", "runtime", "processing", "execution", "exec", "transmission"},
)
_GAP = re.compile(r"\b(gaps?|inter ?arrivals?|delta|dt|iat)\b")
_NOT_ARRIVAL = {"end", "finish", "completion", "departure", "delivery", "response", "wait", "run"}
# These suggest gaps less firmly, so a column of "time" with one of them is read, with a warning.
_LIKELY_GAP = re.compile(
    r"\b((time)?(diffs?|differences?|deltas?|intervals?)|spacing|increment|ipg|ipd|ifg|δt?"
    r"|inter ?(packet|frame|event|update|request)|between|next|prev|previous|since last)\b"
)
_TO_NEXT = {"next", "until", "following"}
_GENERATION = re.compile(
    r"gen(eration|erated)? ?(time|timestamp|ts|at|instant)|(time|t|ts) (of )?gen(eration|erated)?"
)
_PLAIN_TIME = {"time", "timestamp", "t", "ts", "datetime"}
# With one of these words a name that fits may mean something else, as "service_start" does.
_OTHER_QUANTITY = {"id", "index", "type", "class", "rate", "cumulative", "waiting", "idle"}
_INSTANT = {"start", "starts", "begin", "begins", "end", "ends", "finish", "completion"}
DATE_WORDS = {"date", "datetime", "timestamp"}
_MISLEADING = {
    "time": _OTHER_QUANTITY | {"sojourn", "turnaround", "finished", "completed", "delivered"},
    "size": _OTHER_QUANTITY
    | _INSTANT
    | {"queue", "buffer", "backlog", "window", "port", "code", "level"},
}

# The names of other columns, which may show that the table is misread.
_RUN = re.compile(r"(run|rep|replication|replicate|repetition|trial|seed)(id|no|nr|num|number)?")
_SOURCE = re.compile(
    r"(ip|eth)?(source|src|sensor|device|dev|node|sender|flow|stream|client|host|user|station)"
    r"(id|name|no|nr|num|number|index|ip|addr|address)?"
)
# A column may name sources if its values repeat and it has one of these words, or holds codes.
_IDENTITY = re.compile(
    r"source|src|sensor|device|dev|node|sender|client|host|user|station|mote|meter|vehicle|agent"
    r"|gateway|beacon|topic|tag|ue|mac|imei|imsi|mmsi|serial|addr|address|name|\w*(eui|uuid)|id"
)
_DAY_WORDS = {"date", "day", "days", "weekday", "doy", "week", "month", "year", "datum", "fecha"}
_PART_OF_A_SECOND = re.compile(r"[mun]s(ec)?s?|(milli|micro|nano)(s|sec|second|seconds)?")
_EVENT_WORDS = {"event", "ev", "type", "kind", "action", "op", "status", "state", "direction"}
_UNIT_WORDS = {"unit", "units"}


def words(name: str) -> list[str]:
    name = re.sub(r"\(.*?\)|\[.*?\]", " ", name)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).casefold())


def has_word(name: str, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def likeness(name: str) -> str:
    """What names that look alike share: all but letter case, spacing and the way of encoding."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(sign for sign in folded if sign.isprintable() and not sign.isspace())


def is_run(name: str) -> bool:
    return _RUN.fullmatch("".join(words(name))) is not None


def is_source(name: str) -> bool:
    return _SOURCE.fullmatch("".join(words(name))) is not None


def names_day(name: str) -> bool:
    return has_word(name, _DAY_WORDS)


def is_identity(name: str) -> bool:
    return any(map(_IDENTITY.fullmatch, words(name)))


def is_part_of_a_second(name: str) -> bool:
    return _PART_OF_A_SECOND.fullmatch(name.casefold()) is not None


def is_telling(name: str) -> bool:
    tests = (is_run, is_source, is_identity, names_day, names_unit, is_part_of_a_second)
    return has_word(name, _EVENT_WORDS | {"jobid", "jobidraw"}) or any(test(name) for test in tests)


def is_date(name: str) -> bool:
    return words(name) == ["date"]


def is_job(name: str) -> bool:
    return "".join(words(name)).startswith("jobid")


def names_unit(name: str) -> bool:
    return has_word(name, _UNIT_WORDS)


def _bare_words(name: str) -> list[str]:
    """Without a unit of time at the end, so that "time_ms" fits as well as "time"."""
    parts = words(name)
    if parts[1:] and parts[-1] in SUFFIXES:
        return parts[:-1]
    return parts


def _is_gap(name: str) -> bool:
    return bool(_GAP.search(" ".join(words(name))))


def _may_be_gap(name: str) -> bool:
    return _is_gap(name) or bool(_LIKELY_GAP.search(" ".join(words(name))))


def _size_rank(name: str) -> _Rank | None:
    parts = _bare_words(name)
    if "".join(parts) in _SIZE.usual:
        return _Rank.USUAL
    if "".join(parts) in _SIZE.others or set(parts) & _SIZE.contained:
        return _Rank.OTHER
    if set(parts) & _SIZE.hints or "".join(parts) in _SIZE.hints:
        return _Rank.HINTED
    return None


def _time_rank(name: str, gaps: bool) -> _Rank | None:
    parts = _bare_words(name)
    other_thing = set(parts) & (_SIZE.contained | _NOT_ARRIVAL)
    if _is_gap(name) or (_may_be_gap(name) and not other_thing):
        if gaps:
            return _Rank.REQUESTED_GAP
        return _Rank.UNREQUESTED_GAP
    if _GENERATION.fullmatch(" ".join(parts)):
        return _Rank.GENERATION
    if "".join(parts) in _TIME.usual:
        return _Rank.USUAL
    if other_thing:
        return None
    if "".join(parts) in _TIME.others or set(parts) & _TIME.contained:
        if _size_rank(name):  # such as "processing time"
            return _Rank.HINTED
        return _Rank.OTHER
    if parts == ["date"]:
        return _Rank.DATE
    if set(parts) & _TIME.hints and not _size_rank(name):
        return _Rank.HINTED
    return None


def _ranks(header: Sequence[str], kind: str, options: Options) -> list[_Rank | None]:
    """How well each name fits, or None where it does not fit at all."""
    if kind == "size":
        return [_size_rank(name) for name in header]
    ranks = [_time_rank(name, options.any_gaps) for name in header]
    if _Rank.GENERATION not in ranks:
        return ranks
    # "generation time" says more than "time", but no more than "g" or "arrival".
    outranked = any(
        rank == _Rank.USUAL and "".join(_bare_words(name)) not in _PLAIN_TIME
        for name, rank in zip(header, ranks, strict=True)
    )
    for index, name in enumerate(header):
        is_size = str(options.size_column).casefold() in (name.casefold(), str(index + 1))
        if ranks[index] == _Rank.GENERATION and (outranked or is_size):
            ranks[index] = _Rank.OTHER
    return ranks


def _given_column(kind: str, options: Options) -> str | int | None:
    return getattr(options, f"{kind}_column")


def candidates(header: Sequence[str], kind: str, options: Options) -> list[int]:
    """The columns that fit "time" or "size" best. A position given as a flag does not count."""
    given = _given_column(kind, options)
    if given is not None:
        exactly = [i for i, name in enumerate(header) if name == str(given)]
        wanted = likeness(str(given))
        return exactly or [i for i, name in enumerate(header) if likeness(name) == wanted]
    ranks = _ranks(header, kind, options)
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [i for i, rank in enumerate(ranks) if rank == best]


def _without_instants(header: Sequence[str], found: list[int]) -> list[int]:
    """Only "Service Time", if the other names that fit a size are like "Service Start"."""
    lengths = [index for index in found if not has_word(header[index], _INSTANT)]
    if len(lengths) == 1 and not has_word(header[lengths[0]], _MISLEADING["size"]):
        return lengths
    return found


def _choose(header: Sequence[str] | None, width: int, kind: str, options: Options) -> int:
    given = _given_column(kind, options)
    flag = f"--{kind}-column"
    found = candidates(header or (), kind, options)
    if header and kind == "size" and given is None:
        found = _without_instants(header, found)
    listed = "there is no header"
    if header:
        listed = f"the columns are {', '.join(map(repr, header))}"
    if not found and str(given).isdecimal():
        if not 1 <= int(str(given)) <= width:
            raise InputError(f"{flag} {given}: columns are counted from 1, and there are {width}")
        return int(str(given)) - 1
    if header is None and given is None:
        free = [k for k in range(width) if str(k + 1) != str(options.source_column)]
        return free[int(kind == "size")]
    if len(found) > 1 and header:
        names = " and ".join(repr(header[i]) for i in found)
        raise InputError(f"{names} could each be the {kind}; choose with {flag} NAME or NUMBER")
    if not found:
        what = f"no column {given!r}"
        if given is None:
            what = f"no {kind} column by its usual names"
        raise InputError(f"found {what}: {listed}; choose with {flag} NAME or NUMBER")
    return found[0]


def _warn_of_gaps(name: str, options: Options, remarks: Remarks) -> None:
    """Doubt a time column whose name speaks of gaps. Refuse it if the name says so firmly."""
    if not _may_be_gap(name) or options.gaps_to_next:
        return
    to_next = has_word(name, _TO_NEXT)
    meaning = f"{name!r} seems to hold the gaps between rows; give --gaps if so"
    if to_next:
        meaning = f"{name!r} seems to hold the gap to the next row; give --gaps-to-next if so"
    if options.gaps:
        if to_next:
            remarks.warn(meaning)
    elif options.time_column is None and (_is_gap(name) or not has_word(name, _TIME.contained)):
        raise InputError(f"{meaning}, or name it with --time-column if not")
    else:
        remarks.warn(f"{meaning}; it is read as times")


def _rivals(header: Sequence[str], kind: str, chosen: dict[str, int], options: Options) -> str:
    """The names that also fit `kind` and were not chosen, as a warning lists them."""
    return " or ".join(
        repr(header[index])
        for index, rank in enumerate(_ranks(header, kind, options))
        if rank not in (None, _Rank.DATE, _Rank.UNREQUESTED_GAP)
        and index not in chosen.values()
        and not (kind == "size" and has_word(header[index], _INSTANT))
    )


def _warn_of_choice(
    header: Sequence[str], chosen: dict[str, int], options: Options, remarks: Remarks
) -> None:
    """Warn of a number that is a name and a position, of rival names, and of misleading ones."""
    positions = [str(k + 1) for k in range(len(header))]
    for kind, position in chosen.items():
        given = str(_given_column(kind, options))
        if given in positions and given != positions[position]:
            remarks.warn(
                f"--{kind}-column {given} is read as the name of column {position + 1}, not as a "
                f"position; to mean column {given}, give its name"
            )
    guessed = {
        kind: header[chosen[kind]] for kind in chosen if _given_column(kind, options) is None
    }
    for kind, name in guessed.items():
        rivals = _rivals(header, kind, chosen, options)
        if rivals and not (kind == "time" and options.any_gaps):
            remarks.warn(
                f"{name!r} is read as the {kind}, though {rivals} could be it; "
                f"choose with --{kind}-column NAME"
            )
    for kind, name in guessed.items():
        if has_word(name, _MISLEADING[kind]):
            remarks.warn(
                f"{name!r} is read as the {kind} of an update, though its name suggests "
                f"something else; confirm it or choose another with --{kind}-column NAME"
            )


def choose(header: Sequence[str] | None, width: int, options: Options, remarks: Remarks) -> Choice:
    """The columns that the flags give, or else those whose names fit best."""
    source = None
    needed = TIME_AND_SIZE
    if options.source_column is not None:
        source = _choose(header, width, "source", options)
        needed += 1
        if width < needed:
            raise InputError("--source-column needs a table with a time, a size and a source")
        if header:  # so that a source column called "service" is not taken for the sizes
            header = [*header[:source], "(the source)", *header[source + 1 :]]
    chosen = {kind: _choose(header, width, kind, options) for kind in ("time", "size")}
    time = chosen["time"]
    size = chosen["size"]
    if time == size:
        advice = "give both --time-column and --size-column"
        raise InputError(f"column {time + 1} cannot be both the time and the size; {advice}")
    if source in (time, size):
        raise InputError("the --source-column cannot also be the time or the size")
    if header:
        _warn_of_gaps(header[time], options, remarks)
        _warn_of_choice(header, chosen, options, remarks)
    elif width > needed and None in (options.time_column, options.size_column):
        remarks.warn(
            f"there is no header, so of {width} columns, {time + 1} is read as the time and "
            f"{size + 1} as the size; choose with --time-column NUMBER and --size-column NUMBER"
        )
    return Choice(time, size, source)
