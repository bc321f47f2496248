"""Job logs in the Standard Workload Format: 18 numbers a job, under comments that start with ;."""

import re
from collections.abc import Iterator

from simulator.io.tables.builder import Builder
from simulator.io.tables.options import Columns, Options, listed_rows
from simulator.io.tables.rows import SPACES, data_cells, sample, split
from simulator.io.tables.units import SECONDS
from simulator.model.errors import InputError

_FIELDS = 18
_SUBMIT_TIME = 2  # counted from 1, as the format and the flags do
_RUN_TIME = 4
_STATUS = 11
_PART_OF_A_JOB = {"2", "3", "4"}  # the statuses of a line for one stretch of a preempted job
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


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, cells, comment in split(text, SPACES):
        if comment:
            continue
        if len(cells) != _FIELDS:
            raise InputError(f"row {number} has {len(cells)} cells where {_FIELDS} are expected")
        yield number, cells


def workload_columns(text: str, options: Options) -> Columns:
    header = [_NAMES.get(field, str(field)) for field in range(1, _FIELDS + 1)]
    options = options._replace(
        time_column=options.time_column or _SUBMIT_TIME,
        size_column=options.size_column or _RUN_TIME,
    )
    builder = Builder(header, [""] * _FIELDS, options)
    time, size, _, _ = builder.choice
    whole = {cells[0] for _, cells in _lines(text) if cells[_STATUS - 1] not in _PART_OF_A_JOB}
    unknown = 0
    parts = []
    lone_parts = []
    for number, cells in _lines(text):
        is_part = cells[_STATUS - 1] in _PART_OF_A_JOB
        if is_part and cells[0] in whole:
            parts.append(number)
        elif _UNKNOWN.fullmatch(cells[time]) or _UNKNOWN.fullmatch(cells[size]):
            unknown += 1
        else:
            builder.add(number, cells, ())  # the format has no summaries
            if is_part:
                lone_parts.append(number)
    columns = builder.columns({time: SECONDS, size: SECONDS})
    columns.notes.append("Read in the Standard Workload Format.")
    if unknown:
        columns.notes.append(
            f"Jobs left out because their time or size is unknown (-1): {unknown:,}."
        )
    if parts:
        columns.notes.append(f"Left out as parts of a job with its own row: {listed_rows(parts)}.")
    if lone_parts:
        columns.warnings.append(
            f"parts of a job (status 2, 3 or 4) are each read as an update: "
            f"{listed_rows(lone_parts)}; give each such job a row for the whole"
        )
    return columns
