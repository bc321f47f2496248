"""Dates and times of day as exact seconds. Fractions of a second keep all their digits."""

import re
import warnings
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from simulator.io.tables.options import Remarks
from simulator.model.errors import InputError

_CLOCK = re.compile(
    r"(.*?)T?(?<![\d:+])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?(?: ?([AaPp])\.?[Mm]\b\.?)?"
    r" ?(?:(?:UTC|GMT)?(?P<offset>[-+]\d\d?(?::?\d\d)?)\b|(?P<zone>[A-Za-z]{1,5})\b)?"
    r"(?![\d:])(.*)"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
_DIGITS_ONLY = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
    r"(?:[ _-]?([01]\d|2[0-3])(?:([0-5]\d)(?:([0-5]\d)(?:[.,](\d+)|(\d{3}|\d{6}))?)?)?)?(?:\.0)?"
)
_NUMERIC = re.compile(r"(?<![\d:./-])(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d?)(?!\d)")
_SIX_DIGITS = re.compile(r"^(\d\d)(\d\d)(\d\d)$")
_BARE_DATE = re.compile(
    r"(\d{1,4}([-/])(\d\d?|[A-Za-z]{3})\2\d{1,4}|\d\d?\.\d\d?\.\d{4}|\d{4}\.\d\d?\.\d\d?"
    r"|\d\d\.\d\d\.\d\d|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"
    r"|(\d\d? [A-Za-z]{3,9}|[A-Za-z]{3,9} \d\d?,?) \d{4})([ T]00:00:00(\.0+)?)?"
)
_STARTS_WITH_CLOCK = re.compile(r"\d\d?:\d\d[\d:.,]*( ?[A-Za-z.]{1,5})?( ?[-+][\d:]+)?")
_YEAR_IN_FRONT = re.compile(r"\d{4}[-/.]|\d{8}")
_ORDERS = ("mdy", "dmy", "ymd")
_LOOKS_LIKE = re.compile(
    r"\d:\d\d|^\d{8}T\d|^\d{1,4}([-/])\d\d?\1\d{1,4}$|^\d\d?\.\d\d?\.\d{4}$|^\d{4}\.\d\d?\.\d\d?$"
    r"|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*\d{2}"
)
MINUTE = 60
HOUR = 3600
DAY = 86_400
_HALF_DAY_HOURS = 12
_DAY_HOURS = 24
_LAST_MINUTE = 59
_LEAP_SECOND = 60
_LONGEST_DATE = 100
_MOST_COUNTED = 400  # of the dates, where no order fits them all
_QUOTED_CHARACTERS = 40
_COMPACT_T = slice(8, 9)  # where 20240131T120000 has its T
# Parsing with two defaults shows up a part of the date that the text leaves out.
_DEFAULT_DATES = (datetime(2000, 1, 1), datetime(2004, 3, 3))


class _Style(NamedTuple):
    """What all the cells of a column must agree in."""

    dated: bool
    zone: str


def looks_like_date(cell: str) -> bool:
    return len(cell) < _LONGEST_DATE and _LOOKS_LIKE.search(cell) is not None


def is_bare_date(cell: str) -> bool:
    """Whether a cell is a date with no time of day, or with midnight for one."""
    return _BARE_DATE.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day with no date."""
    return _STARTS_WITH_CLOCK.fullmatch(cell) is not None


def spelled_out(cell: str) -> str | None:
    """20240305235940 as 2024-03-05 23:59:40, or None if the digits are no date."""
    match = _DIGITS_ONLY.fullmatch(cell)
    if not match:
        return None
    year, month, day, hours, minutes, seconds, _, _ = match.groups("00")
    text = f"{year}-{month}-{day} {hours}:{minutes}:{seconds}"
    if fraction := match[7] or match[8]:
        text += f".{fraction}"
    return text


def _offset(text: str) -> int:
    """A zone's offset, such as +01:00 or -5, in seconds."""
    digits = text[1:].replace(":", "")
    if len(digits) <= 2:
        seconds = HOUR * int(digits)
    else:
        seconds = HOUR * int(digits[:-2]) + MINUTE * int(digits[-2:])
    if text.startswith("-"):
        return -seconds
    return seconds


def _clock_seconds(cell: str, hours: int, minutes: int, seconds: int, half: str) -> int:
    """Seconds since midnight. `half` is the A of AM, the P of PM, or empty."""
    last_hour = _HALF_DAY_HOURS if half else _DAY_HOURS
    if hours > last_hour or minutes > _LAST_MINUTE or seconds > _LEAP_SECOND:
        raise InputError(f"{cell!r} is not a time of day")
    if half:
        hours %= _HALF_DAY_HOURS
    if half.upper() == "P":
        hours += _HALF_DAY_HOURS
    return HOUR * hours + MINUTE * minutes + seconds


def _day_number(text: str, order: str) -> int:
    """The ordinal of a complete date that has no time of day and no zone.

    `order` has the day, month and year as d, m and y. A year of four digits in front overrules it.
    """
    from dateutil import parser

    refusal = InputError(f"{text!r} is not a date")
    text = _SIX_DIGITS.sub(r"\1/\2/\3", text)
    if re.match(r"\D*\d{4}", text):
        order = "ymd"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            date, again = (
                parser.parse(
                    text, default=default, dayfirst=order == "dmy", yearfirst=order == "ymd"
                )
                for default in _DEFAULT_DATES
            )
    except (ValueError, ArithmeticError, Warning):
        raise refusal from None
    if date != again or date.tzinfo or date.time() != datetime.min.time():
        raise refusal
    if numeric := _NUMERIC.search(text):
        first, _, second, third = numeric.groups()
        written = dict(zip(order, map(int, (first, second, third)), strict=True))
        if (date.day, date.month) != (written["d"], written["m"]):  # dateutil has swapped them
            raise refusal
    return date.toordinal()


def _date_in(cell: str) -> str:
    """What is left of a cell without its time of day and zone."""
    match = _CLOCK.fullmatch(cell[:_LONGEST_DATE])
    if not match:
        return cell
    before, *_, after = match.groups("")
    return (before + after).strip(" ,_")


def _spacings(dates: list[str]) -> dict[str, tuple[int, ...]]:
    """For each order in which all the dates can be read, their distances from the first."""
    spacings = {}
    for order in _ORDERS:
        with suppress(InputError):
            days = [_day_number(date, order) for date in dates]
            spacings[order] = tuple(day - days[0] for day in days)
    return spacings


def _date_order(cells: list[str], given: str | None, remarks: Remarks) -> str:
    """The order of day, month and year. One that is only the likeliest of several gets a note.

    Only the distances between the days matter, so orders that agree in those are as one.
    """
    if given is not None:
        if given.lower() not in _ORDERS:
            raise InputError(f"--date-order is dmy, mdy, ymd or none, not {given!r}")
        return given.lower()
    dates = sorted({_date_in(cell) for cell in cells if not _YEAR_IN_FRONT.match(cell)} - {""})
    spacings = _spacings(dates)
    if not spacings:  # some date is bad, and should be the one that the error names
        fitting = [_spacings([date]) for date in dates[:_MOST_COUNTED]]
        return max(_ORDERS, key=lambda order: sum(order in orders for orders in fitting))
    has_points = "dmy" in spacings and any("." in date for date in dates)
    if has_points and spacings.pop("mdy", spacings["dmy"]) != spacings["dmy"]:
        remarks.note(f"{dates[0]} is read day first, as is usual with points; see --date-order.")
    order = next(iter(spacings))
    rivals = [other for other in spacings if spacings[other] != spacings[order]]
    if not rivals:
        return order
    span = {other: max(days) - min(days) for other, days in spacings.items()}
    if rivals != ["ymd"] or span["ymd"] <= span[order]:
        choices = " or ".join(sorted(spacings))
        raise InputError(
            f"the order of day, month and year in {dates[0]} is in doubt; "
            f"give --date-order {choices}"
        )
    remarks.note(f"{dates[0]} is read with its year last; --date-order ymd reads it first.")
    return order


class DateReader:
    """Reads the cells of one column, which must agree in having a date and a zone or not."""

    def __init__(self, cells: list[str], order: str | None, remarks: Remarks) -> None:
        self._order = _date_order(cells, order, remarks)
        self._days: dict[str, int] = {"": 0}
        self._first: _Style | None = None
        self._last_clock = 0

    def _day(self, text: str) -> int:
        if text not in self._days:
            self._days[text] = _day_number(text, self._order)
        return self._days[text]

    def __call__(self, cell: str) -> tuple[int, int]:
        """The cell in seconds, as a numerator and a denominator."""
        if cell[_COMPACT_T] == "T":
            cell = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6", cell)
        match = _CLOCK.fullmatch(cell[:_LONGEST_DATE])
        if not match:
            if not looks_like_date(cell):
                raise InputError(f"{cell[:_QUOTED_CHARACTERS]!r} is not a date")
            self._agree(cell, True, "")
            return self._day(cell) * DAY, 1
        before, hours, minutes, seconds, digits, half, offset, zone, after = match.groups("")
        total = _clock_seconds(cell, int(hours), int(minutes), int(seconds or 0), half)
        date = (before + after).strip(" ,_")
        if offset or zone.upper() in ("Z", "UTC", "GMT"):
            zone = "UTC"
        self._agree(cell, bool(date), zone)
        total += self._day(date) * DAY
        if offset:
            total -= _offset(offset)
        if not date:
            if total < self._last_clock - DAY // 2:
                raise InputError(f"{cell} may be on the next day; the times need their dates")
            self._last_clock = total
        unit = 10 ** len(digits)
        return total * unit + int(digits or 0), unit

    def _agree(self, cell: str, dated: bool, zone: str) -> None:
        self._first = self._first or _Style(dated, zone)
        if dated != self._first.dated:
            raise InputError(f"{cell!r} has {'a' if dated else 'no'} date, unlike the first row")
        if zone != self._first.zone:
            advice = "give every time an offset such as +01:00, or none"
            raise InputError(
                f"the zone of {cell!r} cannot be compared with the first row's; {advice}"
            )

    def start(self, cell: str) -> tuple[int, int]:
        """`--start`, which has to be comparable with the rows."""
        match = _CLOCK.fullmatch(cell)
        has_zone = match and (match["offset"] or match["zone"])
        if self._first and self._first.zone and not has_zone:
            if self._first.zone == "UTC":
                raise InputError("the rows have time zones, so it needs one too, such as Z")
            if not match:
                cell += " 00:00"
            cell += f" {self._first.zone}"
        self._last_clock = 0
        return self(cell)
