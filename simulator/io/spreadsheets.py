"""A table in a spreadsheet. The sheet is read as its text would be, with titles, units and totals.

The library that reads the cells gives nothing for an error or for a formula without a stored
value, and rounds times to milliseconds. So the XML of an .xlsx file is searched for those, and in
other formats an empty row among the data gets a warning.
"""

import csv
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

from simulator.io.packing import too_large
from simulator.io.tables.dates import DAY
from simulator.io.tables.frames import as_cell, with_durations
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
            raise too_large(f"a sheet of {height:,} rows and {width:,} columns")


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
        columns.warnings.append(
            f"left out as empty, though errors and formulas may look so: {listed_rows(blank)}; "
            "save the sheet as .xlsx or CSV to tell"
        )
    is_ods = archive is not None and "content.xml" in archive.namelist()
    if archive and is_ods and _ODS_BARE_FORMULA.search(archive.read("content.xml")):
        columns.warnings.append(f"{_NO_VALUE} is read as empty; open the file and save it again")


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
            columns.warnings.append(
                f"column {column.name} is rounded to milliseconds in {listed_rows(rows)}; "
                "to keep its digits, write it as numbers of seconds or as text"
            )
    return columns._replace(time=typed[0], size=typed[1])


def spreadsheet_columns(calamine: ModuleType, data: bytes, options: Options) -> Columns:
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
            columns.warnings.append(
                f"of {len(sheets)} sheets only {sheet.name!r} is read{passed_over}; "
                "to read another, save it as a file of its own"
            )
        return columns
    raise InputError(". ".join(refusals) or "the spreadsheet has no stored values")
