"""Finding where a policy's state recurs on a periodic instance. Compiled and exact alike.

The state is read just before each copy of the cycle begins. It is the age, the update in service,
and every update later than the newest delivered one, with times taken from that instant. Older,
stale updates count only for a policy that sends them.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.event_loop import Cursor, Link, Updates, advance, begin
from simulator.numbers import Array, Scalar
from simulator.state import IDLE, Ask


class Backlog(NamedTuple):
    remaining: Array
    delivered: Array


class Mark(NamedTuple):
    cursor: Cursor
    newest: int  # the highest delivered index, or -1


class Recurrence(NamedTuple):
    first: int  # the state before this copy of the cycle is seen again `periods` later
    periods: int  # 0 if no state recurred
    area: Scalar  # doubled, over those periods
    pieces: int


def new_backlog(updates: int, dtype: Any) -> Backlog:
    return Backlog(np.empty(updates, dtype), np.empty(updates, bool))


def same_fresh(updates: Updates, link: Link, kept: Backlog, old: Mark, new: Mark) -> bool:
    then, now = old.cursor, new.cursor
    offset, shift = now.arrived - then.arrived, now.now - then.now
    if new.newest - old.newest != offset or (then.serving == IDLE) != (now.serving == IDLE):
        return False
    for i in range(old.newest + 1, then.arrived):
        if (
            (then.serving == i) != (now.serving == i + offset)
            or kept.remaining[i] != link.remaining[i + offset]
            or updates.size[i] != updates.size[i + offset]
            or updates.generated[i] + shift != updates.generated[i + offset]
        ):
            return False
    return then.freshest + shift == now.freshest


def same_stale(link: Link, kept: Backlog, old: Mark, new: Mark) -> bool:
    i = j = 0
    while True:
        while i < old.newest and kept.delivered[i]:
            i += 1
        while j < new.newest and link.delivered[j]:
            j += 1
        if i >= old.newest or j >= new.newest:
            return i >= old.newest and j >= new.newest
        serving_differs = (old.cursor.serving == i) != (new.cursor.serving == j)
        if serving_differs or kept.remaining[i] != link.remaining[j]:
            return False
        i, j = i + 1, j + 1


def find_recurrence(
    ask: Ask,
    knobs: Array,
    unrolled: Updates,
    shape: tuple[int, int],
    storage: tuple[Link, Backlog],
    sends_stale: bool,
) -> Recurrence:
    """Brent's cycle detection over a lead-in and copies of a cycle, of the lengths in `shape`."""
    (lead, cycle), (link, kept) = shape, storage
    generated, size = unrolled.generated, unrolled.size
    cursor, newest = begin(unrolled, link), -1
    old, first = Mark(cursor, newest), 0
    for copy in range((len(generated) - lead) // cycle):
        count, seen = lead + copy * cycle, cursor.pieces
        so_far = Updates(generated[:count], size[:count], generated[count])
        cursor = advance(ask, knobs, so_far, link, cursor)
        for p in range(seen, cursor.pieces):
            sends_stale = sends_stale or link.pieces.update[p] < newest
            if link.pieces.delivers[p]:
                newest = max(newest, link.pieces.update[p])
        new = Mark(cursor, newest)
        if (
            copy > 0
            and same_fresh(unrolled, link, kept, old, new)
            and (not sends_stale or same_stale(link, kept, old, new))
        ):
            return Recurrence(first, copy - first, cursor.settled, cursor.pieces)
        if copy >= 2 * first:
            # Count area from here: taking a long lead-in's away later would lose float digits.
            now, arrived, serving, freshest, _, pieces = cursor
            old, first, cursor = new, copy, Cursor(now, arrived, serving, freshest, now * 0, pieces)
            for i in range(count):
                kept.remaining[i], kept.delivered[i] = link.remaining[i], link.delivered[i]
    return Recurrence(0, 0, cursor.settled, cursor.pieces)
