"""Tables that are already in memory: a pandas DataFrame, a dict of columns, or rows."""

from collections.abc import Iterable, Mapping
from typing import Any

from simulator.io.traces import names
from simulator.io.traces.options import Column, Options
from simulator.model.errors import InputError


def _cell(value: Any) -> str:
    if hasattr(value, "total_seconds"):  # pandas counts nanoseconds in `value`
        nanoseconds = getattr(value, "value", None)
        return str(value.total_seconds()) if nanoseconds is None else f"{nanoseconds}e-9"
    return "" if value is None else str(value).strip()


def _by_name(source: Any) -> list[tuple[Any, Iterable[Any]]]:
    if isinstance(source, Mapping):
        return list(source.items())
    if hasattr(source, "columns") and hasattr(source, "index"):
        if source.index.dtype.kind == "M":
            source = source.rename_axis(source.index.name or "datetime")
        named = source.index.name is not None and source.index.name not in source.columns
        # Through an array, a 32-bit float still prints as the decimal that it stands for.
        columns = [(n, c.to_numpy() if c.dtype.kind == "f" else c) for n, c in source.items()]
        return columns + ([(source.index.name, source.index)] if named else [])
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
    unnamed = all(isinstance(name, int) for name, _ in columns)
    labels = [str(k + 1 if unnamed else name) for k, (name, _) in enumerate(columns)]
    chosen = names.choose(None if unnamed else labels, len(columns), options)
    times, sizes = ([_cell(value) for value in columns[k][1]] for k in chosen)
    if len(times) != len(sizes):
        raise InputError(f"there are {len(times)} times but {len(sizes)} sizes")
    rows = range(1, len(times) + 1)
    return Column(labels[chosen[0]], times, rows), Column(labels[chosen[1]], sizes, rows)
