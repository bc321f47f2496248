"""Tables in spreadsheets, and in Parquet, Arrow and NumPy files. Nothing is ever unpickled.

A sheet is read as its text would be, with titles, units and totals. The library that reads its
cells gives nothing for an error or for a formula without a stored value, and rounds times to
milliseconds. So the XML of an .xlsx file is searched for those, and in other formats an empty row
among the data gets a warning.
"""

import csv
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from importlib import import_module
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

import numpy as np

from simulator.io import packing
from simulator.io.tables.dates import DAY
from simulator.io.tables.frames import NamedColumns, as_cell, columns_in, with_durations
from simulator.io.tables.layout import columns_of
from simulator.io.tables.options import Columns, Options, listed_rows
from simulator.model import limits
from simulator.model.errors import InputError

_WORKBOOK = "xl/workbook.xml"
_NO_VALUE = "a formula with no stored value"
_ODS_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")  # a time past 24 hours arrives as this text
_ODS_BARE_FORMULA = re.compile(rb"<table:table-cell(?![^<>]*value-type=)[^<>]*table:formula=")
_MILLISECONDS_A_DAY = 1000 * DAY
# A time is stored in days, with as few as 15 digits. What is this close to a millisecond is one.
_RELATIVE_NOISE = 2e-15
_NOISE_MILLISECONDS = 0.002
_LETTERS = 26
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,9})(\d{1,18})"[^<>]*(?<!/)>')
_BYTES_A_CELL = 8  # the least that a cell takes in memory, even an empty one

KINDS = (packing.SPREADSHEET, packing.PARQUET, packing.ARROW, packing.ARROW_STREAM, packing.NUMPY)
_BYTES_AS_TEXT = 2  # the least that a cell takes as text, with its separator


Grid = list[list[Any]]


def _value(value: Any) -> Any:
    if isinstance(value, str) and (match := _ODS_DURATION.fullmatch(value)):
        hours, minutes, seconds = map(float, match.groups())
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return value


def _text(value: Any) -> str:
    if isinstance(value, float):  # a spreadsheet keeps whole numbers as floats too
        return str(value).removesuffix(".0")
    return re.sub(r"[\r\n]+", " ", as_cell(value))  # so that a row's number is that of its line


def _sheet_path(archive: zipfile.ZipFile, name: str) -> str:
    """The member of an .xlsx file that holds a sheet."""
    sheets = ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = _LETTERS * number + ord(letter) - ord("A") + 1
    return number


def _check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse an .xlsx sheet with a cell so far out that the area up to it would fill the memory."""
    for member in archive.namelist():
        height = 0
        width = 0
        for cell in _FILLED_CELL.finditer(archive.read(member)):
            width = max(width, _column_number(cell[1].decode()))
            height = max(height, int(cell[2]))
        if height * width * _BYTES_A_CELL > limits.FILE_BYTES:
            raise packing.too_large(f"a sheet of {height:,} rows and {width:,} columns")


def _stored_cells(
    archive: zipfile.ZipFile, name: str
) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each cell of an .xlsx sheet, after its row and column, which are counted from 1."""
    number = 0
    with archive.open(_sheet_path(archive, name)) as member:
        for _, row in ElementTree.iterparse(member):
            if not row.tag.endswith("}row"):
                continue
            number = int(row.get("r", number + 1))
            column = 0
            for cell in row:
                letters = cell.get("r", "").rstrip("0123456789")
                column += 1
                if letters:
                    column = _column_number(letters)
                yield number, column, cell
            row.clear()


def _is_finer_than_milliseconds(days: str) -> bool:
    milliseconds = float(days) * _MILLISECONDS_A_DAY
    noise = _NOISE_MILLISECONDS + _RELATIVE_NOISE * abs(milliseconds)
    return abs(milliseconds - round(milliseconds)) > noise


def _restore(grid: Grid, archive: zipfile.ZipFile, name: str) -> set[tuple[int, int]]:
    """Write errors and bare formulas into `grid`. Returns where times were rounded."""
    rounded = set()
    for number, column, cell in _stored_cells(archive, name):
        stored = cell.findtext("{*}v")
        kind = cell.get("t", "n")
        is_bare = not stored and kind == "n" and cell.find("{*}f") is not None
        if kind == "e" or is_bare:
            grid.extend([] for _ in range(number - len(grid)))
            row = grid[number - 1]
            row.extend([""] * (column - len(row)))
            row[column - 1] = f"<{stored or _NO_VALUE}>"  # the brackets keep # from being a comment
        elif stored and kind == "n":
            is_time = isinstance(grid[number - 1][column - 1], datetime | time | timedelta)
            if is_time and _is_finer_than_milliseconds(stored):
                rounded.add((number, column))
    return rounded


def _warn_of_blanks(columns: Columns, grid: Grid, archive: zipfile.ZipFile | None) -> None:
    """For the formats in which a row of errors cannot be told from an empty one."""
    first = min(columns.time.rows, default=1)
    rows = enumerate(grid[first:], first + 1)
    if blank := [number for number, row in rows if not any(map(_text, row))]:
        columns.remarks.warn(
            f"left out as empty, though errors and formulas may look so: {listed_rows(blank)}; "
            "save the sheet as .xlsx or CSV to tell"
        )
    is_ods = archive is not None and "content.xml" in archive.namelist()
    if archive and is_ods and _ODS_BARE_FORMULA.search(archive.read("content.xml")):
        columns.remarks.warn(f"{_NO_VALUE} is read as empty; open the file and save it again")


def _sheet_columns(sheet: Any, archive: zipfile.ZipFile | None, options: Options) -> Columns:
    grid = [list(map(_value, row)) for row in sheet.to_python(skip_empty_area=False)]
    _, margin = sheet.start
    is_xlsx = archive is not None and _WORKBOOK in archive.namelist()
    rounded = set()
    if archive and is_xlsx:
        rounded = _restore(grid, archive, sheet.name)
    width = max(map(len, grid))
    grid = [(row + [""] * (width - len(row)))[margin:] for row in grid]
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(map(_text, row) for row in grid)
    columns = columns_of(text.getvalue(), "\t", options)
    if not is_xlsx:
        _warn_of_blanks(columns, grid, archive)
    typed = []
    for column in (columns.time, columns.size):
        values = [grid[number - 1][column.position] for number in column.rows]
        typed.append(with_durations(column, values))
        place = margin + column.position + 1
        if rows := [number for number in column.rows if (number, place) in rounded]:
            columns.remarks.warn(
                f"column {column.name} is rounded to milliseconds in {listed_rows(rows)}; "
                "to keep its digits, write it as numbers of seconds or as text"
            )
    return columns._replace(time=typed[0], size=typed[1])


def _spreadsheet_columns(calamine: ModuleType, data: bytes, options: Options) -> Columns:
    """The first visible sheet that has a time column and a size column."""
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    archive = None
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_extent(archive)
    visible = calamine.SheetVisibleEnum.Visible
    hidden = [about.name for about in book.sheets_metadata if about.visible != visible]
    sheets = [sheet for sheet in map(book.get_sheet_by_name, book.sheet_names) if sheet.start]
    refusals = []
    for sheet in sheets:
        if sheet.name in hidden:
            refusals.append(f"sheet {sheet.name!r} is hidden")
            continue
        try:
            columns = _sheet_columns(sheet, archive, options)
        except InputError as error:
            refusals.append(f"sheet {sheet.name!r}: {error}")
            continue
        if len(sheets) > 1:
            passed_over = "".join(f" ({refusal})" for refusal in refusals)
            columns.remarks.warn(
                f"of {len(sheets)} sheets only {sheet.name!r} is read{passed_over}; "
                "to read another, save it as a file of its own"
            )
        return columns
    raise InputError(". ".join(refusals) or "the spreadsheet has no stored values")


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
        if max(stored, about.num_rows * about.num_columns * _BYTES_AS_TEXT) > limits.FILE_BYTES:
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
            return _spreadsheet_columns(_library("python_calamine", kind), data, options)
        if kind == packing.NUMPY:
            return columns_in(_numpy_table(data), options)
        return columns_in(_arrow_columns(_arrow_table(data, name, kind)), options)
    except InputError:
        raise
    except BaseException as error:  # each library has errors of its own for a damaged file
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"cannot read {name} as {kind}: {error}") from None
