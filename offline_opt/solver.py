"""The offline optimum of a finite instance.

This module chooses the arithmetic and provides the storage. The branch and bound itself is in
`single_source/`, and that for several sources in `multi_source/`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from offline_opt.multi_source.branch_and_bound import Best, best_order, new_orders, order_to
from offline_opt.single_source.branch_and_bound import (
    NONE,
    SolverResult,
    Tree,
    TreeFull,
    branch_and_bound,
    new_tree,
    path_to,
    send_in_order,
)
from offline_opt.single_source.overload import is_overloaded, new_short_cuts, search_overloaded
from simulator import IDLE, InputError, Instance, Policy, Schedule, State
from simulator.engine.event_loop import Updates, new_pieces
from simulator.engine.scaling import in_ticks
from simulator.engine.schedule import recorded
from simulator.engine.sources import Sources, new_sources
from simulator.model import limits
from simulator.policies.running import Run, Runner
from simulator.runtime import workers
from simulator.simulation import call_kernel, finite

FIRST_NODES_PER_UPDATE = 8
TREE_GROWTH = 8  # when the nodes do not fit
BUCKETS = 10_007  # in the table of the search for several sources; a prime


class TooHard(InputError):
    """An instance is past the limits of the exact solver, by its sources or by its ties."""


@dataclass(frozen=True)
class Solution:
    """An optimal schedule, and the work that the branch and bound took to find it."""

    schedule: Schedule
    nodes_expanded: int
    nodes_pruned: int  # by the bound or by dominance

    @property
    def area(self) -> Fraction | float:
        """The least area under the age curve that any schedule has."""
        return self.schedule.area


def solve(instance: Instance, *, exact: bool | None = None) -> Solution:
    """A schedule of least area.

    The arithmetic is exact up to 20,000 updates and compiled beyond, unless `exact` says which.
    With several sources it is always exact, and past a limit of size it raises `TooHard`.
    """
    if finite(instance).has_sources:
        return _solve_with_sources(instance)
    grid = in_ticks(instance, exact)
    if _number_type(grid.updates) is object:
        path, result = optimal_path(grid.updates)
    else:
        path, result = workers.call(optimal_path, grid.updates)
    return Solution(path.as_schedule(instance, grid), result.expanded, result.pruned)


def all_optima(instance: Instance) -> list[Schedule]:
    """Every optimal schedule that sends in order and as early as possible.

    With distinct positive times and positive sizes, any other optimal schedule has the same age
    curve as one of these. Ties can make them exponentially many, and then this raises `TooHard`.
    """
    grid = in_ticks(instance, exact=True)
    return [run.as_schedule(instance, grid) for run in optimal_runs(grid.updates)]


def optimal_runs(updates: Updates) -> list[Run]:
    """The schedules of `all_optima`, on exact numbers of any kind."""
    tree, result = grow_tree(updates, ties=True)
    optima = []
    for freshest, node in zip([0, *updates.generated], tree.first, strict=True):
        while node != NONE:
            if tree.nodes.settled[node] + (updates.horizon - freshest) ** 2 == result.area:
                optima.append(run_to(updates, tree, node))
            node = tree.nodes.sibling[node]
    return optima


def grow_tree(
    updates: Updates, ties: bool = False, busy_until: int = 0
) -> tuple[Tree, SolverResult]:
    """The tree of the plain branch and bound, and its result."""
    ceiling = updates.horizon * updates.horizon  # twice the area of sending nothing
    free_at = updates.horizon * 0 + busy_until

    def search(tree: Tree) -> SolverResult:
        return call_kernel(branch_and_bound, updates, (updates, tree, ceiling, ties, free_at))

    most_nodes = math.inf
    if ties:
        most_nodes = limits.TIED_NODES + TREE_GROWTH * FIRST_NODES_PER_UPDATE * len(updates.size)
    return _with_room(updates, search, most_nodes)


def _with_room(
    updates: Updates, search: Callable[[Tree], SolverResult], most_nodes: float = math.inf
) -> tuple[Tree, SolverResult]:
    """Run a search, with more storage each time that it runs out."""
    count = len(updates.size)
    capacity = FIRST_NODES_PER_UPDATE * (count + 1)
    while True:
        tree = new_tree(count, capacity, _number_type(updates))
        try:
            return tree, search(tree)
        except TreeFull:
            if capacity >= most_nodes:
                raise TooHard(
                    "the instance has too many tied optima to compare an objective with each: "
                    f"listing them is past the limit of {capacity:,} nodes"
                ) from None
            capacity = int(min(capacity * TREE_GROWTH, most_nodes))


def optimal_path(updates: Updates) -> tuple[Run, SolverResult]:
    """The optimal schedule of one source, by whichever search is the faster on these updates."""

    def with_short_cuts(tree: Tree) -> SolverResult:
        return call_kernel(search_overloaded, updates, (updates, tree, new_short_cuts(tree)))

    if is_overloaded(updates):
        tree, result = _with_room(updates, with_short_cuts)
    else:
        tree, result = grow_tree(updates)
    return run_to(updates, tree, result.leaf), result


def run_to(updates: Updates, tree: Tree, leaf: int) -> Run:
    """The schedule that leads to one leaf of the tree."""
    pieces = new_pieces(len(updates.size), _number_type(updates))
    count = call_kernel(path_to, updates, (tree.nodes, leaf, pieces))
    twice_area = call_kernel(send_in_order, updates, (updates, pieces, count))
    return Run.of(pieces, count, twice_area)


def _number_type(updates: Updates) -> type:
    return object if updates.size.dtype == object else float


def with_priorities(order: Sequence[int]) -> Runner:
    """The policy that serves only these updates, the earlier in the list first."""

    def first_waiting(state: State) -> int:
        waiting = (i for i in order if i < len(state.size) and not state.delivered[i])
        return next(waiting, IDLE)

    return Runner(Policy("priorities", first_waiting))


def by_priorities(instance: Instance, order: Sequence[int]) -> Schedule:
    """The schedule that `with_priorities` gives."""
    return with_priorities(order).schedule(instance)


def optimal_order(updates: Updates, sources: Sources) -> tuple[list[int], Best] | None:
    """The priorities of an optimal schedule, and the work done; None past the limit of nodes."""
    count = len(updates.size)
    orders = new_orders(count, len(sources.weight), limits.SOLVED_NODES, object, BUCKETS)
    ceiling = sum(sources.weight) * updates.horizon**2  # twice the area of sending nothing
    best = best_order(updates, sources, orders, ceiling)
    if not best.complete:
        return None
    pieces = new_pieces(count, object)
    sent = order_to(orders, best.leaf, pieces)
    return pieces.update[:sent].tolist(), best


def _solve_with_sources(instance: Instance) -> Solution:
    count = instance.in_play
    if count <= limits.SOLVED_UPDATES:
        # Only the sources that have updates need a place in the nodes.
        used = sorted(set(instance.sources[:count])) or [0]
        sources = new_sources(count, object, [instance.weights[source] for source in used])
        sources.source[:] = [used.index(source) for source in instance.sources[:count]]
        if found := optimal_order(in_ticks(instance, exact=True).updates, sources):
            order, best = found
            return Solution(by_priorities(instance, order), best.expanded, best.pruned)
    if len(set(instance.sources)) == 1:
        alone = solve(Instance._of(instance.ticks), exact=True)
        rows = [(piece.update, piece.start, piece.end) for piece in alone.schedule.pieces]
        return replace(alone, schedule=recorded(instance, rows))
    raise TooHard(
        f"with several sources the optimum is found for at most {limits.SOLVED_UPDATES} "
        f"updates and {limits.SOLVED_NODES:,} nodes; `evaluate` gives a bracket beyond that"
    )
