"""Leave out the rows that sum a table up, such as totals and means.

A word alone does not make a row a summary, since "max" may be the name of a sender. The row must
also break the pattern of the others, or hold their sum.
"""

import math
import re
from collections import deque
from collections.abc import Mapping, Sequence

from simulator.io.tables.options import Columns, listed_rows
from simulator.io.tables.rows import is_data

_TOTAL_WORDS = (
    r"(?:(?:grand|sub|overall)[- ]?)?"
    r"(?:totals?|totale?s?|totali|totaux|totaal|totalt|totais|sum|sums|summe|summa|suma|soma|somme"
    r"|somma|som|gesamt\w*|insgesamt|ergebnis|zwischensumme|razem|celkem|összesen|yhteensä|toplam"
    r"|i alt|jumlah|tổng|σύνολο|итого?|всего|сумма|разом|合计|总计|合計|總計|小計|総計|합계|총계"
    r"|المجموع|कुल)"
)
_STATISTIC_WORDS = (
    r"all|overall|summary|mean|average|avg|median|min|minimum|max|maximum|std|stdev"
    r"|count|mittelwert|durchschnitt|moyenne|media|média|promedio|среднее|平均"
)
_REMARK = r"(?:[\s:.(].{0,30})?"
_TOTAL = re.compile(_TOTAL_WORDS + _REMARK, re.IGNORECASE)
_LABEL = re.compile(f"(?:{_TOTAL_WORDS}|{_STATISTIC_WORDS}){_REMARK}", re.IGNORECASE)
SUMMARY_NOTE = "Left out as totals or another summary: {}."
_ROUNDING = 1e-3  # how far a labelled total may be from the sum, as a share of it
_FEWEST_SUMMED = 2
_FOOT_ROWS = 20  # so many rows at the end are examined for summaries without a known label
_FEWEST_AVERAGED = 4  # among fewer rows, an update is too often the mean of the others


def is_label(cell: str) -> bool:
    return cell[:1].isalpha() and _LABEL.fullmatch(cell) is not None


def _value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _is_sum(cells: list[str], index: int) -> bool:
    others = sum(map(_value, cells[:index])) + sum(map(_value, cells[index + 1 :]))
    return len(cells) > _FEWEST_SUMMED and math.isclose(_value(cells[index]), others)


def _labelled_summaries(
    columns: Columns, labelled: Mapping[int, Sequence[str]], ordinary: Sequence[str]
) -> set[int]:
    cells = columns.size.cells
    totals = {index for index, row in labelled.items() if any(map(_TOTAL.fullmatch, row))}
    # The other labelled rows may be updates, which the sum includes, or statistics.
    possible_sums = [
        sum(_value(cell) for index, cell in enumerate(cells) if index not in excluded)
        for excluded in (labelled, totals)
        if len(cells) - len(excluded) >= _FEWEST_SUMMED
    ]
    summaries = set()
    for index, row in labelled.items():
        pairs = zip(row, ordinary, strict=False)
        misplaced = any(is_label(cell) and is_data(usual) for cell, usual in pairs)
        size = _value(columns.size.cells[index])
        sums = any(math.isclose(size, total, rel_tol=_ROUNDING) for total in possible_sums)
        if misplaced or (sums and index in totals) or not columns.time.cells[index]:
            summaries.add(index)
    last = len(columns.size.cells) - 1
    # Below a row of totals, the labelled rows at the foot are summaries too.
    foot = set()
    while last in labelled:
        foot.add(last)
        last -= 1
    if foot & summaries:
        first = min(foot & summaries)
        return summaries | {index for index in foot if index > first}
    if foot and len(foot) == len(labelled):
        row_number = columns.size.rows[min(foot)]
        columns.remarks.warn(
            f"row {row_number} is labelled like a summary, but is read as an update; "
            "if it is none, delete it or put # before it"
        )
    return summaries


def _ends_in_totals(columns: Columns, last_row: Sequence[str], ordinary: Sequence[str]) -> bool:
    """Whether the last row holds the sum of the sizes, and has text or nothing for some number."""
    last = len(columns.size.cells) - 1
    if not _is_sum(columns.size.cells, last):
        return False
    pairs = zip(last_row, ordinary, strict=False)
    broken = any(is_data(usual) and not is_data(cell) for cell, usual in pairs)
    times_summed = _is_sum(columns.time.cells, last)
    if broken and (times_summed or not is_data(columns.time.cells[last])):
        return True
    if broken or times_summed:
        columns.remarks.warn(
            f"row {columns.size.rows[last]} holds the sum of the sizes above it, but is read as "
            "an update; if it is a row of totals, delete it or put # before it"
        )
    return False


def _oddly_labelled(foot: Mapping[int, Sequence[str]], ordinary: Sequence[str]) -> set[int]:
    """The last rows that begin with text or nothing, where an ordinary row begins with a number."""
    odd: set[int] = set()
    if not is_data(ordinary[0]):
        return odd
    for index in sorted(foot, reverse=True):
        if is_data(foot[index][0]):
            break
        odd.add(index)
    return odd


def _holds_statistic(cell: str, statistic: float) -> bool:
    """Whether the cell is the statistic, rounded to the decimals that the cell shows."""
    decimals = cell.replace(",", ".").partition(".")[2]
    if not decimals:
        return math.isclose(_value(cell), statistic)
    return math.isclose(_value(cell), statistic, abs_tol=10.0 ** -len(decimals) / 2)


def _unlabelled_statistics(columns: Columns, first: int) -> set[int]:
    """The first row from `first` on with both columns' means or sums, and the rows below it."""
    times = columns.time.cells
    sizes = columns.size.cells
    first = max(first, _FEWEST_AVERAGED)
    time_sum = sum(map(_value, times[:first]))
    size_sum = sum(map(_value, sizes[:first]))
    for index in range(first, len(sizes)):
        for divisor in (1, index):
            time_fits = _holds_statistic(times[index], time_sum / divisor)
            size_fits = _holds_statistic(sizes[index], size_sum / divisor)
            # Gaps often equal their mean. Times do not, since they rise.
            if time_fits and size_fits and _rise(times[:index]):
                return set(range(index, len(sizes)))
        time_sum += _value(times[index])
        size_sum += _value(sizes[index])
    return set()


def _rise(cells: Sequence[str]) -> bool:
    values = list(map(_value, cells))
    return values == sorted(values) and values[0] < values[-1]


class Summaries:
    """Is shown each row that goes into the columns, and then takes the summaries out again."""

    def __init__(self) -> None:
        self._count = 0
        self._labelled: dict[int, Sequence[str]] = {}
        self._ordinary: Sequence[str] = ()  # the first row without a label
        self._foot: deque[Sequence[str]] = deque(maxlen=_FOOT_ROWS)

    def see(self, cells: Sequence[str]) -> None:
        if any(map(is_label, cells)):
            self._labelled[self._count] = cells
        elif not self._ordinary:
            self._ordinary = cells
        self._foot.append(cells)
        self._count += 1

    def _warn_of_foot(self, columns: Columns, left_out: set[int]) -> None:
        """Name the last rows that stay in although they look like statistics."""
        first = self._count - len(self._foot)
        doubtful = _oddly_labelled(dict(enumerate(self._foot, first)), self._ordinary)
        doubtful |= _unlabelled_statistics(columns, first)
        numbers = [columns.size.rows[index] for index in sorted(doubtful - left_out)]
        if numbers:
            columns.remarks.warn(
                f"what may be a summary of the table is read as updates: {listed_rows(numbers)}; "
                "delete each row that is no update, or put # before it"
            )

    def removed_from(self, columns: Columns) -> Columns:
        if not self._ordinary:
            return columns
        earlier_warnings = len(columns.remarks.warnings)
        found = set()
        if self._labelled:
            found = _labelled_summaries(columns, self._labelled, self._ordinary)
        last = self._count - 1
        if last not in self._labelled and _ends_in_totals(columns, self._foot[-1], self._ordinary):
            found.add(last)
        if len(columns.remarks.warnings) == earlier_warnings:
            self._warn_of_foot(columns, found)
        if not found:
            return columns
        numbers = [columns.size.rows[index] for index in sorted(found)]
        columns.remarks.note(SUMMARY_NOTE.format(listed_rows(numbers)))
        return columns.without(found)
