"""Warnings from what surrounds the times and the sizes: other columns, comments and JSON keys."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simulator.io.traces.names import words
from simulator.io.traces.options import Columns, Options
from simulator.io.traces.units import SECONDS, unit_named

_RUN = re.compile(r"(run|rep|replication|replicate|repetition|trial|seed)(id|no|nr|num|number)?")
_SOURCE = re.compile(
    r"(ip|eth)?(source|src|sensor|device|node|sender|flow|stream|client|host|user|station)"
    r"(id|name|no|nr|num|number|index|ip|addr|address)?"
)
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


def _is_telling(name: str) -> bool:
    has_word = not (_EVENT_WORDS | _UNIT_WORDS).isdisjoint(words(name))
    return has_word or _is_run(name) or _is_source(name)


def telling_columns(labels: Sequence[str], chosen: Sequence[int | None]) -> list[int]:
    """The positions of the other columns that may name a run, a source, an event or a unit."""
    return [
        position
        for position, name in enumerate(labels)
        if position not in chosen and _is_telling(name)
    ]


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


def warn_of_column(
    columns: Columns, name: str, numbered: Iterable[tuple[int, str]], options: Options
) -> None:
    """Warn if one of the `telling_columns` shows that the rows are not one trace of updates."""
    kept = set(columns.size.rows)  # summaries are left out
    cells = {cell for row, cell in numbered if cell and row in kept}
    kinds = {cell.casefold() for cell in cells}
    if _UNIT_WORDS.intersection(words(name)):
        _warn_of_unit_column(columns, name, cells, options)
    elif _is_source(name):
        if len(cells) > 1 and columns.source is None:
            columns.warnings.append(
                f"column {name} seems to name {len(cells):,} sources, but all rows are read as one "
                f"source; if each has an age of its own, give --source-column {shlex.quote(name)}"
            )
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
