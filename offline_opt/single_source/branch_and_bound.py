"""Find the exact offline optimum by branch and bound.

Some optimal schedule sends a subset of the updates in order, each without preemption and as early
as possible. A node is the start of such a schedule: the last update delivered, the time at which
the link is free again, and the area settled so far. A child sends one more update, chosen from a
window (`window_end`). Three rules prune the children:

- `is_overtaken`: a later update could be delivered no later.
- `exceeds_bound`: even the lower bound on its final area is too large.
- `dominates`: a rival, which is a node with the same last update, is at least as good.

Nodes are expanded in order of their last update, so all rivals of a node are known before it
branches. All areas are doubled. This source runs compiled on floats and uncompiled on integers.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.areas import twice_area_added, twice_final_triangle, zero_like
from simulator.engine.event_loop import Pieces, Updates, record_piece
from simulator.engine.sources import index_dtype
from simulator.model.numbers import Array, Scalar

# The paper's lower bound on the area, cut at the horizon.
#
# It pretends that the link is always free, so that each update is delivered at g + s.


def freshest_after(updates: Updates, update: int) -> Scalar:
    """λ once `update` is the freshest delivered: its generation time, or 0 for the index -1."""
    if update < 0:
        return zero_like(updates.horizon)
    return updates.generated[update]


def fill_bounds(updates: Updates, earliest: Array, to_come: Array) -> None:
    """Fill both arrays, which have one entry more than there are updates.

    No schedule delivers update i or a later one before `earliest[i]`. Once update i - 1 is the
    freshest delivered, `to_come[i]` is at most twice the area that is not yet settled.
    """
    generated, size, horizon = updates
    count = len(generated)
    earliest[count] = horizon
    to_come[count] = twice_final_triangle(freshest_after(updates, count - 1), horizon)
    for i in range(count - 1, -1, -1):
        earliest[i] = min(earliest[i + 1], generated[i] + size[i])
        previous = freshest_after(updates, i - 1)
        to_come[i] = to_come[i + 1] + twice_area_added(previous, generated[i], earliest[i])


NONE = -1  # no node, or no update


class Nodes(NamedTuple):
    """The storage for nodes. A node is an index into these arrays."""

    last: Array  # the last update delivered; NONE at the root
    free_at: Array
    settled: Array
    parent: Array
    sibling: Array  # the next node with the same last update, or NONE


class Tree(NamedTuple):
    """The storage of one search, made once so that the search allocates nothing."""

    nodes: Nodes
    first: Array  # first[k + 1] heads the list of nodes whose last update is k
    earliest: Array  # this and `to_come` are the bounds of `fill_bounds`
    to_come: Array


class Expansion(NamedTuple):
    """What `expand_node` did."""

    stored: int  # how many slots for nodes are now in use
    pruned: int  # how many of the node's children fell to the bound or to dominance


class SolverResult(NamedTuple):
    """The best schedule of a search, and the work that it took."""

    area: Scalar  # doubled
    leaf: int  # the node at which the best schedule ends
    expanded: int
    pruned: int  # by the bound or by dominance
    stored: int


class TreeFull(Exception):
    """The nodes did not fit. The caller tries again with a larger tree; nothing is ever dropped."""


def new_tree(updates: int, capacity: int, dtype: Any) -> Tree:
    """Room for a search over so many updates, with at most `capacity` nodes."""
    index = index_dtype(dtype)
    nodes = Nodes(
        last=np.empty(capacity, index),
        free_at=np.empty(capacity, dtype),
        settled=np.empty(capacity, dtype),
        parent=np.empty(capacity, index),
        sibling=np.empty(capacity, index),
    )
    return Tree(
        nodes,
        first=np.empty(updates + 1, index),
        earliest=np.empty(updates + 1, dtype),
        to_come=np.empty(updates + 1, dtype),
    )


def window_end(updates: Updates, first: int, free_at: Scalar) -> int:
    """Where the window of updates that may be sent next ends, if it starts at `first`.

    It ends at the first update that a whole earlier one would fit strictly before. To wait for
    that update, or for any later one, would waste a delivery that costs nothing.
    """
    generated, size, horizon = updates
    soonest_finish = horizon
    update = first
    while update < len(generated) and generated[update] <= soonest_finish:
        finish = max(free_at, generated[update]) + size[update]
        soonest_finish = min(soonest_finish, finish)
        update += 1
    return update


def is_overtaken(finish: Scalar, soonest_later_finish: Scalar) -> bool:
    """Whether an update is of no use, because a later one (or the horizon) comes no later."""
    return finish >= soonest_later_finish


def exceeds_bound(settled: Scalar, least_to_come: Scalar, limit: Scalar) -> bool:
    """Whether every schedule that goes through a node has an area above `limit`."""
    return settled + least_to_come > limit


def dominates(
    settled: Scalar, free_at: Scalar, rival_settled: Scalar, rival_free_at: Scalar, ties: bool
) -> bool:
    """Whether a node makes its rival needless: it has no more area, and is free no later.

    With `ties`, only strictly less area dominates, so that every optimal schedule survives.
    """
    if ties and settled == rival_settled:
        return False
    return settled <= rival_settled and free_at <= rival_free_at


def add_node(
    tree: Tree, last: int, free_at: Scalar, settled: Scalar, spare_slot: int, ties: bool
) -> int:
    """Store a new node and return it, or return NONE if a rival dominates it.

    Rivals that it dominates are unlinked, and one of their slots is used instead of `spare_slot`.
    """
    nodes = tree.nodes
    slot = spare_slot
    previous = NONE
    rival = tree.first[last + 1]
    while rival != NONE:
        rival_settled = nodes.settled[rival]
        rival_free_at = nodes.free_at[rival]
        following = nodes.sibling[rival]
        if dominates(rival_settled, rival_free_at, settled, free_at, ties):
            return NONE
        if dominates(settled, free_at, rival_settled, rival_free_at, ties):
            slot = rival
            if previous == NONE:
                tree.first[last + 1] = following
            else:
                nodes.sibling[previous] = following
        else:
            previous = rival
        rival = following

    if slot == len(nodes.last):
        raise TreeFull
    nodes.last[slot] = last
    nodes.free_at[slot] = free_at
    nodes.settled[slot] = settled
    nodes.sibling[slot] = tree.first[last + 1]
    tree.first[last + 1] = slot
    return slot


def expand_node(
    updates: Updates,
    tree: Tree,
    node: int,
    freshest: Scalar,
    first_fresher: int,
    limit: Scalar,
    ties: bool,
    stored: int,
) -> Expansion:
    """Add the children of `node` that no rule prunes.

    `freshest` is the node's λ, and `first_fresher` is the first update generated after that.
    `limit` is the largest area still of interest, and `stored` is how many slots are in use.
    """
    generated, size, _ = updates
    free_at = tree.nodes.free_at[node]
    settled = tree.nodes.settled[node]
    pruned = 0
    end = window_end(updates, first_fresher, free_at)
    soonest_later_finish = tree.earliest[end]
    for update in range(end - 1, first_fresher - 1, -1):
        finish = max(free_at, generated[update]) + size[update]
        if is_overtaken(finish, soonest_later_finish):
            continue
        soonest_later_finish = finish

        child_settled = settled + twice_area_added(freshest, generated[update], finish)
        if exceeds_bound(child_settled, tree.to_come[update + 1], limit):
            pruned += 1
            continue

        child = add_node(tree, update, finish, child_settled, stored, ties)
        if child == NONE:  # a rival dominates it
            pruned += 1
            continue
        tree.nodes.parent[child] = node
        if child == stored:  # it took a new slot, not a rival's
            stored += 1
    return Expansion(stored, pruned)


def branch_and_bound(
    updates: Updates, tree: Tree, ceiling: Scalar, ties: bool, busy_until: Scalar
) -> SolverResult:
    """The least doubled area, if it is at most `ceiling`; otherwise some area above `ceiling`.

    The link can send nothing before `busy_until`. With `ties`, every optimal schedule stays in the
    tree. Raises TreeFull if the tree is too small.
    """
    generated, _, horizon = updates
    count = len(generated)
    fill_bounds(updates, tree.earliest, tree.to_come)
    for last in range(NONE, count):
        tree.first[last + 1] = NONE

    root = add_node(tree, NONE, busy_until, zero_like(horizon), 0, ties)
    best_leaf = root
    best_area = horizon * horizon  # of sending nothing
    expanded = 0
    pruned = 0
    stored = 1
    first_fresher = 0
    for last in range(NONE, count):
        freshest = freshest_after(updates, last)
        while first_fresher < count and generated[first_fresher] <= freshest:
            first_fresher += 1
        node = tree.first[last + 1]
        while node != NONE:
            area_if_last = tree.nodes.settled[node] + twice_final_triangle(freshest, horizon)
            if area_if_last < best_area:
                best_area = area_if_last
                best_leaf = node
            limit = min(best_area, ceiling)
            done = expand_node(updates, tree, node, freshest, first_fresher, limit, ties, stored)
            expanded += 1
            pruned += done.pruned
            stored = done.stored
            node = tree.nodes.sibling[node]
    return SolverResult(best_area, best_leaf, expanded, pruned, stored)


def path_to(nodes: Nodes, leaf: int, pieces: Pieces) -> int:
    """Write the updates sent on the way to `leaf` into `pieces.update`; return their number."""
    count = 0
    node = leaf
    while nodes.last[node] != NONE:
        count += 1
        node = nodes.parent[node]

    node = leaf
    for piece in range(count - 1, -1, -1):
        pieces.update[piece] = nodes.last[node]
        node = nodes.parent[node]
    return count


def send_in_order(updates: Updates, pieces: Pieces, count: int) -> Scalar:
    """Give the first `count` of `pieces.update` their earliest times; return the doubled area."""
    zero = zero_like(updates.horizon)
    free_at = zero
    freshest = zero
    settled = zero
    for piece in range(count):
        update = pieces.update[piece]
        generated = updates.generated[update]
        start = max(free_at, generated)
        free_at = start + updates.size[update]
        record_piece(pieces, piece, update, start, free_at, True)
        settled += twice_area_added(freshest, generated, free_at)
        freshest = generated
    return settled + twice_final_triangle(freshest, updates.horizon)
