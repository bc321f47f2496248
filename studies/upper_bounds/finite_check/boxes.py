"""Step 14: bisect the phases into boxes, until each box is settled. Integers only.

A phase without a switch is scaled to A = 1, and is the point (p, x). A phase with a switch is
scaled to p = 1, and is the point (A, v). The first coordinate is the phase's share, which is at
most 1. The second is its length L, which is below 6 unless the phase is slow.

Lengths are in units of 1/ONE, and areas in the square of that. Every division is of numbers that
are not negative and gives a lower bound on a size, so rounding down goes against the claim.
Nothing overflows. Clocks are below 2^17, sizes below 2^32, and the numbers of a table and the
constant below 2^14, so every product is below 2^52. Only `excess_bound` uses 32 bits: it has at
most 2^13 bins, each of which adds or takes away at most one clock, so it stays within ±2^30.

The functions run as plain Python too.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from studies.upper_bounds.finite_check.table import HUNDRED, SLOW, THOUSAND, UNBOUNDED, State, Table

Integers = NDArray[np.int64]
ONE = 2**14
SMALLEST_SIDE = 4  # the check gives up on a box that is no larger
WIDEST_BIN = ONE // 16
LOG_GUARD = 2**20  # logarithms are summed in units this much finer


class Span(NamedTuple):
    """A closed interval."""

    low: int
    high: int


class Box(NamedTuple):
    switched: bool
    share: Span
    length: Span


class Lookup(NamedTuple):
    """A table as arrays, and lower bounds on ln(ONE / y) for y up to ONE."""

    lengths: Integers
    progresses: Integers
    factors: Integers
    logs: Integers


def lookup_for(table: Table) -> Lookup:
    """The logarithms are sums of ln(1 + 1/y) >= 2/(2y + 1)."""
    logs = [0] * (ONE + 1)
    total = 0
    for y in reversed(range(ONE)):
        total += 2 * ONE * LOG_GUARD // (2 * y + 1)
        logs[y] = total // LOG_GUARD
    fields = (table.lengths, table.progresses, table.factors, logs)
    return Lookup(*(np.array(field, np.int64) for field in fields))


@register_jitable
def start_age(box: Box) -> Span:
    if box.switched:
        return box.share
    return Span(ONE, ONE)


@register_jitable
def size_by_state(state: State, age: Span, progress: Span) -> int:
    """Step 12: a lower bound on the size of an update, from the phase before."""
    waited = age.low - progress.high
    if waited <= 0:
        return 0
    if state.after_slow:
        return min(SLOW * progress.low, waited + waited * SLOW * progress.low // age.high)
    waited = min(waited, state.length * age.low // HUNDRED)
    if state.progress == UNBOUNDED:
        return waited
    return waited + waited * progress.low * HUNDRED // (state.progress * age.high)


@register_jitable
def size_by_phase(box: Box, progress: Span, logs: Integers) -> int:
    """A lower bound on the size of an update: z K(z) of step 10, or z/I of step 2(c)."""
    if box.switched:
        log = logs[max(progress.high, box.share.high)]
        return progress.low * (box.length.low + log) // ONE
    return progress.low * box.length.low // box.share.high


@register_jitable
def excess_bound(box: Box, state: State, width: int, logs: Integers) -> int:
    """An upper bound on E in the whole box, from bins of a `width` that divides ONE."""
    age = start_age(box)
    end = ONE + box.length.high  # H
    bins = ONE // width
    finish = np.zeros(bins + 1, np.int32)  # φ, or H if that is less
    gain = np.zeros(bins + 1, np.int32)  # G / width
    for k in range(1, bins + 1):
        progress = Span((k - 1) * width, k * width)
        size = max(size_by_phase(box, progress, logs), size_by_state(state, age, progress))
        finish[k] = min(progress.low + size, end)
        if finish[k] == end:
            continue  # the optimum finishes nothing of this bin within the phase
        longest = np.int32(end - max(age.low, finish[k]))
        best = np.int32(0)
        for j in range(k):  # in 32 bits, the processor takes many j at once
            held = min(longest, np.int32(end - size - finish[j]))
            best = max(best, np.int32(gain[j] + (k - j) * held))
        gain[k] = best
    return width * int(gain.max())


@register_jitable
def is_exempt(box: Box, state: State) -> bool:
    """Whether every phase of the box is slow, or cannot follow the state by step 12."""
    if box.switched:
        return box.length.low >= SLOW * ONE
    if box.length.low >= SLOW * box.share.high:
        return True
    if state.after_slow and 3 * box.share.high <= ONE:
        return True
    return box.length.high < size_by_state(state, start_age(box), box.share)


@register_jitable
def next_cell(box: Box, lookup: Lookup) -> tuple[int, int]:
    """The row of the least L/A' in the box, and the column of the largest p/A'."""
    length = box.length.low
    if box.switched:
        progress = ONE
        age_for_row = length
        age_for_column = length
    else:
        progress = box.share.high
        age_for_row = ONE + length - box.share.low
        age_for_column = ONE + length - box.share.high
    row = 0
    for label in lookup.lengths[1:]:
        row += label * age_for_row <= HUNDRED * length
    column = 0
    for label in lookup.progresses:
        column += label * age_for_column < HUNDRED * progress
    return row, column


@register_jitable
def largest_end_age(box: Box) -> int:
    if box.switched:
        return box.length.high
    return ONE + box.length.high - box.share.low


@register_jitable
def least_area(box: Box) -> int:
    """A lower bound on M = (H² - A²)/2."""
    end = ONE + box.length.low
    age = start_age(box).high
    return (end * end - age * age) // 2


@register_jitable
def is_paid_for(box: Box, state: State, excess: int, constant: int, lookup: Lookup) -> bool:
    """Whether the box satisfies (V), in the form f' A'² + c E <= f A² + (c - 1) M."""
    row, column = next_cell(box, lookup)
    age = start_age(box).low
    end_age = largest_end_age(box)
    cost = lookup.factors[row, column] * end_age * end_age + constant * excess
    return cost <= state.factor * age * age + (constant - THOUSAND) * least_area(box)


@register_jitable
def bin_width(side: int) -> int:
    """The widest power of two that suits a box of this side. Any width would be sound."""
    width = WIDEST_BIN
    while width > side:
        width //= 2
    return width


def settle(whole: Box, state: State, constant: int, lookup: Lookup) -> tuple[bool, int, Box]:
    """Whether all of a box is settled, how many parts are, and the last part that was tried."""
    settled = 0
    unsettled = [whole]
    while unsettled:
        box = unsettled.pop()
        if is_exempt(box, state):
            settled += 1
            continue
        switched, share, length = box
        side = max(share.high - share.low, length.high - length.low)
        excess = excess_bound(box, state, bin_width(side), lookup.logs)
        if is_paid_for(box, state, excess, constant, lookup):
            settled += 1
        elif side <= SMALLEST_SIDE:
            return False, settled, box
        elif side == share.high - share.low:
            middle = (share.low + share.high) // 2
            unsettled.append(Box(switched, Span(share.low, middle), length))
            unsettled.append(Box(switched, Span(middle, share.high), length))
        else:
            middle = (length.low + length.high) // 2
            unsettled.append(Box(switched, share, Span(length.low, middle)))
            unsettled.append(Box(switched, share, Span(middle, length.high)))
    return True, settled, box


# With the slow phases, these two hold every phase.
RECTANGLES = tuple(Box(switched, Span(0, ONE), Span(0, SLOW * ONE)) for switched in (False, True))
