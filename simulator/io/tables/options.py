"""What the steps of reading a table share: the flags, the columns, and how they were read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simulator.model.numbers import Number

TIME_AND_SIZE = 2  # the columns that a table needs
_MOST_LISTED = 5


def listed_rows(numbers: Sequence[int]) -> str:
    """The first few rows, for a note or a warning."""
    listed = ", ".join(f"row {number}" for number in numbers[:_MOST_LISTED])
    if len(numbers) > _MOST_LISTED:
        listed += f" and {len(numbers) - _MOST_LISTED:,} more"
    return listed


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
    gaps_to_next: bool = False
    source_column: str | int | None = None
    weights: Iterable[Number] | None = None  # the numbers, or "W,W,..."

    @property
    def any_gaps(self) -> bool:
        return self.gaps or self.gaps_to_next

    @property
    def any_column(self) -> bool:
        return (self.time_column, self.size_column, self.source_column) != (None, None, None)

    @property
    def order(self) -> str:
        """The `date_order` in lower case. It is empty if none is given."""
        return (self.date_order or "").lower()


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
    gaps_to_next: bool = False
    notes: tuple[str, ...] = ()  # what was converted or left out
    warnings: tuple[str, ...] = ()  # what may have been misread, and how to settle it
    source_column: str | None = None
    source_names: tuple[str, ...] = ()  # what that column calls source 0, source 1, and so on

    def to_dict(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key != "recorded"}
        return fields | {key: list(fields[key]) for key in ("notes", "warnings", "source_names")}


@dataclass
class Remarks:
    """All that is said about one table, in the order in which the user will see it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        """Say what was converted or left out."""
        self.notes.append(sentence)

    def warn(self, doubt: str, *, first: bool = False) -> None:
        """Say what may be misread and how to settle it, with no capital and no full stop."""
        self.warnings.insert(0 if first else len(self.warnings), doubt)


class Column(NamedTuple):
    name: str
    cells: list[str]
    rows: Any  # the row number of each cell, for messages
    unit: str | None = None
    position: int = 0  # in the table, counted from 0

    def place(self, index: int) -> str:
        return f"row {self.rows[index]}, column {self.name}"

    def without(self, indices: Collection[int]) -> "Column":
        kept = [index for index in range(len(self.cells)) if index not in indices]
        return self._replace(cells=[self.cells[k] for k in kept], rows=[self.rows[k] for k in kept])


class Columns(NamedTuple):
    """What is taken from a table of any kind. Each step of reading may add remarks."""

    time: Column
    size: Column
    remarks: Remarks
    named: bool = True  # whether the table has a header
    separator: str | None = None
    horizon: Number | None = None  # if the file states one
    source: Column | None = None

    def without(self, indices: Collection[int]) -> "Columns":
        return self._replace(
            time=self.time.without(indices),
            size=self.size.without(indices),
            source=self.source and self.source.without(indices),
        )
