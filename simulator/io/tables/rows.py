"""Text into rows of cells, with a separator that is found from the text."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from simulator.io.tables import names
from simulator.io.tables.options import Options
from simulator.model.errors import InputError

SAMPLE_ROWS = 300
_SAMPLE_ROWS_WITH_COMMENTS = 100 * SAMPLE_ROWS
_SAMPLE_CHARACTERS = 200_000
_FALLBACK_CHARACTERS = 9999  # sampled when the quotation marks cannot be parsed
_LONGEST_CELL = 300
SPACES = " "
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_COMMENT = re.compile(r"""\s*"?(?:#(?![A-Z/0]+[!?]|N/A|#{3,}[,;\t]\S)|//|%|```)+""")
_SEMICOLON_COMMENT = re.compile(r"\s*;+")
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_CLOCK = r"\d\d?:\d\d[\d:.,]*(?: ?[AaPp][Mm]\b)?(?:Z|[-+][\d:]+| (?:UTC|GMT|[-+]\d\d:?\d\d)(?!\S))?"
# Between spaces, a date with its time of day is one cell, and so is a name with its unit.
_CELL = re.compile(rf'"([^"]*)"|({_DATE} +{_CLOCK}(?!\S)|[^\W\d]\S* [(\[][^\s)\]]*[)\]]|\S+)')
_DATA = re.compile(
    r"""[='"]*[-+−]?(?:\d[\d.,'’_]*|[.,]\d+|\d{1,3}(?:\s\d{3})+(?:[.,]\d+)?)(?<![,])"""
    r"""(?:[eE][-+]?\d+| ?/ ?\d+)?"?(?:\s+#.*)?"""
    rf"|{_DATE}|\d{{8}}[T -]\d{{6}}\S*"
    rf"|(?:{_DATE}[ T_]+|[\w ,.-]{{0,30}}[A-Za-z]{{3}}[\w ,.-]{{0,12}} )?{_CLOCK}[ \w]{{0,12}}"
)


class Row(NamedTuple):
    number: int
    cells: list[str]
    comment: bool


def is_data(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return len(cell) < _LONGEST_CELL and _DATA.fullmatch(cell) is not None


def data_cells(row: Row) -> int:
    return sum(map(is_data, row.cells))


def _between_spaces(line: str) -> list[str]:
    if '"' in line or ":" in line or "(" in line or "[" in line:
        return [quoted or bare for quoted, bare in _CELL.findall(line)]
    return line.split()


def split(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty, numbered by the line on which they end."""
    lines = (match[0] for match in _LINE.finditer(text))
    number = 0
    held = ""  # the line that the CSV reader gets next

    def feed() -> Iterator[str]:
        """The held line, and further ones only while a quoted cell goes on."""
        nonlocal number, held
        while True:
            line = held
            held = ""
            if not line:
                number += 1
                if not (line := next(lines, "")):
                    raise InputError(f"a quotation mark in row {began} is never closed")
            yield line

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
    for line in lines:
        number += 1
        began = number
        mark = None
        if not line[0].isdigit():
            mark = _COMMENT.match(line)
        if not mark and separator != ";":
            mark = _SEMICOLON_COMMENT.match(line)
        if mark:  # a comment may be the header, and may hold a stray quotation mark
            line = line[mark.end() :].replace('"', "")
        if separator == SPACES:
            cells = _between_spaces(line)
        elif '"' in line:
            held = line
            try:
                cells = [cell.strip() for cell in next(reader)]
            except csv.Error as error:
                raise InputError(f"row {began} cannot be split into cells: {error}") from None
        else:
            cells = [cell.strip() for cell in line.split(separator)]
        if any(cells):
            yield Row(number, cells, mark is not None)


def sample(text: str, separator: str) -> list[Row]:
    """The first rows, however many comments stand among them."""
    rows = []
    counted = 0
    for row in islice(split(text, separator), _SAMPLE_ROWS_WITH_COMMENTS):
        rows.append(row)
        if not row.comment:
            counted += 1
        if counted == SAMPLE_ROWS:
            break
    return rows


def names_both(row: Row, options: Options) -> bool:
    """Whether a row names a time and a size. In a row of data, 3 is not a name for column 3."""
    cells = row.cells
    if data_cells(row) > 1:
        cells = [cell for cell in cells if not is_data(cell)]
    time, size = (names.candidates(cells, kind, options) for kind in ("time", "size"))
    return bool(time and size) and time != size


def find_separator(text: str, options: Options) -> str:
    def merit(separator: str) -> tuple[float, ...]:
        try:
            rows = [row for row in sample(text[:_SAMPLE_CHARACTERS], separator) if not row.comment]
        except InputError:
            rows = [
                Row(0, line.split(separator), False)
                for line in text[:_FALLBACK_CHARACTERS].splitlines()
            ]
        counts = [data_cells(row) for row in rows]
        full = [row for row, count in zip(rows, counts, strict=True) if count >= 2]
        named = any(names_both(row, options) for row in rows)
        if separator == SPACES and rows and any(cell.startswith(",") for cell in rows[0].cells):
            named = False  # the spaces only pad a header with commas
        # Commas and spaces also occur inside cells, so the other marks win a draw, and between
        # those two the one that leaves fewer cells that are neither numbers nor dates.
        rare = separator not in (",", SPACES) and bool(full or named)
        share = sum(counts) / max(1, sum(len(row.cells) for row in rows))
        mostly_full = 2 * len(full) > sum(map(bool, counts))
        return mostly_full, named, rare, len(full), share

    if declared := re.match(r'"?sep=([,;\t|])', text):
        return declared[1]
    present = [mark for mark in ("\t", ";", "|", ",") if mark in text[:_SAMPLE_CHARACTERS]]
    return max([*present, SPACES], key=merit)
