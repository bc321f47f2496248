"""Build the columns of times, sizes and sources from the rows of a table of any kind.

Text, spreadsheets, JSON, frames and job logs all pass through here, so a table is read and
questioned alike whatever holds it.
"""

import re
from array import array
from collections.abc import Mapping, Sequence

from simulator.io.tables import context, names
from simulator.io.tables.dates import is_bare_date, is_clock
from simulator.io.tables.options import Column, Columns, Options, listed_rows
from simulator.io.tables.totals import Summaries
from simulator.io.tables.units import unit_of
from simulator.model.errors import InputError

_JOB_STEP = re.compile(r"([\d_+]+)\.(?:batch|extern|interactive|\d+)")  # as Slurm writes one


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
        self.choice = names.choose(header, len(first), options)
        time, size, source, _ = self.choice
        self.wanted = [position for position in (time, size, source) if position is not None]
        self._day = self._day_column(first)
        if self._day is not None:
            self.wanted.append(self._day)
        self._others = context.telling_columns(self.labels, first, self.wanted)
        spellings = ["".join(names.words(label)) for label in self.labels]
        self._job = next((k for k in self._others if spellings[k].startswith("jobid")), None)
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
        named = [k for k in free if names.words(self.labels[k]) == ["date"]]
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
        time, size, source, warnings = self.choice
        times = self._column(time, units)
        notes = []
        if self._day is not None:
            pairs = zip(self._cells[self._day], times.cells, strict=True)
            # A day that is written as a whole date-time has midnight for its time.
            cells = [f"{re.sub(r'[ T]00:00:00[.0]*$', '', day)} {clock}" for day, clock in pairs]
            times = times._replace(cells=cells)
            notes.append(f"The days of the times are from column {self.labels[self._day]}.")
        if self._steps:
            notes.append(
                f"Left out as steps of a job with its own row: {listed_rows(self._steps)}."
            )
        columns = Columns(times, self._column(size, units), notes, warnings, self._named)
        if source is not None:
            columns = columns._replace(source=self._column(source, units))
        columns = self._summaries.removed_from(columns)
        others = [self._column(position, units) for position in self._others]
        context.question(columns, others, self._options)
        return columns
