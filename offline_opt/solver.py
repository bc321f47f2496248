"""The offline optimum of an instance."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from offline_opt.single_source import branch_and_bound as kernels
from offline_opt.single_source.branch_and_bound import NONE, SolverResult, Tree, TreeFull, new_tree
from simulator import Instance, Schedule
from simulator.engine.event_loop import Updates, new_pieces
from simulator.engine.scaling import Grid, in_ticks
from simulator.runtime.watchdog import watched
from simulator.simulation import finite


@dataclass(frozen=True)
class Solution:
    """An optimal schedule, and the work that it took."""

    schedule: Schedule
    nodes_expanded: int
    nodes_pruned: int  # by the bound or by dominance

    @property
    def area(self) -> Fraction | float:
        return self.schedule.area


def _call(kernel: Any, updates: Updates, *arguments: Any) -> Any:
    """Run a kernel: as it is on exact numbers, compiled on floats."""
    if updates.size.dtype == object:
        return kernel(*arguments)
    from simulator.runtime.compiler import compiled_for

    compiled = compiled_for(kernel, *arguments)
    return watched(lambda: compiled(*arguments), None, "the solver")


def _kind(updates: Updates) -> type:
    return object if updates.size.dtype == object else float


def grow_tree(
    updates: Updates, ties: bool = False, busy_until: int = 0
) -> tuple[Tree, SolverResult]:
    count = len(updates.size)
    terms = updates.horizon * updates.horizon, ties, updates.horizon * 0 + busy_until
    capacity = 8 * count + 8
    while True:
        tree = new_tree(count, capacity, _kind(updates))
        try:
            return tree, _call(kernels.branch_and_bound, updates, updates, tree, *terms)
        except TreeFull:
            capacity *= 8


def _schedule(instance: Instance, grid: Grid, tree: Tree, leaf: int) -> Schedule:
    updates = grid.updates
    pieces = new_pieces(len(updates.size), _kind(updates))
    count = _call(kernels.path_to, updates, tree.nodes, leaf, pieces)
    area = _call(kernels.send_in_order, updates, updates, pieces, count)
    return Schedule(instance, grid, pieces, count, area)


def solve(instance: Instance, *, exact: bool | None = None) -> Solution:
    """A schedule of least area.

    The arithmetic is exact up to 20,000 updates and compiled beyond, unless `exact` says which.
    """
    grid = in_ticks(finite(instance), exact)
    tree, result = grow_tree(grid.updates)
    return Solution(_schedule(instance, grid, tree, result.leaf), result.expanded, result.pruned)


def all_optima(instance: Instance) -> list[Schedule]:
    """Every optimal schedule that sends in order and as early as possible.

    With distinct positive times and positive sizes, any other optimal schedule has the same age
    curve as one of these.
    """
    grid = in_ticks(instance, exact=True)
    generated, _, horizon = grid.updates
    tree, result = grow_tree(grid.updates, ties=True)
    optima = []
    for freshest, node in zip([0, *generated], tree.first, strict=True):
        while node != NONE:
            if tree.nodes.settled[node] + (horizon - freshest) ** 2 == result.area:
                optima.append(_schedule(instance, grid, tree, node))
            node = tree.nodes.sibling[node]
    return optima
