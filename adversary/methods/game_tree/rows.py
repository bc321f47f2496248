"""Kernels that write the rows of a linear program: sums of coefficient × move >= -slack.

A sum under construction is a linked list of terms, named by its newest term, so that sums share
their beginnings. Each node has two columns: its time, and its size or deadline.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adversary.methods.game_tree.chains import NONE
from adversary.methods.game_tree.trees import MOST_UPDATES

_TERM = np.dtype([("column", np.int64), ("coefficient", np.float64), ("previous", np.int64)])
_COUNTS = np.dtype(
    [("terms", np.int64), ("rows", np.int64), ("entries", np.int64), ("columns", np.int64)]
)
_MOST_TERMS = 16 * MOST_UPDATES**2  # two chains, each with a sum for each member
_ROWS_PER_NODE = 64
_ENTRIES_PER_ROW = 32
_SPARE_COLUMNS_PER_NODE = 8
_NEGLIGIBLE = 1e-9
_HASH_MULTIPLIER = 1_000_003


class Program(NamedTuple):
    """A linear program by rows. A column's variable is its move divided by its `reach`."""

    counts: NDArray[Any]  # one record
    terms: NDArray[Any]
    pending: NDArray[np.float64]  # the coefficients of the row being written, by column
    reach: NDArray[np.float64]  # 0 for a number that is fixed
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: NDArray[np.float64]
    slack: NDArray[np.float64]
    leaf: NDArray[np.int64]  # the stop whose ratio a row bounds, or NONE
    key: NDArray[np.int64]  # a hash of a row's terms, which names it from one program to the next
    seen: NDArray[np.int64]  # a hash table of rows, by key


def new_program(nodes: int) -> Program:
    rows = _ROWS_PER_NODE * nodes
    columns = gain_column(nodes) + _SPARE_COLUMNS_PER_NODE * nodes
    return Program(
        counts=np.zeros(1, _COUNTS),
        terms=np.empty(_MOST_TERMS, _TERM),
        pending=np.zeros(columns),
        reach=np.zeros(columns),
        starts=np.zeros(rows + 1, np.int32),
        columns=np.empty(rows * _ENTRIES_PER_ROW, np.int32),
        coefficients=np.empty(rows * _ENTRIES_PER_ROW),
        slack=np.empty(rows),
        leaf=np.empty(rows, np.int64),
        key=np.empty(rows, np.int64),
        seen=np.zeros(rows + 1, np.int64),
    )


def time_column(node: Any) -> Any:
    return 2 * node


def amount_column(node: Any) -> Any:
    """The column of a send's size or of an ask's deadline."""
    return 2 * node + 1


def gain_column(nodes: int) -> int:
    """The column of the rise in the tree's value. Columns after it are spare."""
    return 2 * nodes


def plus(program: Program, total: int, column: int, coefficient: float) -> int:
    """The sum `total` and one more term."""
    if program.reach[column] == 0:
        return total
    index = program.counts[0]["terms"]
    program.counts[0]["terms"] = index + 1
    term = program.terms[index]
    term["column"] = column
    term["coefficient"] = coefficient
    term["previous"] = total
    return index


def plus_multiple(program: Program, total: int, other: int, factor: float) -> int:
    """The sum `total` and `factor` times the sum `other`."""
    while other != NONE:
        term = program.terms[other]
        total = plus(program, total, term["column"], factor * term["coefficient"])
        other = term["previous"]
    return total


def add_row(program: Program, total: int, slack: float, leaf: int) -> None:
    """Require `total` >= -slack, unless no move within reach can break that or it is there already.

    A row that finds no room is left out, which is safe because every step is evaluated.
    """
    counts = program.counts[0]
    first = counts["entries"]
    if counts["rows"] == len(program.slack) or first + counts["terms"] > len(program.columns):
        return
    index = total
    while index != NONE:
        term = program.terms[index]
        program.pending[term["column"]] += term["coefficient"]
        index = term["previous"]
    entry = first
    widest_move = 0.0
    key = leaf
    index = total
    while index != NONE:
        column = program.terms[index]["column"]
        coefficient = program.pending[column] * program.reach[column]
        program.pending[column] = 0.0
        if abs(coefficient) > _NEGLIGIBLE:
            program.columns[entry] = column
            program.coefficients[entry] = coefficient
            widest_move += abs(coefficient)
            entry += 1
        key = key * _HASH_MULTIPLIER + column + 1
        index = program.terms[index]["previous"]
    if entry == first or widest_move < slack:
        return
    row = counts["rows"]
    slot = key % len(program.seen)
    if program.seen[slot] < row and program.key[program.seen[slot]] == key:
        twin = program.seen[slot]
        if abs(program.slack[twin] - slack) < _NEGLIGIBLE:
            return
    program.seen[slot] = row
    program.slack[row] = max(slack, 0.0)
    program.leaf[row] = leaf
    program.key[row] = key
    program.starts[row + 1] = entry
    counts["rows"] = row + 1
    counts["entries"] = entry
