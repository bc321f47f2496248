"""Tables that are already in memory: a pandas DataFrame, a dict of columns, or rows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from simulator.io.records import flattened
from simulator.io.traces import context, names
from simulator.io.traces.options import Column, Columns, Options
from simulator.io.traces.totals import Summaries
from simulator.io.traces.units import SECONDS, unit_of
from simulator.model.errors import InputError


def as_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        return f"{value.astype('timedelta64[ns]').astype(np.int64)}e-9"
    if not hasattr(value, "total_seconds"):
        return str(value).strip()
    nanoseconds = getattr(value, "value", None)  # only pandas has these
    if nanoseconds is None:
        return str(value.total_seconds())
    return f"{nanoseconds}e-9"


def _frame_columns(frame: Any) -> list[tuple[Any, Iterable[Any]]]:
    """A DataFrame's columns, then its index if that has a name or holds dates."""
    if frame.index.dtype.kind == "M":
        frame = frame.rename_axis(frame.index.name or "datetime")
    columns = []
    for name, column in frame.items():
        if column.dtype.kind == "f":
            # Through an array, a 32-bit float still prints as the decimal that it stands for.
            columns.append((name, column.to_numpy()))
        else:
            columns.append((name, column))
    if frame.index.name is not None and frame.index.name not in frame.columns:
        columns.append((frame.index.name, frame.index))
    return columns


@dataclass
class _Field:
    """One key's values, looked up only if wanted, since each record may have keys of its own."""

    records: list[dict[str, Any]]
    key: str

    def __iter__(self) -> Iterator[Any]:
        return (record.get(self.key) for record in self.records)


def _by_name(source: Any) -> list[tuple[Any, Iterable[Any]]]:
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "columns") and hasattr(source, "index"):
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
        if rows and all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0]):
            return [(column[0], column[1:]) for column in zip(*rows, strict=True)]
        return list(enumerate(zip(*rows, strict=True)))
    except (TypeError, ValueError, AttributeError):
        raise InputError("expected an instance, a file, a DataFrame or rows of (g, s)") from None


def _column(name: str, values: Iterable[Any]) -> Column:
    values = list(values)
    unit = unit_of(name)
    if any(isinstance(value, timedelta | np.timedelta64) for value in values):
        unit = SECONDS
    return Column(name, [as_cell(value) for value in values], range(1, len(values) + 1), unit)


def columns_in(source: Any, options: Options) -> Columns:
    levels = getattr(getattr(source, "index", None), "names", ())
    if len(levels) > 1 and options.source_column is not None and options.source_column in levels:
        source = source.reset_index()
    columns = _by_name(source)
    if len(columns) < 2:
        raise InputError("the table needs a time column and a size column")
    header = None
    if not all(isinstance(name, int) for name, _ in columns):
        header = [str(name) for name, _ in columns]
    labels = header or [str(k + 1) for k in range(len(columns))]
    time, size, source_position, warnings = names.choose(header, len(columns), options)
    values = [cells for _, cells in columns]
    times = _column(labels[time], values[time])
    sizes = _column(labels[size], values[size])
    if len(times.cells) != len(sizes.cells):
        raise InputError(f"there are {len(times.cells)} times but {len(sizes.cells)} sizes")
    # A row's label, such as "Total", is in the first column, or in a DataFrame's index.
    row_labels = [map(str, values[0])]
    if hasattr(source, "columns") and hasattr(source, "index"):
        row_labels.append(map(str, source.index))
    summaries = Summaries()
    for cells in zip(times.cells, sizes.cells, *row_labels, strict=False):
        summaries.see(cells)
    table = Columns(times, sizes, [], warnings, header is not None)
    if source_position is not None:
        sources = _column(labels[source_position], values[source_position])
        if len(sources.cells) != len(times.cells):
            raise InputError(f"there are {len(times.cells)} times but {len(sources.cells)} sources")
        table = table._replace(source=sources)
    table = summaries.removed_from(table)
    for position in context.telling_columns(labels, (time, size, source_position)):
        if isinstance(values[position], Iterable):
            numbered = enumerate(map(as_cell, values[position]), 1)
            context.warn_of_column(table, labels[position], numbered, options)
    return table
