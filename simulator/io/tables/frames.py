"""Tables in memory: a pandas DataFrame, a dict of columns, rows, or parsed JSON however nested.

Each typed value becomes text in `as_cell`, and is then read as a cell of a text table would be.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, repeat
from typing import Any

import numpy as np

from simulator.io.tables.builder import Builder
from simulator.io.tables.names import candidates
from simulator.io.tables.options import TIME_AND_SIZE, Column, Columns, Options
from simulator.io.tables.units import SECONDS
from simulator.model.errors import InputError


class NamedColumns(list[tuple[Any, Iterable[Any]]]):
    """Each column's name and values. Unlike a dict, it keeps both of two columns of one name."""


def flattened(record: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """{"frame": {"len": 5}} as {"frame.len": 5}. A list of one value stands for that value."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        members = {f"{prefix}{key}": value}
        if isinstance(value, Mapping):
            members = flattened(value, f"{prefix}{key}.")
        for name, member in members.items():
            if name in flat:
                raise InputError(f"the key {name!r} appears twice")
            flat[name] = member
    return flat


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def as_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        return f"{value.astype('timedelta64[ns]').astype(np.int64)}e-9"
    if not hasattr(value, "total_seconds"):
        return str(value).strip()
    if type(value).__name__ == "NaTType":  # what pandas has for a missing date or duration
        return ""
    nanoseconds = getattr(value, "value", None)  # only pandas has these
    if nanoseconds is None:
        return str(value.total_seconds())
    return f"{nanoseconds}e-9"


def _frame_columns(frame: Any) -> list[tuple[Any, Iterable[Any]]]:
    """A DataFrame's columns, then each level of its index that has a name or holds dates."""
    if frame.index.dtype.kind == "M":
        frame = frame.rename_axis(frame.index.name or "datetime")
    columns = []
    for name, column in frame.items():
        if column.dtype.kind == "f":
            # Through an array, a 32-bit float still prints as the decimal that it stands for.
            columns.append((name, column.to_numpy()))
        else:
            columns.append((name, column))
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((name, frame.index.get_level_values(level)))
    return columns


@dataclass
class _Field:
    """One key's values, looked up only if wanted, since each record may have keys of its own."""

    records: list[dict[str, Any]]
    key: str

    def __iter__(self) -> Iterator[Any]:
        return (record.get(self.key) for record in self.records)


def _by_name(source: Any) -> list[tuple[Any, Iterable[Any]]]:
    if isinstance(source, NamedColumns):
        return source
    if isinstance(source, Mapping):
        return list(source.items())
    if _is_frame(source):
        return _frame_columns(source)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    try:
        rows = list(source)
        if any(isinstance(row, str) for row in rows):
            raise TypeError
        if rows and isinstance(rows[0], Mapping):
            records = [flattened(row) for row in rows]
            keys = dict.fromkeys(key for record in records for key in record)
            return [(key, _Field(records, key)) for key in keys]
        if any(isinstance(row, Mapping) for row in rows):
            raise TypeError
        if rows and all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0]):
            return [(column[0], column[1:]) for column in zip(*rows, strict=True)]
        return list(enumerate(zip(*rows, strict=True)))
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError):
        expected = "an instance, a file, a DataFrame or rows of (g, s), all of one kind and length"
        raise InputError(f"expected {expected}") from None


def with_durations(column: Column, values: Sequence[Any]) -> Column:
    """The column in seconds if its `values` are durations, whatever unit its name gives."""
    if not any(isinstance(value, timedelta | np.timedelta64) for value in values):
        return column
    cells = list(column.cells)
    for index, value in enumerate(values):
        if isinstance(value, time):  # a spreadsheet gives this for a duration under a day
            cells[index] = as_cell(datetime.combine(date.min, value) - datetime.min)
        elif isinstance(value, int | float) and value and not math.isnan(value):
            raise InputError(f"{column.place(index)}: {value} has no unit, unlike the durations")
    return column._replace(cells=cells, unit=SECONDS)


def _has_cells(values: Any) -> bool:
    is_scalar = isinstance(values, str | bytes) or getattr(values, "ndim", 1) == 0
    return isinstance(values, Iterable) and not is_scalar


def _checked_values(builder: Builder, columns: list[Iterable[Any]]) -> dict[int, list[Any]]:
    """The wanted columns, which must be of one length and hold one value in each row."""
    wanted = {position: list(columns[position]) for position in builder.wanted}
    count = len(wanted[builder.choice.time])
    for position, values in wanted.items():
        name = builder.labels[position]
        if len(values) != count:
            raise InputError(f"there are {count} times but {len(values)} values in column {name}")
        for number, value in enumerate(values, 1):
            if isinstance(value, list | dict):
                raise InputError(f"row {number}, column {name}: expected a single value")
    return wanted


def columns_in(source: Any, options: Options) -> Columns:
    levels = getattr(getattr(source, "index", None), "names", ())
    if len(levels) > 1 and options.source_column is not None and options.source_column in levels:
        source = source.reset_index()
    columns = _by_name(source)
    if len(columns) < TIME_AND_SIZE:
        raise InputError("the table needs a time column and a size column")
    header = None
    if not all(isinstance(name, int) for name, _ in columns):
        header = [str(name) for name, _ in columns]
    values: list[Iterable[Any]] = []
    for _, cells in columns:
        if not _has_cells(cells):
            cells = ()
        elif isinstance(cells, Iterator):
            cells = list(cells)  # since it is gone through more than once
        values.append(cells)
    builder = Builder(header, [as_cell(next(iter(cells), None)) for cells in values], options)
    wanted = _checked_values(builder, values)
    time_at, size_at, _ = builder.choice
    # A row's label, such as "Total", is in the first column, or in a DataFrame's index.
    row_labels = [values[0]]
    if _is_frame(source):
        row_labels.append(source.index)
    labels = zip(*(chain(map(str, cells), repeat("")) for cells in row_labels), strict=True)
    texts = {k: map(as_cell, wanted.get(k, values[k])) for k in builder.needed}
    for number in range(1, len(wanted[time_at]) + 1):
        row = {position: next(text, "") for position, text in texts.items()}
        builder.add(number, row, (row[time_at], row[size_at], *next(labels)))
    table = builder.columns({})
    times, sizes = (
        with_durations(column, [wanted[column.position][number - 1] for number in column.rows])
        for column in (table.time, table.size)
    )
    return table._replace(time=times, size=sizes)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _json_columns(document: dict[str, Any]) -> dict[str, list[Any]]:
    """The members that are lists of plain values, or pandas' objects from row number to value."""
    columns = {}
    order: dict[str, Any] = {}  # the first such object, whose order of rows the others follow
    for key, value in document.items():
        if isinstance(value, dict) and all(map(str.isdecimal, value)):
            order = order or value
            if value.keys() == order.keys():
                value = [value[row] for row in order]
            elif len(value) == len(order):
                raise InputError(f"column {key} has other row numbers than the columns before it")
            else:
                value = list(value.values())
        if isinstance(value, list) and value and all(map(_is_plain, value)):
            columns[key] = value
    return columns


def _tables(value: Any, path: str) -> dict[str, Any]:
    """Each table within a value, by the keys that lead to it."""
    if isinstance(value, list) and value and not any(map(_is_plain, value)):
        return {path: value}
    if not isinstance(value, dict):
        return {}
    columns = _json_columns(value)
    rows = value.get("data")
    if "columns" in columns and isinstance(rows, list):
        header = list(map(str, columns["columns"]))
        if all(isinstance(row, list) and len(row) == len(header) for row in rows):
            return {path: NamedColumns(zip(header, zip(*rows, strict=True), strict=False))}
    found: dict[str, Any] = {}
    for key, member in value.items():
        if key != "schema":  # pandas describes the columns here
            found |= _tables(member, f"{path}/{key}")
    if found and all(candidates(list(columns), kind, Options()) for kind in ("time", "size")):
        return {path or "/": columns} | found
    if found:
        return found
    if len(columns) >= TIME_AND_SIZE:
        return {path: columns}
    if value and all(key.isdecimal() and isinstance(value[key], dict) for key in value):
        return {path: list(value.values())}
    return {}


def is_instance(document: Any) -> bool:
    """Whether this is in the project's own format, in which an update is a pair."""
    if not isinstance(document, dict):
        return False
    updates = document.get("updates")
    if isinstance(updates, list) and updates and all(isinstance(u, dict) for u in updates):
        return "cycle" in document or "period" in document
    return bool({"updates", "cycle", "period"} & document.keys())


def table_in(document: Any, name: object) -> Any:
    """The one table in a JSON value, as `columns_in` takes it."""
    tables = _tables(document, "")
    if not tables and isinstance(document, list) and not all(map(_is_plain, document)):
        number = next(k for k, row in enumerate(document, 1) if _is_plain(row))
        raise InputError(f"row {number} of {name} is neither a record nor a list")
    if not tables:
        raise InputError(f'{name} has no "updates", and no list of records with a time and a size')
    if len(tables) > 1:
        raise InputError(f"{name} holds several tables ({', '.join(tables)}); keep one of them")
    return tables.popitem()[1]
