"""From a table's columns to an instance."""

from bisect import bisect_left
from copy import deepcopy
from fractions import Fraction
from itertools import accumulate, pairwise

from simulator.io.tables import doubts, units
from simulator.io.tables.dates import DateReader, looks_like_date, spelled_out
from simulator.io.tables.decimals import (
    Exact,
    decimal_mark,
    exact_column,
    number_reader,
    warn_of_thousands,
)
from simulator.io.tables.options import Column, Columns, Options, Reading, Remarks
from simulator.io.tables.sources import Numbering, numbered
from simulator.model.errors import InputError, escaped
from simulator.model.instance import Instance, Ticks, positive
from simulator.model.numbers import common_denominator, exact, format_exact

EPOCH = 10**9  # times from here on are taken for Unix timestamps
_SNIFFED_CELLS = 9
_DIGITS_TO_THE_SECOND = len("20240305235940")
_NO_GAP = {"", "nan", "nat", "na", "n/a", "null", "none", "-"}


def _refuse_negative(column: Column, values: Exact, kind: str) -> None:
    if min(values.ticks) < 0:
        index = next(i for i, tick in enumerate(values.ticks) if tick < 0)
        raise InputError(f"{column.place(index)}: the {kind} {column.cells[index]} is negative")


def _start(
    column: Column, times: Exact, dates: DateReader | None, options: Options
) -> tuple[Fraction, str]:
    """The instant of age 0, and how to write it."""
    if options.start is not None and dates is not None:
        try:
            return Fraction(*dates.start(str(options.start))), str(options.start)
        except InputError as error:
            raise InputError(f"--start: {error}") from None
    if options.start is not None:
        start = exact(options.start, "--start")
        return start, format_exact(start)
    earliest = Fraction(min(times.ticks), times.unit)
    if dates is not None:
        return earliest, column.cells[times.ticks.index(min(times.ticks))]
    if earliest < 0 or (earliest >= EPOCH and not options.any_gaps):
        return earliest, format_exact(earliest)
    return Fraction(0), "0"


def _date_reader(time: Column, options: Options, remarks: Remarks) -> DateReader | None:
    """A reader for the column, if most of its first cells are dates."""
    first = time.cells[:_SNIFFED_CELLS]
    if 2 * sum(map(looks_like_date, first)) <= len(first):
        return None
    if options.any_gaps:
        raise InputError(f"column {time.name} holds dates, so it cannot hold --gaps")
    cells = time.cells
    if options.start is not None:  # its day and month must be in the same order
        cells = [*cells, str(options.start)]
    return DateReader(cells, options.date_order, remarks)


def _with_dates_spelled_out(columns: Columns, options: Options) -> tuple[Column, Options]:
    """The time column and --start, with marks put into dates that are written as digits only."""
    time = columns.time
    order = options.order
    if order == "none" or options.any_gaps or not all(map(spelled_out, time.cells)):
        return time, options
    first = time.cells[0]
    if order != "ymd" and len(first) < _DIGITS_TO_THE_SECOND:
        columns.remarks.warn(
            f"{first} in column {time.name} may be a date, and is read as a number; "
            "give --date-order ymd for dates, or --date-order none for numbers"
        )
        return time, options
    columns.remarks.note(
        f"{first} is read as the date {spelled_out(first)}; --date-order none reads numbers."
    )
    if start := spelled_out(str(options.start)):
        options = options._replace(start=start)
    return time._replace(cells=[spelled_out(cell) or cell for cell in time.cells]), options


def _with_full_clocks(time: Column, options: Options, remarks: Remarks) -> tuple[Column, Options]:
    """The time column and --start, with 01:30 read in the same way in both."""
    if not isinstance(options.start, str) or ":" not in options.start:
        return units.with_full_clocks(time, remarks), options
    both = units.with_full_clocks(time._replace(cells=[*time.cells, options.start]), remarks)
    return time._replace(cells=both.cells[:-1]), options._replace(start=both.cells[-1])


def _with_open_gap_closed(time: Column, options: Options) -> Column:
    """The first row has no row before it, and the last has no next, so that gap may be empty."""
    cells = list(time.cells)
    if options.gaps and cells[0].lower() in _NO_GAP:
        cells[0] = "0"
    if options.gaps_to_next and cells[-1].lower() in _NO_GAP:
        cells[-1] = "0"
    return time._replace(cells=cells)


def _summed(gaps: Exact, options: Options) -> Exact:
    if options.gaps_to_next:
        return Exact([0, *accumulate(gaps.ticks[:-1])], gaps.unit)
    return Exact(list(accumulate(gaps.ticks)), gaps.unit)


def _rate(columns: Columns, dated: bool, options: Options) -> Fraction:
    if options.rate is not None:
        return positive(options.rate, "the rate")
    if dated:
        return units.implied_rate(columns, units.SECONDS)
    return units.implied_rate(columns, columns.time.unit)


def _on_one_grid(
    times: Exact,
    sizes: Exact,
    sources: Numbering,
    start: Fraction,
    rate: Fraction,
    options: Options,
) -> Instance | None:
    """The sorted updates from `start` on, or None if there are none."""
    horizon = None
    if options.horizon is not None:
        horizon = positive(options.horizon, "the horizon")
    per_size = 1 / (rate * sizes.unit)
    parts = Fraction(1, times.unit), start, per_size, horizon or Fraction(1)
    unit = common_denominator(part.denominator for part in parts)
    by_time = unit // times.unit
    by_size = int(per_size * unit)
    origin = int(start * unit)
    order: range | list[int] = range(len(times.ticks))
    if any(a > b for a, b in pairwise(times.ticks)):
        order = sorted(order, key=times.ticks.__getitem__)
    generated = [times.ticks[i] * by_time - origin for i in order]
    early = bisect_left(generated, 0)
    if early == len(generated):
        return None
    scaled = [sizes.ticks[i] * by_size for i in order[early:]]
    end = generated[-1] + scaled[-1]
    if horizon is not None:
        end = int(horizon * unit)
    if end == 0:
        raise InputError("the default horizon, the last update's g + s, is 0; give --horizon")
    owners = [sources.of_row[i] for i in order[early:]]
    return Instance._of(Ticks(generated[early:], scaled, end, unit), owners, sources.weights)


def build(columns: Columns, options: Options) -> tuple[Instance, Reading]:
    """The instance that the columns hold, and how it was read. `columns` is left as it is."""
    columns = columns._replace(remarks=deepcopy(columns.remarks))
    if options.gaps and options.gaps_to_next:
        raise InputError("give either --gaps or --gaps-to-next, not both")
    if not columns.time.cells:
        raise InputError("the table has no rows of data")
    if options.horizon is None and columns.horizon is not None:
        stated = positive(columns.horizon, "the horizon")
        options = options._replace(horizon=stated - exact(options.start or 0, "--start"))
    time, options = _with_dates_spelled_out(columns, options)
    time, options = _with_full_clocks(time, options, columns.remarks)
    size, cell_units = units.without_units(units.with_full_clocks(columns.size, columns.remarks))
    columns = columns._replace(size=size)
    if cell_units:
        columns.remarks.note(f"The sizes are written as durations, and are read in {size.unit}.")
    if options.any_gaps:
        time = _with_open_gap_closed(time, options)
    dates = _date_reader(time, options, columns.remarks)
    numeric = [size] if dates else [time, size]
    read = number_reader(decimal_mark(numeric, columns.separator, options.decimal))
    times = exact_column(time, dates or read)
    sizes = units.in_one_unit(exact_column(size, read), cell_units)
    _refuse_negative(size, sizes, "size")
    if options.any_gaps:
        _refuse_negative(time, times, "gap")
        times = _summed(times, options)
    start, start_text = _start(time, times, dates, options)
    rate = _rate(columns, dates is not None, options)
    sources = numbered(columns, options)
    instance = _on_one_grid(times, sizes, sources, start, rate, options)
    if instance is None:
        raise InputError(f"every row is before the --start {start_text}")
    if columns.separator == ";" and options.decimal is None:
        warn_of_thousands(numeric, columns.remarks)
    in_order = doubts.rise_within_sources(times.ticks, sources.of_row)
    if dates and not in_order:
        doubts.warn_of_days(columns._replace(time=time), times.ticks)
    if not dates and not options.any_gaps:
        if not in_order:
            doubts.warn_of_gaps(columns, times.ticks, instance)
        doubts.warn_of_end_mark(columns, times.ticks, options)
        doubts.warn_of_clock(columns, times, options)
    if cell_units and size.unit == units.SECONDS and not (dates or time.unit or options.rate):
        columns.remarks.warn(
            f"column {time.name} names no unit, and is taken to be in seconds like the sizes; "
            "give the --rate that turns seconds into the unit of the times, or --rate 1"
        )
    doubts.warn_of_load(columns, instance, options)
    return instance, Reading(
        time_column=escaped(time.name),
        size_column=escaped(size.name),
        start=escaped(start_text),
        rate=format_exact(rate),
        gaps=options.gaps,
        gaps_to_next=options.gaps_to_next,
        rows_before_start=len(times.ticks) - len(instance),
        notes=tuple(map(escaped, columns.remarks.notes)),
        warnings=tuple(map(escaped, columns.remarks.warnings)),
        source_column=columns.source and escaped(columns.source.name),
        source_names=sources.names,
    )
