"""From a time column and a size column to an instance."""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate, pairwise

from simulator.io.traces.dates import DateReader, looks_like_date
from simulator.io.traces.decimals import Exact, decimal_mark, exact_column, number_reader
from simulator.io.traces.options import Column, Options, Reading
from simulator.model.errors import InputError
from simulator.model.instance import Instance, Ticks, positive
from simulator.model.numbers import common_denominator, exact, format_exact

EPOCH = 10**9  # times from here on are taken for Unix timestamps
_SNIFFED_CELLS = 9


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
    if earliest < 0 or (earliest >= EPOCH and not options.gaps):
        return earliest, format_exact(earliest)
    return Fraction(0), "0"


def _date_reader(time: Column, options: Options) -> DateReader | None:
    """A reader for the column, if most of its first cells are dates."""
    first = time.cells[:_SNIFFED_CELLS]
    if 2 * sum(map(looks_like_date, first)) <= len(first):
        return None
    if options.gaps:
        raise InputError(f"column {time.name} holds dates, so it cannot hold --gaps")
    return DateReader(time.cells, options.date_order)


def build(
    time: Column, size: Column, separator: str | None, options: Options
) -> tuple[Instance, Reading]:
    if not time.cells:
        raise InputError("the table has no rows of data")
    dates = _date_reader(time, options)
    numeric = [size] if dates else [time, size]
    read = number_reader(decimal_mark(numeric, separator, options.decimal))
    times = exact_column(time, dates or read)
    sizes = exact_column(size, read)
    _refuse_negative(size, sizes, "size")
    if options.gaps:
        _refuse_negative(time, times, "gap")
        times = Exact(list(accumulate(times.ticks)), times.unit)
    start, start_text = _start(time, times, dates, options)
    rate = Fraction(1)
    if options.rate is not None:
        rate = positive(options.rate, "the rate")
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
        raise InputError(f"every row is before the --start {start_text}")
    scaled = [sizes.ticks[i] * by_size for i in order[early:]]
    end = generated[-1] + scaled[-1]
    if horizon is not None:
        end = int(horizon * unit)
    if end == 0:
        raise InputError("the default horizon, the last update's g + s, is 0; give --horizon")
    instance = Instance._of(Ticks(generated[early:], scaled, end, unit))
    return instance, Reading(
        time.name, size.name, start_text, format_exact(rate), options.gaps, early
    )
