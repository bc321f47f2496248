"""Build the columns of times, sizes and sources from the rows of a table of any kind.

Text, spreadsheets, JSON, frames and job logs all pass through here, so a table is read and
questioned alike whatever holds it. The other columns are examined too, since they may show that
the rows are not one trace: they may name runs, sources, events, units or days.
"""

import re
import shlex
from array import array
from collections.abc import Mapping, Sequence
from itertools import pairwise

from simulator.io.tables import names
from simulator.io.tables.dates import DAY, is_bare_date, is_clock, looks_like_date
from simulator.io.tables.options import Column, Columns, Options, Remarks, listed_rows
from simulator.io.tables.rows import is_data
from simulator.io.tables.totals import Summaries
from simulator.io.tables.units import unit_of, warn_of_unit_column
from simulator.model.errors import InputError

_JOB_STEP = re.compile(r"([\d_+]+)\.(?:batch|extern|interactive|\d+)")  # as Slurm writes one

_CODE = re.compile(r"(?=.*\d)[^\W\d][\w:./-]*|\d+[^\W\d][\w:-]*|\w+([:.]\w+){3,}")  # AA01, 10.0.0.7
_DIGIT_CLOCK = re.compile(r"([01]\d|2[0-3])[0-5]\d([0-5]\d(\.\d+)?)?")  # 0930 or 093015
_MOST_EXAMINED = 32  # other columns, since each is held in memory
_ARRIVAL = re.compile(r"arriv\w*|arr|a|enq\w*|generat\w*|gen|created?|sen[dt]|tx|start\w*|in|\+")
_DEPARTURE = re.compile(
    r"depart\w*|dep|d|deq\w*|deliver\w*|receiv\w*|recv|rx|complet\w*|finish\w*|done|end|out|-"
)


class Builder:
    """Chooses columns by the header and the first row, is given each row, and builds `Columns`.

    Attributes:
        wanted: The positions of the time, the size, and any source and day.
        needed: Those, and the positions of the other columns that may raise a doubt.
    """

    def __init__(self, header: list[str] | None, first: Sequence[str], options: Options) -> None:
        """`first` has a cell for each column, as each row given to `add` has."""
        self._options = options
        self._named = header is not None
        self.labels = header or [str(k + 1) for k in range(len(first))]
        self._remarks = Remarks()
        self.choice = names.choose(header, len(first), options, self._remarks)
        time, size, source = self.choice
        self.wanted = [position for position in (time, size, source) if position is not None]
        self._day = self._day_column(first)
        if self._day is not None:
            self.wanted.append(self._day)
        self._others = _telling_columns(self.labels, first, self.wanted)
        self._job = next((k for k in self._others if names.is_job(self.labels[k])), None)
        self.needed = self.wanted + self._others
        self._cells: dict[int, list[str]] = {position: [] for position in self.needed}
        self._rows = array("q")
        self._summaries = Summaries()
        self._jobs: set[str] = set()
        self._steps: list[int] = []

    def _day_column(self, first: Sequence[str]) -> int | None:
        """The column with the day of each row, if the time column has only a time of day."""
        if not is_clock(first[self.choice.time]):
            return None
        free = [k for k in range(len(first)) if k not in self.wanted]
        named = [k for k in free if names.is_date(self.labels[k])]
        found = named or [k for k in free if is_bare_date(first[k])]
        if len(found) > 1:
            rivals = " and ".join(repr(self.labels[k]) for k in found)
            raise InputError(f"{rivals} could each be the day of the times; name only one 'date'")
        return next(iter(found), None)

    def _is_step(self, job: str) -> bool:
        """Whether this is a part of a job that has had a row for the whole."""
        step = _JOB_STEP.fullmatch(job)
        if step:
            return step[1] in self._jobs
        self._jobs.add(job)
        return False

    def add(
        self, number: int, cells: Sequence[str] | Mapping[int, str], telltale: Sequence[str]
    ) -> None:
        """Take a row's `needed` cells. `telltale` has those that may show it to be a summary."""
        if self._job is not None and self._is_step(cells[self._job]):
            self._steps.append(number)
            return
        for position, column in self._cells.items():
            column.append(cells[position])
        self._rows.append(number)
        self._summaries.see(telltale)

    def _column(self, position: int, units: Mapping[int, str]) -> Column:
        name = self.labels[position]
        unit = units.get(position) or unit_of(name)
        return Column(name, self._cells[position], self._rows, unit, position)

    def columns(self, units: Mapping[int, str]) -> Columns:
        """The table without its summaries. `units`, by position, overrule those in the names."""
        time, size, source = self.choice
        times = self._column(time, units)
        if self._day is not None:
            pairs = zip(self._cells[self._day], times.cells, strict=True)
            # A day that is written as a whole date-time has midnight for its time.
            cells = [f"{re.sub(r'[ T]00:00:00[.0]*$', '', day)} {clock}" for day, clock in pairs]
            times = times._replace(cells=cells)
            self._remarks.note(f"The days of the times are from column {self.labels[self._day]}.")
        if self._steps:
            self._remarks.note(
                f"Left out as steps of a job with its own row: {listed_rows(self._steps)}."
            )
        columns = Columns(times, self._column(size, units), self._remarks, self._named)
        if source is not None:
            columns = columns._replace(source=self._column(source, units))
        columns = self._summaries.removed_from(columns)
        others = [self._column(position, units) for position in self._others]
        _question(columns, others, self._options)
        return columns


def _telling_columns(
    labels: Sequence[str], first: Sequence[str], chosen: Sequence[int]
) -> list[int]:
    """The positions of the other columns that may name a run, a source, an event, a unit or a day.

    Those are the columns with a telling name, and those whose `first` cell is text or a date.
    """
    free = [position for position in range(len(labels)) if position not in chosen]
    named = [k for k in free if names.is_telling(labels[k])]
    textual = [k for k in free if first[k] and (looks_like_date(first[k]) or not is_data(first[k]))]
    coded = [k for k in free if _CODE.fullmatch(first[k]) and first[k].count(".") > 1]
    return list(dict.fromkeys(named + textual + coded))[:_MOST_EXAMINED]


def _remark_on_sources(columns: Columns, name: str, cells: set[str]) -> None:
    """Warn of a column that seems to name sources. Other text that repeats gets a note."""
    if columns.source is not None or len(cells) <= 1:
        return
    advice = f"if each has an age of its own, give --source-column {shlex.quote(name)}"
    repeats = len(cells) < len(columns.time.cells) and not any(map(_is_instant, cells))
    if names.is_source(name) or (
        repeats and (names.is_identity(name) or all(map(_CODE.fullmatch, cells)))
    ):
        columns.remarks.warn(
            f"column {name} seems to name {len(cells):,} sources, but all rows are read as one "
            f"source; {advice}"
        )
    elif repeats and not any(map(is_data, cells)):
        columns.remarks.note(f"Column {name} puts the rows in {len(cells):,} groups; {advice}.")


def _is_instant(cell: str) -> bool:
    return looks_like_date(cell) and is_data(cell)


def _warn_of_column(columns: Columns, name: str, cells: set[str], options: Options) -> None:
    """Warn if one of the `_telling_columns` shows that the rows are not one trace of updates."""
    kinds = {cell.casefold() for cell in cells}
    if names.names_unit(name):
        warn_of_unit_column(columns, name, cells, options)
    elif names.is_run(name):
        if len(cells) > 1:
            columns.remarks.warn(
                f"column {name} names {len(cells):,} runs, which are merged into one trace; "
                "if they are separate runs, save each in a file of its own"
            )
    elif any(map(_ARRIVAL.fullmatch, kinds)) and any(map(_DEPARTURE.fullmatch, kinds)):
        columns.remarks.warn(
            f"column {name} seems to hold both arrivals and departures, but every row is read as "
            "an update, so a packet may count twice; keep only the rows of arrivals"
        )
    elif not names.names_day(name):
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
    if names.is_part_of_a_second(name):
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
    elif names.names_day(name) or all(map(is_bare_date, cells)):
        restarts = not (looks_like_date(first) or options.any_gaps or _run_through_days(time.cells))
        if is_clock(first) or restarts:
            return f"column {name} names several days, which are not applied; {advice}"
    return None


def _question_digit_clock(columns: Columns, others: Sequence[Column], options: Options) -> None:
    """Times such as 093015 are refused beside a column of days, and are doubted without one."""
    time = columns.time
    if options.order == "none" or time.unit or options.any_gaps:
        return
    if not all(map(_DIGIT_CLOCK.fullmatch, time.cells)):
        return
    doubt = f"{time.cells[0]} in column {time.name} may be a time of day without its colons"
    advice = "write it as hh:mm:ss, or give --date-order none to read numbers"
    for other in others:
        if names.is_date(other.name) or is_bare_date(other.cells[0]):
            raise InputError(f"{doubt}, on the day in column {other.name}; {advice}")
    if any(cell.startswith("0") for cell in time.cells):
        columns.remarks.warn(f"{doubt}, but is read as a number; {advice}")


def _question(columns: Columns, others: Sequence[Column], options: Options) -> None:
    """Add what the `_telling_columns` give cause to say. A doubt about the times comes first."""
    if not columns.time.cells:
        return
    _question_digit_clock(columns, others, options)
    kept = set(columns.size.rows)  # summaries are left out
    for other in others:
        numbered = zip(other.rows, other.cells, strict=True)
        cells = {cell for row, cell in numbered if cell and row in kept}
        if doubt := _time_doubt(columns.time, other.name, cells, options):
            columns.remarks.warn(doubt, first=True)
        else:
            _warn_of_column(columns, other.name, cells, options)
