"""Find a table's header, and read its times, sizes and sources from its text."""

import re
from collections import defaultdict
from typing import NamedTuple

from simulator.io.tables import context
from simulator.io.tables.builder import Builder
from simulator.io.tables.options import Columns, Options, listed_rows
from simulator.io.tables.rows import SPACES, Row, data_cells, is_data, names_both, sample, split
from simulator.io.tables.totals import SUMMARY_NOTE, is_label
from simulator.io.tables.units import unit_named
from simulator.model.errors import InputError

# Under the header there may be a row of units, or a ruler.
_DECORATION = re.compile(r"[-=:+_ ]*|[(\[].*[)\]]|[mnuµ]?s|sec(onds)?|min|bytes|bits|[kM]?B")
_TIME_AND_SIZE = 2  # the cells that a row of data needs
_QUOTED_CHARACTERS = 60
# What is said of rows that are left out or may be misread. The first is a note; the others warn.
_COMMENTED = "Left out as comments, though they hold a time and a size: {}."
_ABOVE = "left out as a title or header, though it may be data: {}; put the header first"
_REPEATED = "the header comes again in {}, and the parts are merged; save separate runs separately"
_RAGGED = "the number of cells differs in {}; check that none is missing before the time or size"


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
    first_data = next((row for row in after if data_cells(row) >= _TIME_AND_SIZE), None)
    above = [row for row in rows if first_data is None or row.number < first_data.number]
    width = len((first_data or body[-1]).cells)
    return _Sample(body, named, first_data, above, width)


def _named_header(table: _Sample, options: Options) -> _Header | None:
    """The last row above the data that names both columns, unless data comes before the names.

    Trace of Monday
    time,size        <- header
    1,2
    """
    named = table.named
    if named is None or data_cells(named) >= _TIME_AND_SIZE:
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
            is_header = wide_enough and not any(map(is_data, row.cells[:_TIME_AND_SIZE]))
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


def _preceded_by_data(body: list[Row], header: Row) -> bool:
    earlier = (row for row in body if row.number < header.number)
    return any(data_cells(row) == len(row.cells) == len(header.cells) for row in earlier)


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


def _unknown_units(decorations: list[Row], wanted: tuple[int, int]) -> list[str]:
    return [
        f"row {row.number} is skipped as a row of units, but {cell!r} is not a known unit; "
        "give the --rate that turns a size into the unit of the times"
        for row in decorations
        for position, cell in enumerate(row.cells)
        if position in wanted and any(map(str.isalpha, cell)) and not unit_named(cell)
    ]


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
    given = (options.time_column, options.size_column, options.source_column)
    flagged = any(column is not None for column in given)
    if not (header or flagged) and data_cells(head[0]) > 2 and head[1:] and _counts_rows(head):
        advice = "choose with --time-column NUMBER and --size-column NUMBER, counted from 1"
        raise InputError(f"there is no header, and column 1 may be a row index; {advice}")
    return _Layout(header, decorations, top, head[0], width)


def _day_apart(cells: list[str], header: list[str] | None) -> list[str]:
    """Between spaces a date and its time are one cell, unless the header has a name for each."""
    if header is None or len(cells) >= len(header):
        return cells
    for position, cell in enumerate(cells):
        if " " in cell and is_data(cell) and context.names_day(header[position]):
            return [*cells[:position], *cell.split(maxsplit=1), *cells[position + 1 :]]
    return cells


def _holds_update(cells: list[str], builder: Builder) -> bool:
    places = (builder.choice.time, builder.choice.size)
    return len(cells) > max(places) and all(is_data(cells[position]) for position in places)


def _feed(builder: Builder, text: str, separator: str, layout: _Layout) -> dict[str, list[int]]:
    """Give the builder the rows of data. Returns the rows to remark on, by the remark."""
    remarks = defaultdict(list)
    header = layout.header
    for number, cells, comment in split(text, separator):
        if comment or number <= layout.top:
            if _holds_update(cells, builder):
                remarks[_COMMENTED if comment else _ABOVE].append(number)
            continue
        if cells == header:
            remarks[_REPEATED].append(number)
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
                    remarks[SUMMARY_NOTE].append(number)
                    continue
                if header or separator != SPACES or len(cells) <= max(builder.wanted):
                    raise
                remarks[_RAGGED].append(number)
                cells = _padded(cells, layout.width)
        builder.add(number, cells, cells)
    return remarks


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def columns_of(text: str, separator: str, options: Options) -> Columns:
    rows = sample(text, separator)
    layout = _layout(rows, separator, options)
    first = layout.first.cells
    if separator == SPACES:
        first = _day_apart(first, layout.header)
    builder = Builder(layout.header, _padded(first, layout.width)[: layout.width], options)
    remarks = _feed(builder, text, separator, layout)
    columns = builder.columns(_units(layout.decorations, layout.width))
    for remark, numbers in remarks.items():
        if remark in (SUMMARY_NOTE, _COMMENTED):
            columns.notes.append(remark.format(listed_rows(numbers)))
        else:
            columns.warnings.append(remark.format(listed_rows(numbers)))
    if separator == SPACES and not layout.header and any(" " in c and is_data(c) for c in first):
        columns.notes.append("A date and its time of day are counted as one column.")
    time, size, _, _ = builder.choice
    given = (str(options.time_column), str(options.size_column))
    for name in (columns.time.name, columns.size.name):
        if layout.header and is_data(name) and name not in given:
            columns.warnings.append(
                f"the row with {name} is read as the header, but may be a damaged row of data; "
                "if so, mend it or put # before it"
            )
    if options.rate is None:
        columns.warnings.extend(_unknown_units(layout.decorations, (time, size)))
    comments = (row.cells for row in rows if row.comment and row.cells != layout.header)
    context.warn_of_units(columns, context.units_in_comments(comments), "a comment", options)
    return columns._replace(separator=separator)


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
    if len(cells) < width and (separator != SPACES or last_wanted < _TIME_AND_SIZE):
        return _padded(cells, width)
    extra = [cell for cell in cells[width:] if cell]
    trailing_text = not any(map(is_data, cells[last_wanted + 1 :]))
    if len(cells) > width and (not extra or trailing_text or extra[0].startswith("#")):
        return cells
    message = f"row {row.number} has {len(cells)} cells where {width} are expected"
    if separator == ",":
        message += "; a decimal comma needs quotes or another separator"
    raise InputError(message)
