"""Find the exact offline optimum for several sources, by depth-first branch and bound.

A node is the start of an order of deliveries, as `priorities.py` describes it. It holds each
source's last update, the time of the last delivery, the area settled, and the ready times. A child
delivers one more update. Three rules prune the children:

- `is_overtaken`: a later update of the same source is no larger, and would end no later.
- `least_to_come`: even if the sources no longer hindered each other, the area would be too large.
- `dominates`: a rival, which is a node with the same last updates, is at least as good.

The problem is NP-hard, so the nodes may not fit. All areas are doubled. This source runs compiled
on floats and uncompiled on exact numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from simulator.engine.areas import (
    deliver,
    twice_area_added,
    twice_final_triangle,
    twice_final_triangles,
    zero_like,
)
from simulator.engine.event_loop import Pieces, Updates, record_piece
from simulator.engine.sources import NO_UPDATE, Sources, index_dtype, note_arrival, reset_sources
from simulator.model.numbers import Array, Scalar

# Work out when updates are delivered if they are served by fixed priorities.
#
# Some optimal schedule serves a subset of the updates preemptively by fixed priorities, which are
# also the order of delivery, and each source's updates in order of g. An update is then delivered
# when a link that never idles needlessly has finished it and all before it.
#
# That time follows from one number for each update u not yet chosen, its `ready` time: u, added to
# those chosen, ends at max(the last delivery, ready[u] + its size). At first ready[u] is its g.
# This source runs compiled on floats and uncompiled on exact numbers.


def ready_after(ready: Array, other: int, chosen: int, size: Scalar) -> Scalar:
    """The ready time of the update `other`, once the update `chosen` of this size is added."""
    if other < chosen:  # all of the new work comes after its generation
        return ready[other] + size
    return max(ready[other], ready[chosen] + size)


def deliver_in_order(
    updates: Updates, sources: Sources, pieces: Pieces, count: int, ready: Array
) -> Scalar:
    """Give the first `count` of `pieces.update` their delivery times; return the doubled area.

    Each gets one piece, which ends at its delivery. Its start is as if it were not preempted.
    """
    zero = zero_like(updates.horizon)
    reset_sources(sources, zero)
    for piece in range(count):
        ready[pieces.update[piece]] = updates.generated[pieces.update[piece]]
    finish = zero
    settled = zero
    for piece in range(count):
        update = pieces.update[piece]
        size = updates.size[update]
        finish = max(finish, ready[update] + size)
        record_piece(pieces, piece, update, finish - size, finish, True)
        settled += deliver(sources, update, updates.generated[update], finish)
        for later in range(piece + 1, count):
            ready[pieces.update[later]] = ready_after(ready, pieces.update[later], update, size)
    return settled + twice_final_triangles(sources, updates.horizon)


NONE = -1  # no node
ROOT = 0
HASH_MULTIPLIER = 67
BUCKETS_PER_UPDATE = 61  # few enough to clear quickly for each candidate of a search


class Orders(NamedTuple):
    """The storage of one search. A node is an index into the arrays down to `is_dominated`."""

    last: Array  # a row for each node: each source's last update, or NO_UPDATE
    ready: Array  # a row for each node, with an entry for each update
    update: Array  # the one that it delivers
    finish: Array
    settled: Array
    bound: Array  # on the whole area of any schedule that begins so
    parent: Array
    rival: Array  # the next node in the same bucket, or NONE
    is_dominated: Array
    buckets: Array  # the first node for each hash of `last`
    stack: Array  # the nodes that wait to be expanded


class Best(NamedTuple):
    """The result of a search, and the work that it took."""

    area: Scalar
    leaf: int
    complete: bool  # if not, the nodes did not fit, and a better schedule may exist
    expanded: int
    pruned: int


def new_orders(updates: int, sources: int, capacity: int, dtype: Any, buckets: int = 0) -> Orders:
    index = index_dtype(dtype)
    return Orders(
        last=np.empty((capacity, sources), index),
        ready=np.empty((capacity, updates), dtype),
        update=np.empty(capacity, index),
        finish=np.empty(capacity, dtype),
        settled=np.empty(capacity, dtype),
        bound=np.empty(capacity, dtype),
        parent=np.empty(capacity, index),
        rival=np.empty(capacity, index),
        is_dominated=np.empty(capacity, bool),
        buckets=np.empty(buckets or BUCKETS_PER_UPDATE * updates + 1, index),
        stack=np.empty(capacity, index),
    )


def generated_or_zero(updates: Updates, update: int) -> Scalar:
    if update == NO_UPDATE:
        return zero_like(updates.horizon)
    return updates.generated[update]


def area_if_last(updates: Updates, sources: Sources, orders: Orders, node: int) -> Scalar:
    area = orders.settled[node]
    for source in range(len(sources.weight)):
        freshest = generated_or_zero(updates, orders.last[node, source])
        area += sources.weight[source] * twice_final_triangle(freshest, updates.horizon)
    return area


def least_to_come(updates: Updates, sources: Sources, orders: Orders, node: int) -> Scalar:
    """The paper's lower bound for each source alone, with the node's ready times in place of g."""
    generated, size, horizon = updates
    ready = orders.ready[node]
    now = orders.finish[node]
    total = zero_like(horizon)
    for source in range(len(sources.weight)):
        last = orders.last[node, source]
        update = sources.latest_of[source]
        area = twice_final_triangle(generated_or_zero(updates, update), horizon)
        earliest = horizon
        while update > last:
            earliest = min(earliest, max(now, ready[update] + size[update]))
            older = sources.previous[update]
            area += twice_area_added(generated_or_zero(updates, older), generated[update], earliest)
            update = older
        total += sources.weight[source] * area
    return total


def is_overtaken(updates: Updates, sources: Sources, ready: Array, update: int) -> bool:
    size = updates.size
    later = sources.latest_of[sources.source[update]]
    while later > update:
        if (
            size[later] <= size[update]
            and ready[later] + size[later] <= ready[update] + size[update]
        ):
            return True
        later = sources.previous[later]
    return False


def dominates(count: int, sources: Sources, orders: Orders, node: int, rival: int) -> bool:
    """Whether the node has the same last updates as its rival, and is behind it in nothing."""
    if orders.settled[node] > orders.settled[rival] or orders.finish[node] > orders.finish[rival]:
        return False
    for source in range(len(sources.weight)):
        if orders.last[node, source] != orders.last[rival, source]:
            return False
    for update in range(count):
        is_open = update > orders.last[node, sources.source[update]]
        if is_open and orders.ready[node, update] > orders.ready[rival, update]:
            return False
    return True


def join_rivals(count: int, sources: Sources, orders: Orders, node: int) -> bool:
    """Enter the node in its bucket, and unlink those that it dominates. False if one beats it."""
    bucket = 0
    for source in range(len(sources.weight)):
        bucket = (bucket * HASH_MULTIPLIER + orders.last[node, source] + 1) % len(orders.buckets)
    previous = NONE
    rival = orders.buckets[bucket]
    while rival != NONE:
        if dominates(count, sources, orders, rival, node):
            return False
        if not dominates(count, sources, orders, node, rival):
            previous = rival
        elif previous == NONE:
            orders.is_dominated[rival] = True
            orders.buckets[bucket] = orders.rival[rival]
        else:
            orders.is_dominated[rival] = True
            orders.rival[previous] = orders.rival[rival]
        rival = orders.rival[rival]
    orders.rival[node] = orders.buckets[bucket]
    orders.buckets[bucket] = node
    return True


def write_child(
    updates: Updates, sources: Sources, orders: Orders, node: int, update: int, child: int
) -> None:
    """Fill the slot `child` with the node that delivers `update` after `node`."""
    source = sources.source[update]
    size = updates.size[update]
    ready = orders.ready[node]
    finish = max(orders.finish[node], ready[update] + size)
    freshest = generated_or_zero(updates, orders.last[node, source])
    added = twice_area_added(freshest, updates.generated[update], finish)
    for each in range(len(sources.weight)):
        orders.last[child, each] = orders.last[node, each]
    orders.last[child, source] = update
    for other in range(len(updates.size)):
        orders.ready[child, other] = ready_after(ready, other, update, size)
    orders.update[child] = update
    orders.finish[child] = finish
    orders.settled[child] = orders.settled[node] + sources.weight[source] * added
    orders.parent[child] = node
    orders.is_dominated[child] = False
    orders.bound[child] = orders.settled[child] + least_to_come(updates, sources, orders, child)


def push(orders: Orders, first_sibling: int, waiting: int, child: int) -> None:
    """Put a child on the stack, below those of its siblings that have a smaller bound."""
    place = waiting
    while place > first_sibling and orders.bound[orders.stack[place - 1]] < orders.bound[child]:
        orders.stack[place] = orders.stack[place - 1]
        place -= 1
    orders.stack[place] = child


def write_root(updates: Updates, sources: Sources, orders: Orders) -> None:
    zero = zero_like(updates.horizon)
    reset_sources(sources, zero)
    for update in range(len(updates.size)):
        note_arrival(sources, update)
        orders.ready[ROOT, update] = updates.generated[update]
    for source in range(len(sources.weight)):
        orders.last[ROOT, source] = NO_UPDATE
    for bucket in range(len(orders.buckets)):
        orders.buckets[bucket] = NONE
    orders.finish[ROOT] = zero
    orders.settled[ROOT] = zero
    orders.is_dominated[ROOT] = False
    orders.bound[ROOT] = least_to_come(updates, sources, orders, ROOT)
    orders.stack[0] = ROOT


def is_worth_sending(
    updates: Updates, sources: Sources, orders: Orders, node: int, update: int
) -> bool:
    """Whether the update would lower an age before the horizon, and is not overtaken."""
    ready = orders.ready[node]
    last = orders.last[node, sources.source[update]]
    return (
        updates.generated[update] > generated_or_zero(updates, last)
        and ready[update] + updates.size[update] < updates.horizon
        and not is_overtaken(updates, sources, ready, update)
    )


def best_order(updates: Updates, sources: Sources, orders: Orders, ceiling: Scalar) -> Best:
    """The least doubled area, if it is at most `ceiling`; otherwise some area above `ceiling`."""
    count = len(updates.size)
    write_root(updates, sources, orders)
    best_area = area_if_last(updates, sources, orders, ROOT)
    best_leaf = ROOT
    stored = 1
    waiting = 1
    expanded = 0
    pruned = 0
    while waiting > 0:
        waiting -= 1
        node = orders.stack[waiting]
        if orders.is_dominated[node] or orders.bound[node] >= best_area:
            pruned += 1
            continue
        expanded += 1
        first_sibling = waiting
        for update in range(count):
            if not is_worth_sending(updates, sources, orders, node, update):
                continue
            if stored == len(orders.update):
                return Best(best_area, best_leaf, False, expanded, pruned)
            child = stored
            write_child(updates, sources, orders, node, update, child)
            is_hopeless = orders.bound[child] >= best_area or orders.bound[child] > ceiling
            if is_hopeless or not join_rivals(count, sources, orders, child):
                pruned += 1
                continue
            stored += 1
            push(orders, first_sibling, waiting, child)
            waiting += 1
            area = area_if_last(updates, sources, orders, child)
            if area < best_area:
                best_area = area
                best_leaf = child
    return Best(best_area, best_leaf, True, expanded, pruned)


def order_to(orders: Orders, leaf: int, pieces: Pieces) -> int:
    """Write the updates delivered on the way to `leaf` into `pieces.update`; return how many."""
    count = 0
    node = leaf
    while node != ROOT:
        count += 1
        node = orders.parent[node]
    node = leaf
    for piece in range(count - 1, -1, -1):
        pieces.update[piece] = orders.update[node]
        node = orders.parent[node]
    return count
