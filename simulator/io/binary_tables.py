"""Tables in spreadsheets, and in Parquet, Arrow and NumPy files. Nothing is ever unpickled."""

import csv
import io
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from simulator.io import packing
from simulator.io.traces.frames import as_cell, columns_in
from simulator.io.traces.layout import columns_of
from simulator.io.traces.options import Columns, Options
from simulator.model import limits
from simulator.model.errors import InputError

KINDS = (packing.SPREADSHEET, packing.PARQUET, packing.ARROW, packing.NUMPY)
_BYTES_A_CELL = 2  # the least that a cell takes as text, with its separator


def _library(module: str, kind: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"reading {kind} needs {module}, which comes with the extra 'tables': "
            "run pip install '.[tables]' in the project's folder, or save the table as CSV"
        ) from None


def _sheet_cell(value: Any) -> str:
    if isinstance(value, float):  # a spreadsheet keeps whole numbers as floats too
        return str(value).removesuffix(".0")
    return as_cell(value)


def _sheet_columns(sheet: Any, options: Options) -> Columns:
    """A sheet is read as its text would be, since it too may have titles, units and totals."""
    text = io.StringIO()
    rows = sheet.to_python(skip_empty_area=False)
    _, first_column = sheet.start
    csv.writer(text, delimiter="\t").writerows(map(_sheet_cell, row[first_column:]) for row in rows)
    return columns_of(text.getvalue(), "\t", options)


def _spreadsheet(data: bytes, options: Options) -> Columns:
    """The first sheet that has a time column and a size column."""
    calamine = _library("python_calamine", packing.SPREADSHEET)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in map(book.get_sheet_by_name, book.sheet_names) if sheet.start]
    refusals = []
    for sheet in sheets:
        try:
            columns = _sheet_columns(sheet, options)
        except InputError as error:
            refusals.append(f"sheet {sheet.name!r}: {error}")
            continue
        if len(sheets) > 1:
            columns.warnings.append(
                f"of {len(sheets)} sheets only {sheet.name!r} is read; "
                "to read another, save it as a file of its own"
            )
        return columns
    raise InputError("\n".join(refusals) or "the spreadsheet is empty")


def _arrow_table(data: bytes, name: object, kind: str) -> Any:
    if kind == packing.ARROW:
        reader = _library("pyarrow.ipc", kind).open_file(data)
        batches = map(reader.get_batch, range(reader.num_record_batches))
        schema = reader.schema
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
    return _library("pyarrow", kind).Table.from_batches(kept, schema).flatten()


def _arrow_values(column: Any) -> Any:
    """Arrow's own text keeps nanoseconds and zones, and the short form of a 32-bit float."""
    if str(column.type).startswith(("timestamp", "float")):
        return column.cast("string").to_pylist()
    if str(column.type).startswith("duration"):
        return column.to_numpy()
    return column.to_pylist()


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
            return _spreadsheet(data, options)
        if kind == packing.NUMPY:
            return columns_in(_numpy_table(data), options)
        table = _arrow_table(data, name, kind)
        values = map(_arrow_values, table.columns)
        return columns_in(dict(zip(table.column_names, values, strict=True)), options)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"cannot read {name} as {kind}: {error}") from None
