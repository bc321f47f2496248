"""From the text of a table to its time column and its size column."""

import re
from array import array

from simulator.io.traces import names
from simulator.io.traces.options import Column, Options
from simulator.io.traces.rows import SPACES, Row, data_cells, is_data, names_both, sample, split
from simulator.model.errors import InputError

# Under the header there may be a row of units, or a ruler.
_DECORATION = re.compile(r"[-=:+_ ]*|[(\[].*[)\]]|[mnuµ]?s|sec(onds)?|min|bytes|bits|[kM]?B")


def _counts_rows(rows: list[Row]) -> bool:
    """Whether the first cells are an index: 0, 1, 2, ... or 1, 2, 3, ..."""
    first = [row.cells[0] for row in rows]
    return any(first == [str(k + base) for k in range(len(rows))] for base in (0, 1))


def _find_header(rows: list[Row], options: Options) -> tuple[Row | None, int]:
    """The header if there is one, and the number of the last row before the data."""
    body = [row for row in rows if not row.comment]
    named = next((row for row in body if names_both(row, options)), None)
    after = [row for row in body if named is None or row.number > named.number]
    first = next((row for row in after if data_cells(row) >= 2), None)
    above = [row for row in rows if first is None or row.number < first.number]
    if named and data_cells(named) < 2 and not _preceded_by_data(body, named):
        header = [row for row in above if not row.comment and names_both(row, options)][-1]
        return header, header.number
    width = len(first.cells) if first else len(body[-1].cells)
    for row in reversed(above):
        fits = len(row.cells) == width or (not row.comment and len(row.cells) > max(1, width - 2))
        if row.comment and fits and names_both(row, options):
            return row, row.number
        if not row.comment and fits and not any(map(is_data, row.cells[:2])):
            return row, row.number
    if first and first.cells == ["", *map(str, range(width - 1))]:  # pandas, with unnamed columns
        return Row(first.number, ["", "time", "size", *first.cells[3:]], False), first.number
    # Only a line that cannot be a damaged row of data passes as a title.
    damaged = (r for r in above if not r.comment and (data_cells(r) and len(r.cells) <= width))
    return None, next(damaged, first or body[-1]).number - 1


def _preceded_by_data(body: list[Row], header: Row) -> bool:
    earlier = (row for row in body if row.number < header.number)
    return any(data_cells(row) == len(row.cells) == len(header.cells) for row in earlier)


def columns_of(text: str, separator: str, options: Options) -> tuple[Column, Column]:
    rows = sample(text, separator)
    if all(row.comment for row in rows):
        raise InputError("the table has no rows")
    header_row, top = _find_header(rows, options)
    header = header_row.cells if header_row else None
    head = [row for row in rows if row.number > top and not row.comment]
    if header and head and all(map(_DECORATION.fullmatch, head[0].cells)):
        top = head.pop(0).number
    if not head:
        raise InputError("the table has no rows of data")
    width = len(header or head[0].cells)
    unnamed_index = separator != "," and all(len(row.cells) == width + 1 for row in head)
    if header and unnamed_index and all(row.cells[-1] for row in head) and _counts_rows(head):
        header, width = ["", *header], width + 1
    if width < 2:
        raise InputError(f"row {head[0].number} has one cell, but a row needs a time and a size")
    flagged = options.time_column is not None or options.size_column is not None
    if not (header or flagged) and data_cells(head[0]) > 2 and head[1:] and _counts_rows(head):
        advice = "choose with --time-column NUMBER and --size-column NUMBER, counted from 1"
        raise InputError(f"there is no header, and column 1 may be a row index; {advice}")
    time, size = names.choose(header, width, options)
    labels = header or [str(k + 1) for k in range(width)]
    numbers = array("q")
    times, sizes = Column(labels[time], [], numbers), Column(labels[size], [], numbers)
    dated = [k for k, label in enumerate(labels) if names.words(label) == ["date"] and k != time]
    clock = "".join(head[0].cells[time : time + 1])
    day = dated[0] if dated and re.match(r"\d\d?:\d\d", clock) else None
    for number, cells, comment in split(text, separator):
        if number <= top or comment or cells == header:
            continue
        if len(cells) != width:
            cells = _fitted(Row(number, cells, False), labels, (time, size), separator)
        times.cells.append(cells[time] if day is None else f"{cells[day]} {cells[time]}")
        sizes.cells.append(cells[size])
        numbers.append(number)
    return times, sizes


def _fitted(row: Row, labels: list[str], wanted: tuple[int, int], separator: str) -> list[str]:
    """A row of another width, if that cannot have moved the wanted cells."""
    cells, width = row.cells, len(labels)
    extra = [cell for cell in cells[width:] if cell]
    if len(cells) <= max(wanted):
        missing = labels[max(wanted)]
        raise InputError(
            f"row {row.number} has no cell for column {missing}: {separator.join(cells)[:60]!r}"
        )
    trailing_text = not any(map(is_data, cells[max(wanted) + 1 :]))
    if len(cells) < width and (separator != SPACES or max(wanted) < 2):
        return cells + [""] * (width - len(cells))
    if len(cells) > width and (not extra or trailing_text or extra[0].startswith("#")):
        return cells
    hint = "; a decimal comma needs quotes or another separator" if separator == "," else ""
    raise InputError(f"row {row.number} has {len(cells)} cells where {width} are expected{hint}")
