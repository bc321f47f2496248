"""Read a table from its text: find its header, and give its rows of data to the builder.

A job log in the Standard Workload Format has no header to find. It has 18 numbers a job, under
comments that start with a semicolon.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from simulator.io.tables.builder import Builder
from simulator.io.tables.names import names_day
from simulator.io.tables.options import TIME_AND_SIZE, Columns, Options, listed_rows
from simulator.io.tables.rows import SPACES, Row, data_cells, is_data, names_both, sample, split
from simulator.io.tables.totals import SUMMARY_NOTE, is_label
from simulator.io.tables.units import (
    RATE_ADVICE,
    SECONDS,
    unit_named,
    units_in_comments,
    warn_of_units,
)
from simulator.model.errors import InputError

# Under the header there may be a ruler, or a row of units in brackets.
_DECORATION = re.compile(r"[-=:+_ ]*|[(\[].*[)\]]")
_QUOTED_CHARACTERS = 60
# What is said of rows that are left out or may be misread. The first is a note; the others warn.
_COMMENTED = "Left out as comments, though they hold a time and a size: {}."
_ABOVE = "left out as a title or header, though it may be data: {}; put the header first"
_REPEATED = "the header comes again in {}, and the parts are merged; save separate runs separately"
_RAGGED = "the number of cells differs in {}; check that none is missing before the time or size"

# The Standard Workload Format.
_JOB_FIELDS = 18
_SUBMIT_TIME = 2  # counted from 1, as the format and the flags do
_RUN_TIME = 4
_STATUS = 11
_PART_OF_A_JOB = {"2", "3", "4"}  # the statuses of a line for one stretch of a preempted job
_FIELD_NAMES = {_SUBMIT_TIME: "submit time", _RUN_TIME: "run time"}
_UNKNOWN = re.compile(r"-1(\.0*)?")


class _Sample(NamedTuple):
    """The first rows of a table, as the header rules see them."""

    body: list[Row]  # the rows that are not comments
    named: Row | None  # the first of them that names both columns
    first_data: Row | None  # the first row of data, after `named` if there is one
    above: list[Row]  # the rows before `first_data`, with comments
    width: int


class _Header(NamedTuple):
    cells: list[str] | None  # None if the table has no header
    last_row: int  # the number of the last row before the data


def _counts_rows(rows: list[Row]) -> bool:
    """Whether the first cells are an index: 0, 1, 2, ... or 1, 2, 3, ..."""
    first = [row.cells[0] for row in rows]
    return any(first == [str(k + base) for k in range(len(rows))] for base in (0, 1))


def _survey(rows: list[Row], options: Options) -> _Sample:
    body = [row for row in rows if not row.comment]
    named = next((row for row in body if names_both(row, options)), None)
    after = [row for row in body if named is None or row.number > named.number]
    first_data = next((row for row in after if data_cells(row) >= TIME_AND_SIZE), None)
    above = [row for row in rows if first_data is None or row.number < first_data.number]
    width = len((first_data or body[-1]).cells)
    return _Sample(body, named, first_data, above, width)


def _preceded_by_data(body: list[Row], header: Row) -> bool:
    earlier = (row for row in body if row.number < header.number)
    return any(data_cells(row) == len(row.cells) == len(header.cells) for row in earlier)


def _named_header(table: _Sample, options: Options) -> _Header | None:
    """The last row above the data that names both columns, unless data comes before the names.

    Trace of Monday
    time,size        <- header
    1,2
    """
    named = table.named
    if named is None or data_cells(named) >= TIME_AND_SIZE:
        return None
    if _preceded_by_data(table.body, named):
        return None
    naming = [row for row in table.above if not row.comment and names_both(row, options)]
    return _Header(naming[-1].cells, naming[-1].number)


def _nearest_labels(table: _Sample, options: Options) -> _Header | None:
    """The nearest row above the data that is a comment naming both columns, or a row of words.

    # time,size      <- header          when,load      <- header
    1,2                                 1,2
    """
    for row in reversed(table.above):
        same_width = len(row.cells) == table.width
        if row.comment:
            is_header = same_width and names_both(row, options)
        else:
            wide_enough = same_width or len(row.cells) > max(1, table.width - 2)
            is_header = wide_enough and not any(map(is_data, row.cells[:TIME_AND_SIZE]))
        if is_header:
            return _Header(row.cells, row.number)
    return None


def _pandas_header(table: _Sample, options: Options) -> _Header | None:
    """The numbers that pandas writes over unnamed columns, after an index.

    ,0,1             <- header, read as ,time,size
    0,1.5,2
    """
    first = table.first_data
    if first is None or first.cells != ["", *map(str, range(table.width - 1))]:
        return None
    labels = ["", "time", "size"]
    return _Header(labels + first.cells[len(labels) :], first.number)


def _no_header(table: _Sample) -> _Header:
    """Skip the titles. A line that may be a damaged row of data is not a title.

    Monday           <- skipped
    1,oops           <- the first row of data, which gets an error
    2,3
    """
    for row in table.above:
        if not row.comment and data_cells(row) and len(row.cells) <= table.width:
            return _Header(None, row.number - 1)
    first = table.first_data or table.body[-1]
    return _Header(None, first.number - 1)


_HEADER_RULES = (_named_header, _nearest_labels, _pandas_header)


def _find_header(rows: list[Row], options: Options) -> _Header:
    """The header according to the first rule that applies."""
    table = _survey(rows, options)
    for rule in _HEADER_RULES:
        header = rule(table, options)
        if header is not None:
            return header
    return _no_header(table)


def _is_decoration(row: Row) -> bool:
    if all(map(_DECORATION.fullmatch, row.cells)):
        return True
    return not data_cells(row) and any(map(unit_named, row.cells))


def _units(decorations: list[Row], width: int) -> dict[int, str]:
    """The units in the rows under the header, by position."""
    return {
        position: unit
        for row in reversed(decorations)
        for position, cell in enumerate(row.cells)
        if len(row.cells) == width and (unit := unit_named(cell))
    }


def _warn_of_unknown_units(columns: Columns, decorations: list[Row]) -> None:
    wanted = (columns.time.position, columns.size.position)
    for row in decorations:
        for position, cell in enumerate(row.cells):
            if position in wanted and any(map(str.isalpha, cell)) and not unit_named(cell):
                columns.remarks.warn(
                    f"row {row.number} is skipped as a row of units, but {cell!r} is not a known "
                    f"unit; {RATE_ADVICE}"
                )


class _Layout(NamedTuple):
    header: list[str] | None
    decorations: list[Row]
    top: int  # the number of the last row before the data
    first: Row  # of the data
    width: int


def _layout(rows: list[Row], separator: str, options: Options) -> _Layout:
    if all(row.comment for row in rows):
        raise InputError("the table has no rows")
    header, top = _find_header(rows, options)
    head = [row for row in rows if row.number > top and not row.comment]
    decorations = []
    while header and head and _is_decoration(head[0]):
        decorations.append(head.pop(0))
        top = decorations[-1].number
    if not head:
        raise InputError("the table has no rows of data")
    width = len(header or head[0].cells)
    unnamed_index = separator != "," and all(len(row.cells) == width + 1 for row in head)
    if header and unnamed_index and all(row.cells[-1] for row in head) and _counts_rows(head):
        header = ["", *header]
        width += 1
    if width < 2:
        raise InputError(f"row {head[0].number} has one cell, but a row needs a time and a size")
    labelled = header or options.any_column
    if not labelled and data_cells(head[0]) > 2 and head[1:] and _counts_rows(head):
        advice = "choose with --time-column NUMBER and --size-column NUMBER, counted from 1"
        raise InputError(f"there is no header, and column 1 may be a row index; {advice}")
    return _Layout(header, decorations, top, head[0], width)


def _day_apart(cells: list[str], header: list[str] | None) -> list[str]:
    """Between spaces a date and its time are one cell, unless the header has a name for each."""
    if header is None or len(cells) >= len(header):
        return cells
    for position, cell in enumerate(cells):
        if " " in cell and is_data(cell) and names_day(header[position]):
            return [*cells[:position], *cell.split(maxsplit=1), *cells[position + 1 :]]
    return cells


def _holds_update(cells: list[str], builder: Builder) -> bool:
    places = (builder.choice.time, builder.choice.size)
    return len(cells) > max(places) and all(is_data(cells[position]) for position in places)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _fitted(row: Row, labels: list[str], wanted: list[int], separator: str) -> list[str]:
    """A row of another width, if that cannot have moved the wanted cells."""
    cells = row.cells
    width = len(labels)
    last_wanted = max(wanted)
    if len(cells) <= last_wanted:
        quoted = separator.join(cells)[:_QUOTED_CHARACTERS]
        raise InputError(
            f"row {row.number} has no cell for column {labels[last_wanted]}: {quoted!r}"
        )
    if len(cells) < width and (separator != SPACES or last_wanted < TIME_AND_SIZE):
        return _padded(cells, width)
    extra = [cell for cell in cells[width:] if cell]
    trailing_text = not any(map(is_data, cells[last_wanted + 1 :]))
    if len(cells) > width and (not extra or trailing_text or extra[0].startswith("#")):
        return cells
    message = f"row {row.number} has {len(cells)} cells where {width} are expected"
    if separator == ",":
        message += "; a decimal comma needs quotes or another separator"
    raise InputError(message)


def _feed(builder: Builder, text: str, separator: str, layout: _Layout) -> dict[str, list[int]]:
    """Give the builder the rows of data. Returns the rows to remark on, by the remark."""
    remarked = defaultdict(list)
    header = layout.header
    for number, cells, comment in split(text, separator):
        if comment or number <= layout.top:
            if _holds_update(cells, builder):
                remarked[_COMMENTED if comment else _ABOVE].append(number)
            continue
        if cells == header:
            remarked[_REPEATED].append(number)
            continue
        if separator == SPACES:
            cells = _day_apart(cells, header)
        if len(cells) != layout.width:
            try:
                cells = _fitted(
                    Row(number, cells, False), builder.labels, builder.wanted, separator
                )
            except InputError:
                if is_label(cells[0]) and not is_label(layout.first.cells[0]):
                    remarked[SUMMARY_NOTE].append(number)
                    continue
                if header or separator != SPACES or len(cells) <= max(builder.wanted):
                    raise
                remarked[_RAGGED].append(number)
                cells = _padded(cells, layout.width)
        builder.add(number, cells, cells)
    return remarked


def columns_of(text: str, separator: str, options: Options) -> Columns:
    rows = sample(text, separator)
    layout = _layout(rows, separator, options)
    first = layout.first.cells
    if separator == SPACES:
        first = _day_apart(first, layout.header)
    builder = Builder(layout.header, _padded(first, layout.width)[: layout.width], options)
    remarked = _feed(builder, text, separator, layout)
    columns = builder.columns(_units(layout.decorations, layout.width))
    for remark, numbers in remarked.items():
        if remark in (SUMMARY_NOTE, _COMMENTED):
            columns.remarks.note(remark.format(listed_rows(numbers)))
        else:
            columns.remarks.warn(remark.format(listed_rows(numbers)))
    if separator == SPACES and not layout.header and any(" " in c and is_data(c) for c in first):
        columns.remarks.note("A date and its time of day are counted as one column.")
    given = (str(options.time_column), str(options.size_column))
    for name in (columns.time.name, columns.size.name):
        if layout.header and is_data(name) and name not in given:
            columns.remarks.warn(
                f"the row with {name} is read as the header, but may be a damaged row of data; "
                "if so, mend it or put # before it"
            )
    if options.rate is None:
        _warn_of_unknown_units(columns, layout.decorations)
    comments = (row.cells for row in rows if row.comment and row.cells != layout.header)
    warn_of_units(columns, units_in_comments(comments), "a comment", options)
    return columns._replace(separator=separator)


def is_workload(text: str, name: object) -> bool:
    if not re.match(r"\s*;", text) and ".swf" not in str(name).lower():
        return False
    try:
        jobs = (row for row in sample(text, SPACES) if not row.comment)
    except InputError:
        return False
    first = next(jobs, None)
    return first is not None and data_cells(first) == len(first.cells) == _JOB_FIELDS


def _job_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, cells, comment in split(text, SPACES):
        if comment:
            continue
        if len(cells) != _JOB_FIELDS:
            raise InputError(
                f"row {number} has {len(cells)} cells where {_JOB_FIELDS} are expected"
            )
        yield number, cells


def workload_columns(text: str, options: Options) -> Columns:
    header = [_FIELD_NAMES.get(field, str(field)) for field in range(1, _JOB_FIELDS + 1)]
    options = options._replace(
        time_column=options.time_column or _SUBMIT_TIME,
        size_column=options.size_column or _RUN_TIME,
    )
    builder = Builder(header, [""] * _JOB_FIELDS, options)
    time, size, _ = builder.choice
    whole = {cells[0] for _, cells in _job_lines(text) if cells[_STATUS - 1] not in _PART_OF_A_JOB}
    unknown = 0
    parts = []
    lone_parts = []
    for number, cells in _job_lines(text):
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
    columns.remarks.note("Read in the Standard Workload Format.")
    if unknown:
        columns.remarks.note(
            f"Jobs left out because their time or size is unknown (-1): {unknown:,}."
        )
    if parts:
        columns.remarks.note(f"Left out as parts of a job with its own row: {listed_rows(parts)}.")
    if lone_parts:
        columns.remarks.warn(
            f"parts of a job (status 2, 3 or 4) are each read as an update: "
            f"{listed_rows(lone_parts)}; give each such job a row for the whole"
        )
    return columns
