"""Find a good repeating schedule for a periodic instance.

The method is to solve a number of copies of the cycle as a finite instance, and to take the best
stretch of that schedule which can repeat. The result is feasible, but need not be optimal.
"""

from dataclasses import dataclass
from fractions import Fraction

from offline_opt.single_source.cycles import best_loop, loop_area
from offline_opt.solver import optimal_path
from simulator import InputError, PeriodicInstance, Piece
from simulator.engine.scaling import in_ticks

FEW_COPIES = 6  # what the search can afford for each candidate
MANY_TURNS = 24  # a longer unrolling has room for so many turns of the shortest possible loop
LAST_RESORT_TURNS = 192
MAX_UNROLLED_UPDATES = 50_000


@dataclass(frozen=True)
class Repeating:
    """`pieces` repeat every `periods` periods. The average age is at least the optimum's."""

    average: Fraction
    periods: int
    pieces: tuple[Piece, ...]


def _from_unrolling(instance: PeriodicInstance, copies: int) -> Repeating | None:
    """The best loop in the optimum of so many copies; None if it has none or is too long."""
    lead = len(instance.updates)
    cycle = len(instance.cycle)
    if copies * cycle > MAX_UNROLLED_UPDATES:
        return None

    without_lead = PeriodicInstance((), instance.cycle, instance.period)
    grid = in_ticks(without_lead.unroll(copies), exact=True)
    path, _ = optimal_path(grid.updates)
    pieces = path.pieces

    a, b = best_loop(grid.updates, pieces, len(pieces.update), cycle)
    if a == b:
        return None
    periods = (pieces.update[b] - pieces.update[a]) // cycle
    area = loop_area(grid.updates, pieces, a, b) / (2 * grid.unit**2)

    # Move the loop back to the first copy of the cycle, and count the lead-in's updates again.
    copies_before = pieces.update[a + 1] // cycle
    time_before = copies_before * instance.period
    loop = tuple(
        Piece(
            update=lead + pieces.update[piece] - copies_before * cycle,
            start=pieces.start[piece] / grid.unit - time_before,
            end=pieces.end[piece] / grid.unit - time_before,
            delivers=True,
        )
        for piece in range(a + 1, b + 1)
    )
    return Repeating(area / (periods * instance.period), periods, loop)


def solve_repeating(instance: PeriodicInstance) -> Repeating:
    """The best repeating schedule found in a short unrolling and a longer one."""
    # One turn of a loop cannot be shorter than the smallest update.
    smallest_size = min(size for _, size in instance.cycle)
    periods_per_turn = 1 + int(smallest_size / instance.period)
    attempts = [
        _from_unrolling(instance, FEW_COPIES),
        _from_unrolling(instance, MANY_TURNS * periods_per_turn),
    ]
    if not any(attempts):
        attempts.append(_from_unrolling(instance, LAST_RESORT_TURNS * periods_per_turn))
    found = [loop for loop in attempts if loop is not None]
    if not found:
        raise InputError("found no repeating offline schedule: the sizes dwarf the period")
    return min(found, key=lambda loop: loop.average)
