"""Tables in spreadsheets, and in Parquet, Arrow and NumPy files. Nothing is ever unpickled."""

import io
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from simulator.io import packing
from simulator.io.spreadsheets import spreadsheet_columns
from simulator.io.tables.frames import NamedColumns, columns_in
from simulator.io.tables.options import Columns, Options
from simulator.model import limits
from simulator.model.errors import InputError

KINDS = (packing.SPREADSHEET, packing.PARQUET, packing.ARROW, packing.ARROW_STREAM, packing.NUMPY)
_BYTES_A_CELL = 2  # the least that a cell takes as text, with its separator


def _library(module: str, kind: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"reading {kind} needs {module}, which comes with the extra 'tables': "
            "run pip install '.[tables]' in the project's folder, or save the table as CSV"
        ) from None


def _arrow_table(data: bytes, name: object, kind: str) -> Any:
    if kind == packing.ARROW:
        reader = _library("pyarrow.ipc", kind).open_file(data)
        batches: Any = map(reader.get_batch, range(reader.num_record_batches))
        schema = reader.schema
    elif kind == packing.ARROW_STREAM:
        batches = _library("pyarrow.ipc", kind).open_stream(data)
        schema = batches.schema
    else:
        file = _library("pyarrow.parquet", kind).ParquetFile(io.BytesIO(data))
        about = file.metadata
        stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        if max(stored, about.num_rows * about.num_columns * _BYTES_A_CELL) > limits.FILE_BYTES:
            raise packing.too_large(f"{name}, unpacked,")
        batches = file.iter_batches()
        schema = file.schema_arrow
    kept = []
    size = 0
    for batch in batches:
        size += batch.nbytes
        if size > limits.FILE_BYTES:
            raise packing.too_large(f"{name}, unpacked,")
        kept.append(batch)
    table = _library("pyarrow", kind).Table.from_batches(kept, schema)
    table.validate(full=True)  # a damaged table would crash the process when its values are read
    return table.flatten()


def _arrow_values(column: Any) -> Any:
    """Arrow's own text keeps nanoseconds and zones, and the short form of a 32-bit float."""
    if str(column.type).startswith(("time", "float")):
        return column.cast("string").to_pylist()
    if str(column.type).startswith("duration"):
        return column.to_numpy()
    return column.to_pylist()


def _arrow_columns(table: Any) -> NamedColumns:
    """The columns, then a named index of pandas that is stored only as a range."""
    columns = NamedColumns()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name == "__index_level_0__" and str(column.type).startswith("timestamp"):
            name = "datetime"  # as a DataFrame's index of dates is called, if it has no name
        columns.append((name, _arrow_values(column)))
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == table.num_rows:  # it is stale if rows were removed without pandas
                columns.append((index["name"], numbers))
    return columns


def _numpy_table(data: bytes) -> Any:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return loaded
    arrays = dict(loaded)
    if len(arrays) == 1:
        return arrays.popitem()[1]
    return {name: array for name, array in arrays.items() if array.ndim == 1}


def binary_columns(data: bytes, name: object, kind: str, options: Options) -> Columns:
    try:
        if kind == packing.SPREADSHEET:
            return spreadsheet_columns(_library("python_calamine", kind), data, options)
        if kind == packing.NUMPY:
            return columns_in(_numpy_table(data), options)
        return columns_in(_arrow_columns(_arrow_table(data, name, kind)), options)
    except InputError:
        raise
    except BaseException as error:  # each library has errors of its own for a damaged file
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"cannot read {name} as {kind}: {error}") from None
