"""Find the same optimum as `branch_and_bound.py`, without walking through every node's window.

Under overload a window holds about as many updates as the load. Here the children of a node are
of two kinds, and each kind has a short cut:

- A child *waits* if its update is generated once the link is free. It then ends at g + s whatever
  its parent, so only the best parent matters. `envelope.py` finds that one.
- A child is *queued* if its update is generated sooner. Only updates that are smaller than all the
  later queued ones matter. `staircase.py` finds those, and rules out many of them at once.

Every node that is left out is one that no optimal schedule has, or that the plain search drops too,
and of equal nodes the one whose parent has the earlier last update stays. So both searches end at
the same schedule. This source runs compiled on floats and uncompiled on integers.
"""

from typing import NamedTuple

import numpy as np

from offline_opt.single_source.branch_and_bound import (
    NONE,
    SolverResult,
    Tree,
    add_node,
    exceeds_bound,
    fill_bounds,
    freshest_after,
    is_overtaken,
)
from offline_opt.single_source.envelope import best_parent, enter
from offline_opt.single_source.staircase import Staircase, build_staircase, new_staircase
from simulator.engine.areas import twice_area_added, twice_final_triangle, zero_like
from simulator.engine.event_loop import Updates
from simulator.model.numbers import Array, Scalar

LONG_WINDOW = 12  # updates; with shorter windows the plain search is the faster


class ShortCuts(NamedTuple):
    """The storage of one search, beside its `Tree`."""

    stairs: Staircase
    envelope: Array
    free_by: Array  # for each update, the last waiting child free by its g; NONE until known
    first_free: Array  # for each update, it heads the list of nodes that begin to wait with it
    next_free: Array  # for each node, the next in that list


class Choice(NamedTuple):
    """A node that is being expanded, and the updates that are queued for it."""

    node: int
    latest_waiting: int  # the newest node that is a waiting child, or else the root
    first_fresher: int  # the first that is queued
    first_waiting: int  # the first after those


def is_overloaded(updates: Updates) -> bool:
    """Whether, on average, many updates follow an update before any of them can be delivered."""
    generated, size, _ = updates
    earliest = np.minimum.accumulate((generated + size)[::-1])[::-1]
    windows = np.searchsorted(generated, earliest, side="right") - np.arange(len(size))
    return bool(windows.sum() > LONG_WINDOW * len(size))


def new_short_cuts(tree: Tree) -> ShortCuts:
    return ShortCuts(
        new_staircase(tree),
        envelope=np.full_like(tree.first, NONE),
        free_by=np.full_like(tree.first, NONE),
        first_free=np.full_like(tree.first, NONE),
        next_free=np.empty_like(tree.nodes.sibling),
    )


def first_generated_from(generated: Array, low: int, time: Scalar) -> int:
    """The first update from `low` on with g >= `time`, or the number of updates if none."""
    high = len(generated)
    while low < high:
        middle = (low + high) // 2
        if generated[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


def is_better_after(
    updates: Updates, tree: Tree, node: int, other: int, top: int, foot: int, bulge: Scalar
) -> bool:
    """Whether each update on a flight leaves less area, and no later, after `other` than `node`.

    The node `other` must be no fresher than `node`, and free no later. What the node has saved by
    the time of the delivery is linear in the update's size, and does not fall with it. The delay
    that the node causes costs an amount that is concave in g. So the flight's two ends decide.
    """
    if other == NONE:
        return False
    generated, size, _ = updates
    nodes = tree.nodes
    free_at = nodes.free_at[node]
    ours = freshest_after(updates, nodes.last[node])
    theirs = freshest_after(updates, nodes.last[other])
    for update in (top, foot):
        finish = free_at + size[update] + bulge
        saved = nodes.settled[other] + twice_area_added(theirs, ours, finish) - nodes.settled[node]
        delay = free_at - max(nodes.free_at[other], generated[update])
        if 2 * (generated[update] - theirs) * delay <= saved:
            return False
    return True


def is_needless(
    updates: Updates,
    tree: Tree,
    cuts: ShortCuts,
    choice: Choice,
    top: int,
    foot: int,
    bulge: Scalar,
) -> bool:
    """Whether a flight is better sent after a node that is free in time, or after the parent."""
    other = cuts.free_by[foot]
    if other == NONE:
        other = choice.latest_waiting
    if is_better_after(updates, tree, choice.node, other, top, foot, bulge):
        return True
    parent = tree.nodes.parent[choice.node]
    return parent != other and is_better_after(updates, tree, choice.node, parent, top, foot, bulge)


def note_waiting(updates: Updates, tree: Tree, free_by: Array, before: int, child: int) -> None:
    """Waiting children end in order, so `before` is the last that is free until `child` is."""
    update = first_generated_from(updates.generated, 0, tree.nodes.free_at[child]) - 1
    while update >= 0 and free_by[update] == NONE:
        free_by[update] = before
        update -= 1


def add_child(
    updates: Updates, tree: Tree, node: int, update: int, limit: Scalar, stored: int
) -> int:
    """Store the child that sends `update` after `node`, and return it, or NONE if it is pruned."""
    nodes = tree.nodes
    generated = updates.generated[update]
    finish = max(nodes.free_at[node], generated) + updates.size[update]
    freshest = freshest_after(updates, nodes.last[node])
    settled = nodes.settled[node] + twice_area_added(freshest, generated, finish)
    if exceeds_bound(settled, tree.to_come[update + 1], limit):
        return NONE
    child = add_node(tree, update, finish, settled, stored, False)
    if child != NONE:
        nodes.parent[child] = node
    return child


def next_queued(updates: Updates, tree: Tree, cuts: ShortCuts, choice: Choice, update: int) -> int:
    """The first update from `update` down the staircase that is worth sending next, or NONE."""
    node, _, first_fresher, first_waiting = choice
    stairs = cuts.stairs
    free_at = tree.nodes.free_at[node]
    soonest_waiting = tree.earliest[first_waiting]
    while update >= first_fresher:
        foot = stairs.landing[update]
        if foot >= first_fresher and (
            is_overtaken(free_at + updates.size[foot], soonest_waiting)
            or is_needless(updates, tree, cuts, choice, update, foot, stairs.bulge[update])
        ):
            update = foot
        elif not (
            is_overtaken(free_at + updates.size[update], soonest_waiting)
            or is_needless(updates, tree, cuts, choice, update, update, zero_like(free_at))
        ):
            return update
        update = stairs.step[update]
    return NONE


def search_overloaded(updates: Updates, tree: Tree, cuts: ShortCuts) -> SolverResult:
    """The least doubled area. Raises TreeFull if the tree is too small."""
    generated, size, horizon = updates
    count = len(generated)
    nodes = tree.nodes
    fill_bounds(updates, tree.earliest, tree.to_come)
    build_staircase(updates, cuts.stairs)
    for last in range(NONE, count):
        tree.first[last + 1] = NONE

    best_leaf = add_node(tree, NONE, zero_like(horizon), zero_like(horizon), 0, False)
    nodes.parent[best_leaf] = NONE
    best_area = horizon * horizon  # of sending nothing
    expanded = 0
    pruned = 0
    stored = 1
    first_fresher = 0
    latest_waiting = best_leaf
    for last in range(NONE, count):
        freshest = freshest_after(updates, last)
        while first_fresher < count and generated[first_fresher] <= freshest:
            first_fresher += 1

        if last != NONE:
            node = cuts.first_free[last]
            while node != NONE:
                enter(updates, tree, cuts.envelope, node, last)
                node = cuts.next_free[node]
            if not is_overtaken(freshest + size[last], tree.earliest[last + 1]):
                node = best_parent(updates, tree, cuts.envelope, last)
                if node != NONE:
                    child = add_child(updates, tree, node, last, best_area, stored)
                    pruned += child == NONE
                    stored += child == stored
                    if child != NONE:
                        note_waiting(updates, tree, cuts.free_by, latest_waiting, child)
                        latest_waiting = child

        node = tree.first[last + 1]
        while node != NONE:
            area_if_last = nodes.settled[node] + twice_final_triangle(freshest, horizon)
            if area_if_last < best_area:
                best_area = area_if_last
                best_leaf = node
            first_waiting = first_generated_from(generated, first_fresher, nodes.free_at[node])
            cuts.next_free[node] = cuts.first_free[first_waiting]
            cuts.first_free[first_waiting] = node

            choice = Choice(node, latest_waiting, first_fresher, first_waiting)
            update = next_queued(updates, tree, cuts, choice, first_waiting - 1)
            while update != NONE:
                child = add_child(updates, tree, node, update, best_area, stored)
                pruned += child == NONE
                stored += child == stored
                update = next_queued(updates, tree, cuts, choice, cuts.stairs.step[update])
            expanded += 1
            node = nodes.sibling[node]
    return SolverResult(best_area, best_leaf, expanded, pruned, stored)
