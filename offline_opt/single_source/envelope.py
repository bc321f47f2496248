"""Find the best node to follow with an update, among those whose link is free in time for it.

A node that sends nothing more has the doubled area settled + (t - λ)² at time t. For two nodes
the difference is linear in t, so the lead changes at most once, and then to the fresher node.

The envelope is a Li Chao tree over the updates, each standing for its time `Tree.earliest`. The
middle of a range of updates holds the node that is best there, of those that reached the range.
The loser may still be better in one half, and goes on to that half.
This source runs compiled on floats and uncompiled on integers.
"""

from offline_opt.single_source.branch_and_bound import NONE, Tree, freshest_after
from simulator.engine.areas import twice_area_added
from simulator.engine.event_loop import Updates
from simulator.model.numbers import Array, Scalar


def is_ahead(updates: Updates, tree: Tree, node: int, rival: int, time: Scalar) -> bool:
    """Whether `node` has less area at `time`, or as much and the earlier last update."""
    last = tree.nodes.last
    settled = tree.nodes.settled
    ours = freshest_after(updates, last[node])
    theirs = freshest_after(updates, last[rival])
    lead = settled[rival] - settled[node] - twice_area_added(ours, theirs, time)
    return lead > 0 or (lead == 0 and last[node] < last[rival])


def enter(updates: Updates, tree: Tree, envelope: Array, node: int, first: int) -> None:
    """Add a node. From now on, no update before `first` is asked about."""
    low = 0
    high = len(updates.size)
    while low < high:
        middle = (low + high) // 2
        if middle < first:
            low = middle + 1
            continue
        holder = envelope[middle]
        if holder == NONE:
            envelope[middle] = node
            return
        if is_ahead(updates, tree, node, holder, tree.earliest[middle]):
            envelope[middle] = node
            node, holder = holder, node
        if tree.nodes.last[node] > tree.nodes.last[holder]:
            low = middle + 1
        else:
            high = middle


def best_parent(updates: Updates, tree: Tree, envelope: Array, update: int) -> int:
    """The node that is ahead of all others at the earliest time of `update`; NONE if none."""
    time = tree.earliest[update]
    best = NONE
    low = 0
    high = len(updates.size)
    while low < high:
        middle = (low + high) // 2
        holder = envelope[middle]
        if holder != NONE and (best == NONE or is_ahead(updates, tree, holder, best, time)):
            best = holder
        if middle == update:
            break
        if middle < update:
            low = middle + 1
        else:
            high = middle
    return best
