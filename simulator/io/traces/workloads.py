"""Job logs in the Standard Workload Format: 18 numbers a job, under comments that start with ;."""

import re

from simulator.io.traces import names
from simulator.io.traces.options import Column, Columns, Options
from simulator.io.traces.rows import SPACES, data_cells, sample, split
from simulator.io.traces.units import SECONDS
from simulator.model.errors import InputError

_FIELDS = 18
_SUBMIT_TIME = 2  # counted from 1, as the format and the flags do
_RUN_TIME = 4
_NAMES = {_SUBMIT_TIME: "submit time", _RUN_TIME: "run time"}
_UNKNOWN = re.compile(r"-1(\.0*)?")


def is_workload(text: str, name: object) -> bool:
    if not re.match(r"\s*;", text) and ".swf" not in str(name).lower():
        return False
    try:
        jobs = (row for row in sample(text, SPACES) if not row.comment)
    except InputError:
        return False
    first = next(jobs, None)
    return first is not None and data_cells(first) == len(first.cells) == _FIELDS


def workload_columns(text: str, options: Options) -> Columns:
    header = [_NAMES.get(field, str(field)) for field in range(1, _FIELDS + 1)]
    options = options._replace(
        time_column=options.time_column or _SUBMIT_TIME,
        size_column=options.size_column or _RUN_TIME,
    )
    time, size, source, warnings = names.choose(header, _FIELDS, options)
    rows: list[int] = []
    times = Column(header[time], [], rows, SECONDS)
    sizes = Column(header[size], [], rows, SECONDS)
    source_cells = []
    unknown = 0
    for number, cells, comment in split(text, SPACES):
        if comment:
            continue
        if len(cells) != _FIELDS:
            raise InputError(f"row {number} has {len(cells)} cells where {_FIELDS} are expected")
        if _UNKNOWN.fullmatch(cells[time]) or _UNKNOWN.fullmatch(cells[size]):
            unknown += 1
            continue
        times.cells.append(cells[time])
        sizes.cells.append(cells[size])
        if source is not None:
            source_cells.append(cells[source])
        rows.append(number)
    notes = ["Read in the Standard Workload Format."]
    if unknown:
        notes.append(f"Jobs left out because their time or size is unknown (-1): {unknown:,}.")
    columns = Columns(times, sizes, notes, warnings)
    if source is None:
        return columns
    return columns._replace(source=Column(header[source], source_cells, rows))
