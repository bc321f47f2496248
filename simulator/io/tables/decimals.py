"""Cells as exact numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable
from typing import NamedTuple

from simulator.io.tables.options import Column, Remarks
from simulator.model.errors import InputError
from simulator.model.numbers import common_denominator, parse

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a decimal or a thousand
_MARK_POSITION = -4  # of the point or comma in such a cell
_THOUSANDS_MARK = {".": ",", ",": "."}  # for each decimal mark
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_NARROW = str.maketrans("０１２３４５６７８９．－−", "0123456789.--")
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'’_]\d{3})+([.,]\d*)?")
_ADVICE = "give --decimal point or comma"


class Exact(NamedTuple):
    """Numbers as whole multiples of 1 / `unit`."""

    ticks: list[int]
    unit: int


def exact_column(column: Column, read: Callable[[str], tuple[int, int]]) -> Exact:
    """`read` gives a cell's numerator and denominator."""
    numerators: list[int] = []
    denominators: list[int] = []
    shared: dict[int, int] = {}  # one object for each denominator, to save memory
    try:
        for cell in column.cells:
            numerator, denominator = read(cell)
            numerators.append(numerator)
            denominators.append(shared.setdefault(denominator, denominator))
    except InputError as error:
        index = len(numerators)
        if not column.cells[index]:
            raise InputError(f"{column.place(index)}: the cell is empty") from None
        raise InputError(f"{column.place(index)}: {error}") from None
    unit = common_denominator(shared)
    factors = {denominator: unit // denominator for denominator in shared}
    return Exact([n * factors[d] for n, d in zip(numerators, denominators, strict=True)], unit)


def _bare(cell: str) -> str:
    """Without a trailing comment, a spreadsheet's marks for text, or spaces between thousands."""
    cell = re.sub(r"\s+#.*", "", cell.translate(_NARROW)).lstrip("='\"").rstrip("'\"")
    if _SPACED.fullmatch(cell):
        return re.sub(r"[\s'’_]", "", cell)
    return cell


def _mark_in(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    if _EITHER.fullmatch(cell):
        return None
    for mark, form in _GROUPED.items():
        if form.fullmatch(cell):
            return mark
    for mark in (",", "."):
        if mark in cell:
            return mark
    return None


def decimal_mark(columns: list[Column], separator: str | None, given: str | None) -> str | None:
    """The mark by which to read 1,234 and 1.234. None if the table has no such cells."""
    if given is not None:
        mark = {"point": ".", "dot": ".", "comma": ","}.get(given.lower(), given)
        if mark not in _GROUPED:
            raise InputError(f"--decimal is point or comma, not {given!r}")
        return mark
    if not any("," in cell or cell.count(".") > 1 for column in columns for cell in column.cells):
        return "."
    proved: set[str | None] = set()
    doubtful: dict[str, str] = {}
    for column in columns:
        for index, cell in enumerate(map(_bare, column.cells)):
            mark_here = _mark_in(cell)
            proved.add(mark_here)
            ambiguous = mark_here is None and _EITHER.fullmatch(cell)
            if ambiguous and cell[_MARK_POSITION] not in doubtful:
                doubtful[cell[_MARK_POSITION]] = f"{column.place(index)}: {cell}"
            elif mark_here == "," and "." in cell:
                proved.add("grouped")
    marks = proved & {".", ","}
    if not marks and separator == ";":
        marks = {","}
    if not doubtful:
        return None
    if marks == {","} and ("." not in doubtful or "grouped" in proved):
        return ","
    if marks == {"."} and ("," not in doubtful or separator != ";"):
        return "."
    place = doubtful["," if marks != {","} and "," in doubtful else "."]
    raise InputError(f"{place} may be a decimal or a thousand; {_ADVICE}")


def warn_of_thousands(columns: list[Column], remarks: Remarks) -> None:
    """For a table with semicolons: warn if every point in it could group thousands."""
    pointed = [cell for column in columns for cell in column.cells if "." in cell]
    if pointed and all(map(_EITHER.fullmatch, pointed)):
        remarks.warn(f"{pointed[0]} is read as a decimal, but may be thousands; {_ADVICE}")


def number_reader(mark: str | None) -> Callable[[str], tuple[int, int]]:
    def read(cell: str) -> tuple[int, int]:
        if mark != "," and "," not in cell:
            try:
                return parse(cell)
            except InputError:
                pass
        cell = _bare(cell)
        own = _mark_in(cell) or mark or "."
        plain = cell
        if _GROUPED[own].fullmatch(cell):
            plain = cell.replace(_THOUSANDS_MARK[own], "")
        try:
            return parse(plain.replace(",", "."))
        except InputError:
            return parse(cell)  # fail again, quoting the cell as it was written

    return read
