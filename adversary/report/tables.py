"""Tables of text, which the terminal and the HTML page both show."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from simulator.model.numbers import format_exact, rounded

_LONGEST_NUMBER = 18
_LONGEST_IN_COLUMN = 12


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in lines)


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
