"""The exact offline optimum. This source runs compiled on floats and uncompiled on integers.

Some optimal schedule sends a subset of the updates in order, each without preemption and as early
as possible. A node is the last update delivered, the time at which the link is free again, and
the area settled so far. Nodes are expanded in order of their last update, so every rival of a node
is known before it branches.
"""

from typing import Any, NamedTuple

import numpy as np

from offline_opt.single_source.bounds import fill_bounds
from simulator.engine.event_loop import Pieces, Updates, index_dtype, record, twice_area_added
from simulator.model.numbers import Array, Scalar

NONE = -1


class Nodes(NamedTuple):
    last: Array
    free_at: Array
    settled: Array
    parent: Array
    sibling: Array  # the next node with the same last update


class Tree(NamedTuple):
    nodes: Nodes
    first: Array  # first[k + 1] heads the list of nodes whose last update is k
    earliest: Array
    to_come: Array


class SolverResult(NamedTuple):
    area: Scalar  # doubled
    leaf: int
    expanded: int
    pruned: int
    stored: int


class TreeFull(Exception):
    """The nodes did not fit. The caller tries again with more room; nothing is ever dropped."""


def new_tree(updates: int, capacity: int, dtype: Any) -> Tree:
    index = index_dtype(dtype)
    nodes = Nodes(*(np.empty(capacity, kind) for kind in (index, dtype, dtype, index, index)))
    return Tree(nodes, *(np.empty(updates + 1, kind) for kind in (index, dtype, dtype)))


def place(tree: Tree, k: int, free_at: Scalar, settled: Scalar, spare: int, ties: bool) -> int:
    """A slot for a new node that ends with update k, or NONE if a rival dominates it.

    Rivals that it dominates are unlinked, and one of their slots is used instead of `spare`.
    With `ties`, only strictly less area dominates, so that every optimal schedule survives.
    """
    nodes, slot = tree.nodes, spare
    before, rival = NONE, tree.first[k + 1]
    while rival != NONE:
        theirs, after = nodes.settled[rival], nodes.sibling[rival]
        comparable = not ties or theirs != settled
        if comparable and theirs <= settled and nodes.free_at[rival] <= free_at:
            return NONE
        if comparable and settled <= theirs and free_at <= nodes.free_at[rival]:
            slot = rival
            if before == NONE:
                tree.first[k + 1] = after
            else:
                nodes.sibling[before] = after
        else:
            before = rival
        rival = after
    if slot == len(nodes.last):
        raise TreeFull
    nodes.last[slot], nodes.free_at[slot], nodes.settled[slot] = k, free_at, settled
    nodes.sibling[slot], tree.first[k + 1] = tree.first[k + 1], slot
    return slot


def window_end(updates: Updates, first: int, free_at: Scalar) -> int:
    """The first update that a whole earlier one would fit strictly before. It cannot be next."""
    generated, size, soonest = updates
    k = first
    while k < len(generated) and generated[k] <= soonest:
        soonest = min(soonest, max(free_at, generated[k]) + size[k])
        k += 1
    return k


def branch_and_bound(
    updates: Updates, tree: Tree, ceiling: Scalar, ties: bool, busy_until: Scalar
) -> SolverResult:
    """The least doubled area, if it is at most `ceiling`; otherwise some area above `ceiling`."""
    generated, size, horizon = updates
    nodes, count, zero = tree.nodes, len(generated), horizon * 0
    fill_bounds(updates, tree.earliest, tree.to_come)
    for j in range(count + 1):
        tree.first[j] = NONE
    best, leaf = horizon * horizon, place(tree, NONE, busy_until, zero, 0, ties)
    expanded, pruned, stored, fresher = 0, 0, 1, 0
    for j in range(NONE, count):
        freshest = generated[j] if j != NONE else zero
        while fresher < count and generated[fresher] <= freshest:
            fresher += 1
        node = tree.first[j + 1]
        while node != NONE:
            expanded += 1
            free_at, settled = nodes.free_at[node], nodes.settled[node]
            if settled + (horizon - freshest) * (horizon - freshest) < best:
                best, leaf = settled + (horizon - freshest) * (horizon - freshest), node
            end = window_end(updates, fresher, free_at)
            to_beat = tree.earliest[end]  # k is no use if a later update would finish no later
            for k in range(end - 1, fresher - 1, -1):
                finish = max(free_at, generated[k]) + size[k]
                if finish >= to_beat:
                    continue
                to_beat, area = finish, settled + twice_area_added(freshest, generated[k], finish)
                child = NONE
                if area + tree.to_come[k + 1] <= min(best, ceiling):
                    child = place(tree, k, finish, area, stored, ties)
                if child == NONE:
                    pruned += 1
                else:
                    nodes.parent[child] = node
                    stored += child == stored
            node = nodes.sibling[node]
    return SolverResult(best, leaf, expanded, pruned, stored)


def path_to(nodes: Nodes, leaf: int, pieces: Pieces) -> int:
    """Write the updates sent on the way to `leaf` into `pieces.update`; return their number."""
    count, node = 0, leaf
    while nodes.last[node] != NONE:
        count, node = count + 1, nodes.parent[node]
    node = leaf
    for p in range(count - 1, -1, -1):
        pieces.update[p], node = nodes.last[node], nodes.parent[node]
    return count


def send_in_order(updates: Updates, pieces: Pieces, count: int) -> Scalar:
    """Give the first `count` of `pieces.update` their earliest times; return the doubled area."""
    free_at = freshest = area = updates.horizon * 0
    for p in range(count):
        k = pieces.update[p]
        start = max(free_at, updates.generated[k])
        free_at = start + updates.size[k]
        record(pieces, p, k, start, free_at, True)
        area += twice_area_added(freshest, updates.generated[k], free_at)
        freshest = updates.generated[k]
    return area + (updates.horizon - freshest) * (updates.horizon - freshest)
