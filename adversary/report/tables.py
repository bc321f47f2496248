"""The one table that the terminal, HTML and LaTeX all show, and the numbers in its cells."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from simulator.model.numbers import format_exact, rounded

_LONGEST_NUMBER = 18
_LONGEST_IN_COLUMN = 12


class Table(NamedTuple):
    """Cells of plain text. Whatever writes them as HTML or LaTeX escapes them."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""  # an export sets this and the remark above the table
    remark: str = ""

    @property
    def widths(self) -> list[int]:
        """The number of characters in the longest cell of each column."""
        return [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]

    def lines(self, gap: str = "  ") -> list[str]:
        """The header and the rows, indented, in columns with `gap` between them."""
        widths = self.widths
        padded = (map(str.ljust, row, widths) for row in [self.header, *self.rows])
        return [("  " + gap.join(cells)).rstrip() for cells in padded]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def shown(value: Fraction | float, longest: int = _LONGEST_NUMBER) -> str:
    """Exactly if that is short, and otherwise marked as rounded."""
    if isinstance(value, Fraction) and len(text := format_exact(value)) <= longest:
        return text
    return f"≈{rounded(value)}"


def in_decimals(value: Fraction | float) -> str:
    """For a column that is read at a glance. A short fraction is given as well."""
    text = shown(value, _LONGEST_IN_COLUMN)
    if "/" in text:
        return f"≈{rounded(value)} ({text})"
    return text


def counted(count: int, noun: str) -> str:
    if count != 1:
        noun += "s"
    return f"{count:,} {noun}"
