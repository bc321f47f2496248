"""A feasible repeating schedule for a periodic instance: the best loop of long finite optima."""

from dataclasses import dataclass
from fractions import Fraction

from offline_opt.single_source.branch_and_bound import path_to, send_in_order
from offline_opt.single_source.cycles import best_loop, loop_area
from offline_opt.solver import grow_tree
from simulator import InputError, PeriodicInstance, Piece
from simulator.engine.event_loop import new_pieces
from simulator.engine.scaling import in_ticks

FEW_COPIES = 6  # what the search can afford for each candidate
_MOST_UPDATES = 50_000


@dataclass(frozen=True)
class Repeating:
    """`pieces` repeat every `periods` periods. The average is at least the optimum's."""

    average: Fraction
    periods: int
    pieces: tuple[Piece, ...]


def _from_unrolling(instance: PeriodicInstance, copies: int) -> Repeating | None:
    lead, cycle = len(instance.updates), len(instance.cycle)
    grid = in_ticks(PeriodicInstance((), instance.cycle, instance.period).unroll(copies), True)
    tree, result = grow_tree(grid.updates)
    pieces = new_pieces(copies * cycle, object)
    count = path_to(tree.nodes, result.leaf, pieces)
    send_in_order(grid.updates, pieces, count)
    a, b = best_loop(grid.updates, pieces, count, cycle)
    if a == b:
        return None
    periods = (pieces.update[b] - pieces.update[a]) // cycle
    area = loop_area(grid.updates, pieces, a, b) / (2 * grid.unit**2)
    early = pieces.update[a + 1] // cycle  # move the loop back to the first copy
    start, end = (c[a + 1 : b + 1] / grid.unit - early * instance.period for c in pieces[1:3])
    sent = pieces.update[a + 1 : b + 1] + lead - early * cycle
    loop = tuple(Piece(k, a, b, True) for k, a, b in zip(sent, start, end, strict=True))
    return Repeating(area / (periods * instance.period), periods, loop)


def solve_repeating(instance: PeriodicInstance) -> Repeating:
    # One turn of a loop cannot be shorter than the smallest update.
    shortest = 1 + int(min(s for _, s in instance.cycle) / instance.period)
    found: list[Repeating | None] = []
    for copies in (FEW_COPIES, 24 * shortest, 192 * shortest):
        affordable = copies * len(instance.cycle) <= _MOST_UPDATES
        if affordable and (len(found) < 2 or not any(found)):
            found.append(_from_unrolling(instance, copies))
    if not any(found):
        raise InputError("found no repeating offline schedule: the sizes dwarf the period")
    return min((loop for loop in found if loop), key=lambda loop: loop.average)
