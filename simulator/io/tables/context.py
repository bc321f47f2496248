"""Warnings from what surrounds the times and the sizes: other columns, comments and JSON keys."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from simulator.io.tables.dates import DAY, is_bare_date, is_clock, looks_like_date
from simulator.io.tables.names import words
from simulator.io.tables.options import Column, Columns, Options
from simulator.io.tables.rows import is_data
from simulator.io.tables.units import SECONDS, unit_named
from simulator.model.errors import InputError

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
_CODE = re.compile(r"(?=.*\d)[^\W\d][\w:./-]*|\d+[^\W\d][\w:-]*|\w+([:.]\w+){3,}")  # AA01, 10.0.0.7
_DAY_WORDS = {"date", "day", "days", "weekday", "doy", "week", "month", "year", "datum", "fecha"}
_PART_OF_A_SECOND = re.compile(r"[mun]s(ec)?s?|(milli|micro|nano)(s|sec|second|seconds)?")
_DIGIT_CLOCK = re.compile(r"([01]\d|2[0-3])[0-5]\d([0-5]\d(\.\d+)?)?")  # 0930 or 093015
_MOST_EXAMINED = 32  # other columns, since each is held in memory
_EVENT_WORDS = {"event", "ev", "type", "kind", "action", "op", "status", "state", "direction"}
_UNIT_WORDS = {"unit", "units"}
_ARRIVAL = re.compile(r"arriv\w*|arr|a|enq\w*|generat\w*|gen|created?|sen[dt]|tx|start\w*|in|\+")
_DEPARTURE = re.compile(
    r"depart\w*|dep|d|deq\w*|deliver\w*|receiv\w*|recv|rx|complet\w*|finish\w*|done|end|out|-"
)
_STATED_UNIT = re.compile(r"(?:\bin\s|[(\[:=])\s*([^\W\d_]+)\b(?!/)")


def _is_run(name: str) -> bool:
    return _RUN.fullmatch("".join(words(name))) is not None


def _is_source(name: str) -> bool:
    return _SOURCE.fullmatch("".join(words(name))) is not None


def names_day(name: str) -> bool:
    return not _DAY_WORDS.isdisjoint(words(name))


def _is_identity(name: str) -> bool:
    return any(map(_IDENTITY.fullmatch, words(name)))


def _is_part_of_a_second(name: str) -> bool:
    return _PART_OF_A_SECOND.fullmatch(name.casefold()) is not None


def _is_telling(name: str) -> bool:
    has_word = not (_EVENT_WORDS | _UNIT_WORDS | {"jobid", "jobidraw"}).isdisjoint(words(name))
    tests = (_is_run, _is_source, _is_identity, names_day, _is_part_of_a_second)
    return has_word or any(test(name) for test in tests)


def telling_columns(
    labels: Sequence[str], first: Sequence[str], chosen: Sequence[int]
) -> list[int]:
    """The positions of the other columns that may name a run, a source, an event, a unit or a day.

    Those are the columns with a telling name, and those whose `first` cell is text or a date.
    """
    free = [position for position in range(len(labels)) if position not in chosen]
    named = [k for k in free if _is_telling(labels[k])]
    textual = [k for k in free if first[k] and (looks_like_date(first[k]) or not is_data(first[k]))]
    coded = [k for k in free if _CODE.fullmatch(first[k]) and first[k].count(".") > 1]
    return list(dict.fromkeys(named + textual + coded))[:_MOST_EXAMINED]


def units_in_comments(comments: Iterable[Sequence[str]]) -> set[str]:
    """The units in comments, given as cells, such as "time in s, size in ms"."""
    stated = (word for cells in comments for word in _STATED_UNIT.findall(" ".join(cells)))
    return set(filter(None, map(unit_named, stated)))


def units_in_json(document: Any, columns: Columns) -> set[str]:
    """The units that a "units" object gives to the time and the size."""
    if not isinstance(document, Mapping) or not isinstance(document.get("units"), Mapping):
        return set()
    wanted = {"time", "size", columns.time.name, columns.size.name}
    stated = (str(unit) for key, unit in document["units"].items() if key in wanted)
    return set(filter(None, map(unit_named, stated)))


def warn_of_units(columns: Columns, stated: set[str], place: str, options: Options) -> None:
    """Warn if the units `stated` outside the header differ from each other or from the header's."""
    named = {unit for unit in (columns.time.unit, columns.size.unit) if unit}
    both_named = columns.time.unit and columns.size.unit
    if options.rate is not None or not stated or (both_named and stated <= named):
        return
    if len(stated | named) > 1:
        columns.warnings.append(
            f"the units differ ({', '.join(sorted(stated | named))}), and those in {place} are "
            "not applied; give the --rate that turns a size into the unit of the times"
        )


def _warn_of_unit_column(columns: Columns, name: str, cells: set[str], options: Options) -> None:
    stated = set(filter(None, map(unit_named, cells)))
    unnamed = not columns.time.unit and not columns.size.unit
    if len(stated) > 1:
        columns.warnings.append(
            f"column {name} gives the rows different units ({', '.join(sorted(stated))}), which "
            "are not applied; convert the rows to one unit, since one --rate holds for them all"
        )
    elif stated - {SECONDS} and unnamed and options.rate is None:
        columns.warnings.append(
            f"column {name} names one unit, so times and sizes are both taken to be in "
            f"{min(stated)}; give the --rate that turns a size into the unit of the times, "
            "or --rate 1"
        )
    else:
        warn_of_units(columns, stated, f"column {name}", options)


def _remark_on_sources(columns: Columns, name: str, cells: set[str]) -> None:
    """Warn of a column that seems to name sources. Other text that repeats gets a note."""
    if columns.source is not None or len(cells) <= 1:
        return
    advice = f"if each has an age of its own, give --source-column {shlex.quote(name)}"
    repeats = len(cells) < len(columns.time.cells) and not any(map(_is_instant, cells))
    if _is_source(name) or (repeats and (_is_identity(name) or all(map(_CODE.fullmatch, cells)))):
        columns.warnings.append(
            f"column {name} seems to name {len(cells):,} sources, but all rows are read as one "
            f"source; {advice}"
        )
    elif repeats and not any(map(is_data, cells)):
        columns.notes.append(f"Column {name} puts the rows in {len(cells):,} groups; {advice}.")


def _is_instant(cell: str) -> bool:
    return looks_like_date(cell) and is_data(cell)


def _warn_of_column(columns: Columns, name: str, cells: set[str], options: Options) -> None:
    """Warn if one of the `telling_columns` shows that the rows are not one trace of updates."""
    kinds = {cell.casefold() for cell in cells}
    if _UNIT_WORDS.intersection(words(name)):
        _warn_of_unit_column(columns, name, cells, options)
    elif _is_run(name):
        if len(cells) > 1:
            columns.warnings.append(
                f"column {name} names {len(cells):,} runs, which are merged into one trace; "
                "if they are separate runs, save each in a file of its own"
            )
    elif any(map(_ARRIVAL.fullmatch, kinds)) and any(map(_DEPARTURE.fullmatch, kinds)):
        columns.warnings.append(
            f"column {name} seems to hold both arrivals and departures, but every row is read as "
            "an update, so a packet may count twice; keep only the rows of arrivals"
        )
    elif not names_day(name):
        _remark_on_sources(columns, name, cells)


def _run_through_days(cells: Sequence[str]) -> bool:
    """Whether numbers rise past the seconds of one day, so that they need no column of days."""
    try:
        return float(cells[-1]) > DAY and all(float(a) <= float(b) for a, b in pairwise(cells))
    except ValueError:
        return False


def _time_doubt(time: Column, name: str, cells: set[str], options: Options) -> str | None:
    """The doubt if another column seems to hold the times, or a part of them."""
    if len(cells) <= 1:
        return None
    first = time.cells[0]
    advice = "write each date with its time in one column"
    if _is_part_of_a_second(name):
        if "." not in first and all(map(str.isdecimal, cells)):
            return f"column {name} may hold parts of a second, which are not applied; add them in"
    elif all(map(is_clock, cells)):
        if is_bare_date(first):
            return f"column {name} may hold the times of day, which are not applied; {advice}"
    elif all(map(_is_instant, cells)) and not all(map(is_bare_date, cells)):
        is_dated = looks_like_date(first) and not is_clock(first) and not is_bare_date(first)
        if not is_dated and options.time_column is None and not options.any_gaps:
            return (
                f"{time.name!r} is read as the time, though {name!r} holds dates and could be it; "
                "choose with --time-column NAME"
            )
    elif names_day(name) or all(map(is_bare_date, cells)):
        restarts = not (looks_like_date(first) or options.any_gaps or _run_through_days(time.cells))
        if is_clock(first) or restarts:
            return f"column {name} names several days, which are not applied; {advice}"
    return None


def _question_digit_clock(columns: Columns, others: Sequence[Column], options: Options) -> None:
    """Times such as 093015 are refused beside a column of days, and are doubted without one."""
    time = columns.time
    if (options.date_order or "").lower() == "none" or time.unit or options.any_gaps:
        return
    if not all(map(_DIGIT_CLOCK.fullmatch, time.cells)):
        return
    doubt = f"{time.cells[0]} in column {time.name} may be a time of day without its colons"
    advice = "write it as hh:mm:ss, or give --date-order none to read numbers"
    for other in others:
        if words(other.name) == ["date"] or is_bare_date(other.cells[0]):
            raise InputError(f"{doubt}, on the day in column {other.name}; {advice}")
    if any(cell.startswith("0") for cell in time.cells):
        columns.warnings.append(f"{doubt}, but is read as a number; {advice}")


def question(columns: Columns, others: Sequence[Column], options: Options) -> None:
    """Add what the `telling_columns` give cause to say. A doubt about the times comes first."""
    if not columns.time.cells:
        return
    _question_digit_clock(columns, others, options)
    kept = set(columns.size.rows)  # summaries are left out
    for other in others:
        numbered = zip(other.rows, other.cells, strict=True)
        cells = {cell for row, cell in numbered if cell and row in kept}
        if doubt := _time_doubt(columns.time, other.name, cells, options):
            columns.warnings.insert(0, doubt)
        else:
            _warn_of_column(columns, other.name, cells, options)
