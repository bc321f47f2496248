"""Stretches of a schedule that can repeat for ever. Compiled and exact alike.

If a schedule on copies of a cycle delivers the same update of the cycle twice, with no more delay
the second time, the pieces after the first up to the second can be repeated.
"""

from simulator.engine.event_loop import Pieces, Updates, twice_area_added
from simulator.model.numbers import Scalar


def closes(updates: Updates, pieces: Pieces, a: int, b: int) -> bool:
    shift = updates.generated[pieces.update[b]] - updates.generated[pieces.update[a]]
    return pieces.end[b] <= pieces.end[a] + shift


def loop_area(updates: Updates, pieces: Pieces, a: int, b: int) -> Scalar:
    """The doubled area of one turn of the loop."""
    generated, area = updates.generated, updates.horizon * 0
    for p in range(a + 1, b + 1):
        area += twice_area_added(
            generated[pieces.update[p - 1]], generated[pieces.update[p]], pieces.end[p]
        )
    return area


def best_loop(updates: Updates, pieces: Pieces, count: int, cycle: int) -> tuple[int, int]:
    """The pieces a and b that bound the loop of least average age; equal if there is none."""
    best, least, over = (0, 0), updates.horizon * 0, 0
    for a in range(count):
        for b in range(a + 1, count):
            length = pieces.update[b] - pieces.update[a]
            if length % cycle == 0 and closes(updates, pieces, a, b):
                area = loop_area(updates, pieces, a, b)
                if over == 0 or area * over < least * length:
                    best, least, over = (a, b), area, length
                break
    return best
