"""How to read a table, and how one was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simulator.model.numbers import Number


class Options(NamedTuple):
    time_column: str | int | None = None  # a name, or a position counted from 1
    size_column: str | int | None = None
    start: Any = None
    horizon: Number | None = None
    rate: Number | None = None
    gaps: bool = False
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Reading:
    """Which columns, start and rate were used. A JSON instance has no columns."""

    time_column: str | None = None
    size_column: str | None = None
    start: str = "0"
    rate: str = "1"
    gaps: bool = False
    rows_before_start: int = 0  # these are left out
    # The parameters that a certificate or a saved failure records, by the function's name.
    recorded: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "recorded"}


class Column(NamedTuple):
    name: str
    cells: list[str]
    rows: Any  # the row number of each cell, for messages

    def place(self, index: int) -> str:
        return f"row {self.rows[index]}, column {self.name}"
