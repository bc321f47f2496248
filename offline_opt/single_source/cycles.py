"""Find the stretches of a schedule that can repeat for ever.

Take a schedule on copies of a cycle, which sends updates in order and without preemption. Suppose
that its pieces a and b deliver the same update of the cycle, with no more delay at b than at a.
Then the pieces after a, up to and including b, can be repeated. They are called a loop.

This source runs compiled on floats and uncompiled on exact numbers.
"""

from simulator.engine.areas import twice_area_added, zero_like
from simulator.engine.event_loop import Pieces, Updates
from simulator.model.numbers import Scalar


def closes(updates: Updates, pieces: Pieces, a: int, b: int) -> bool:
    """Whether piece b delivers its update with no more delay than piece a does."""
    shift = updates.generated[pieces.update[b]] - updates.generated[pieces.update[a]]
    return pieces.end[b] <= pieces.end[a] + shift


def loop_area(updates: Updates, pieces: Pieces, a: int, b: int) -> Scalar:
    """The doubled area of one turn of the loop between the pieces a and b."""
    area = zero_like(updates.horizon)
    for piece in range(a + 1, b + 1):
        older = updates.generated[pieces.update[piece - 1]]
        newer = updates.generated[pieces.update[piece]]
        area += twice_area_added(older, newer, pieces.end[piece])
    return area


def best_loop(updates: Updates, pieces: Pieces, count: int, cycle: int) -> tuple[int, int]:
    """The pieces a and b that bound the loop of least average age; equal if there is none.

    There are `count` pieces, and `cycle` updates in the cycle. For each a, only the shortest loop
    is tried.
    """
    best = (0, 0)
    best_area = zero_like(updates.horizon)
    best_length = 0  # in updates; 0 until a loop is found
    for a in range(count):
        for b in range(a + 1, count):
            length = pieces.update[b] - pieces.update[a]
            if length % cycle == 0 and closes(updates, pieces, a, b):
                area = loop_area(updates, pieces, a, b)
                # This compares area / length without dividing.
                if best_length == 0 or area * best_length < best_area * length:
                    best = (a, b)
                    best_area = area
                    best_length = length
                break
    return best
