"""Tables that are already in memory: a pandas DataFrame, a dict of columns, or rows."""

from collections.abc import Iterable, Mapping
from typing import Any

from simulator.io.traces import names
from simulator.io.traces.options import Column, Options
from simulator.model.errors import InputError


def _cell(value: Any) -> str:
    if value is None:
        return ""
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


def _by_name(source: Any) -> list[tuple[Any, Iterable[Any]]]:
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "columns") and hasattr(source, "index"):
        return _frame_columns(source)
    try:
        rows = list(source)
        if any(isinstance(row, str) for row in rows):
            raise TypeError
        if rows and isinstance(rows[0], Mapping):
            return [(name, [row.get(name) for row in rows]) for name in rows[0]]
        return list(enumerate(zip(*rows, strict=True)))
    except (TypeError, ValueError, AttributeError):
        raise InputError("expected an instance, a file, a DataFrame or rows of (g, s)") from None


def columns_in(source: Any, options: Options) -> tuple[Column, Column]:
    columns = _by_name(source)
    if len(columns) < 2:
        raise InputError("the table needs a time column and a size column")
    header = None
    if not all(isinstance(name, int) for name, _ in columns):
        header = [str(name) for name, _ in columns]
    labels = header or [str(k + 1) for k in range(len(columns))]
    time, size = names.choose(header, len(columns), options)
    values = [cells for _, cells in columns]
    times = [_cell(value) for value in values[time]]
    sizes = [_cell(value) for value in values[size]]
    if len(times) != len(sizes):
        raise InputError(f"there are {len(times)} times but {len(sizes)} sizes")
    rows = range(1, len(times) + 1)
    return Column(labels[time], times, rows), Column(labels[size], sizes, rows)
