"""Number the sources that a table's column names, and give them their weights.

The numbers depend neither on the order of the rows nor on `--start`. Names that differ only in
letter case or spacing get a warning, and so does a source that has a weight and never sends.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from simulator.io.tables.names import likeness
from simulator.io.tables.options import Column, Columns, Options
from simulator.model import limits
from simulator.model.errors import InputError
from simulator.model.instance import checked_weights
from simulator.model.numbers import Number

_WHOLE = re.compile(r"([0-9]{1,30})(?:\.0)?")  # a column of floats writes 1 as 1.0
_DIGITS = re.compile(r"([0-9]{1,30})")
_MISSING = {"", "nan", "NaN", "<NA>", "NaT"}
_TRIPLE = 3


class Numbering(NamedTuple):
    of_row: Sequence[int]
    names: tuple[str, ...]  # for each source; empty without a source column
    weights: tuple[Fraction, ...]


def weights_for(count: int, given: Iterable[Number] | None) -> tuple[Fraction, ...]:
    """Exactly one weight for each of `count` sources."""
    weights = checked_weights(given, count)
    if len(weights) == count:
        return weights
    if count == 1:
        raise InputError(
            f"there is one source, but {len(weights)} weights; "
            "in a table, --source-column names the column of sources"
        )
    raise InputError(f"there are {count} sources, but {len(weights)} weights")


def with_triples_understood(rows: Any, options: Options) -> Options:
    """The options, with column 3 as the source if `rows` is a list of triples with weights.

    Without weights, a third column may be anything, and is ignored as in any table.
    """
    if options.weights is None:
        return options
    if not isinstance(rows, list | tuple) or not rows or options.any_column:
        return options
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != _TRIPLE:
            return options
        source = str(row[-1])
        if not (_WHOLE.fullmatch(source) or source[:1].isalpha()):
            return options
    has_header = all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0])
    if has_header:
        return options
    return options._replace(source_column=_TRIPLE)


def _natural_order(name: str) -> tuple[list[Any], str]:
    """Alphabetical in any letter case, with digits by value: s2 comes before S10."""
    parts: list[Any] = _DIGITS.split(name.casefold())
    parts[1::2] = map(int, parts[1::2])
    return parts, name


def _names_of_cells(column: Column) -> dict[str, str]:
    """The name in each distinct cell. In a column of whole numbers, 1, 01 and 1.0 are one."""
    cells = set(column.cells)
    if cells & _MISSING:
        index = next(k for k, cell in enumerate(column.cells) if cell in _MISSING)
        raise InputError(f"{column.place(index)}: the source is missing")
    numbers = {cell: str(int(match[1])) for cell in cells if (match := _WHOLE.fullmatch(cell))}
    if len(numbers) == len(cells):
        return numbers
    return {cell: unicodedata.normalize("NFC", cell) for cell in cells}


def _warn_of_lookalikes(columns: Columns, names: Sequence[str]) -> None:
    first_with: dict[str, str] = {}
    for name in names:
        twin = first_with.setdefault(likeness(name), name)
        if twin != name:
            columns.remarks.warn(
                f"the sources {twin!a} and {name!a} look alike, but are read as two; "
                "if they are one, spell them the same"
            )
            return


def _is_grouped(sources: Sequence[int]) -> bool:
    """Whether several sources each have their rows in one block."""
    blocks = sum(1 for _ in groupby(sources))
    return 1 < blocks == len(set(sources)) < len(sources)


def _remark_on_gaps(columns: Columns, sources: Sequence[int]) -> None:
    columns.remarks.note("A gap is between neighbouring rows, whatever their sources.")
    if _is_grouped(sources):
        columns.remarks.warn(
            "the rows are grouped by source, so the gaps put one source after another; "
            "if each source has gaps of its own, add them up into times"
        )


def numbered(columns: Columns, options: Options) -> Numbering:
    """The sources in the natural order of their names, whatever the order of the rows."""
    column = columns.source
    if column is None:
        return Numbering([0] * len(columns.time.cells), (), weights_for(1, options.weights))
    name_of = _names_of_cells(column)
    names = sorted(set(name_of.values()), key=_natural_order)
    if len(names) > limits.SOURCES:
        raise InputError(
            f"column {column.name} names {len(names):,} sources; the limit is {limits.SOURCES:,}"
        )
    _warn_of_lookalikes(columns, names)
    weights = checked_weights(options.weights, len(names))
    if len(weights) > len(names):
        numbers = [str(number) for number in range(len(weights))]
        if not set(names) <= set(numbers):
            raise InputError(f"there are {len(names)} sources, but {len(weights)} weights")
        silent = sorted(set(numbers) - set(names), key=int)
        columns.remarks.warn(
            f"--weights also counts sources without a row, whose ages only grow: "
            f"{', '.join(silent)}; sources are counted from 0"
        )
        names = numbers
    number_of = {name: number for number, name in enumerate(names)}
    sources = [number_of[name_of[cell]] for cell in column.cells]
    if options.any_gaps:
        _remark_on_gaps(columns, sources)
    return Numbering(sources, tuple(names), weights)
