"""Dates and times of day as exact seconds. Fractions of a second keep all their digits."""

import re
import warnings
from datetime import datetime

from simulator.model.errors import InputError

_CLOCK = re.compile(
    r"(.*?)T?(?<![\d:+])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?(?: ?([AaPp])\.?[Mm]\b\.?)?"
    r" ?(?:(?:UTC|GMT)?([-+]\d\d?(?::?\d\d)?)\b|([A-Za-z]{1,5})\b)?(?![\d:])(.*)"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d\d(?:\d\d)?)")
_LOOKS_LIKE = re.compile(
    r"\d:\d\d|^\d{8}T\d|^\d{1,4}([-/])\d\d?\1\d{1,4}$|^\d\d?\.\d\d?\.\d{4}$|^\d{4}\.\d\d?\.\d\d?$"
    r"|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*\d{2}"
)
DAY = 86_400


def looks_like_date(cell: str) -> bool:
    return len(cell) < 100 and _LOOKS_LIKE.search(cell) is not None


def _offset(text: str) -> int:
    digits = text[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return (3600 * int(hours) + 60 * int(minutes)) * (-1 if text[0] == "-" else 1)


def _day_first(cells: list[str], given: str | None) -> bool:
    """Whether 01/02/2024 is in February, where the table or the flag says."""
    if given is not None:
        if given.lower() not in ("dmy", "mdy"):
            raise InputError(f"--date-order is dmy or mdy, not {given!r}")
        return given.lower() == "dmy"
    found = {match.groups() for cell in cells if (match := _NUMERIC.match(cell))}
    if any(int(a) > 12 or mark == "." for a, mark, _, _ in found):
        return True
    # On a single day the order moves every row alike, and so changes nothing.
    if len(found) > 1 and all(int(b) <= 12 for _, _, b, _ in found):
        a, mark, b, year = min(found)
        example = mark.join((a, b, year))
        raise InputError(f"{example} may be day or month first; give --date-order dmy or mdy")
    return False


class DateReader:
    """Reads the cells of one column, which must agree in having a date and a zone or not."""

    def __init__(self, cells: list[str], order: str | None) -> None:
        self._day_first = _day_first(cells, order)
        self._days: dict[str, int] = {"": 0}
        self._first: tuple[bool, str] | None = None
        self._last_clock = 0

    def _day(self, text: str) -> int:
        if text not in self._days:
            from dateutil import parser

            first = self._day_first and not re.match(r"\d{4}", text)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error")
                    # Two defaults show up a part of the date that the text leaves out.
                    defaults = datetime(2000, 1, 1), datetime(2004, 3, 3)
                    a, b = (parser.parse(text, default=d, dayfirst=first) for d in defaults)
            except (ValueError, ArithmeticError, Warning):
                a, b = datetime.min, datetime.max
            numeric = _NUMERIC.fullmatch(text)
            swapped = numeric is not None and a.day != int(numeric[1 if first else 3])
            if a != b or a.tzinfo or a.time() != datetime.min.time() or swapped:
                raise InputError(f"{text!r} is not a date")
            self._days[text] = a.toordinal()
        return self._days[text]

    def __call__(self, cell: str) -> tuple[int, int]:
        if cell[8:9] == "T":
            cell = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6", cell)
        if not (match := _CLOCK.fullmatch(cell[:100])):
            if not looks_like_date(cell):
                raise InputError(f"{cell[:40]!r} is not a date")
            self._agree(cell, True, "")
            return self._day(cell) * DAY, 1
        before, hours, minutes, seconds, digits, half, offset, zone, after = match.groups("")
        hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
        if int(hours) > (12 if half else 24) or int(minutes) > 59 or int(seconds or 0) > 60:
            raise InputError(f"{cell!r} is not a time of day")
        date = (before + after).strip(" ,")
        known = bool(offset) or zone.upper() in ("Z", "UTC", "GMT")
        self._agree(cell, bool(date), "UTC" if known else zone)
        total = self._day(date) * DAY + 3600 * hour + 60 * int(minutes) + int(seconds or 0)
        total -= _offset(offset) if offset else 0
        if not date:
            if total < self._last_clock - DAY // 2:
                raise InputError(f"{cell} may be on the next day; the times need their dates")
            self._last_clock = total
        unit = 10 ** len(digits)
        return total * unit + int(digits or 0), unit

    def _agree(self, cell: str, dated: bool, zone: str) -> None:
        self._first = self._first or (dated, zone)
        if dated != self._first[0]:
            raise InputError(f"{cell!r} has {'a' if dated else 'no'} date, unlike the first row")
        if zone != self._first[1]:
            advice = "give every time an offset such as +01:00, or none"
            raise InputError(
                f"the zone of {cell!r} cannot be compared with the first row's; {advice}"
            )

    def start(self, cell: str) -> tuple[int, int]:
        """`--start`, which has to be comparable with the rows."""
        match = _CLOCK.fullmatch(cell)
        if self._first and self._first[1] and not (match and (match[7] or match[8])):
            if self._first[1] == "UTC":
                raise InputError("the rows have time zones, so it needs one too, such as Z")
            cell = f"{cell}{'' if match else ' 00:00'} {self._first[1]}"
        self._last_clock = 0
        return self(cell)
