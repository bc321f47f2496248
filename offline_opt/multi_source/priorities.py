"""Work out when updates are delivered if they are served by fixed priorities.

Some optimal schedule serves a subset of the updates preemptively by fixed priorities, which are
also the order of delivery, and each source's updates in order of g. An update is then delivered
when a link that never idles needlessly has finished it and all before it.

That time follows from one number for each update u not yet chosen, its `ready` time: u, added to
those chosen, ends at max(the last delivery, ready[u] + its size). At first ready[u] is its g.
This source runs compiled on floats and uncompiled on exact numbers.
"""

from simulator.engine.areas import deliver, twice_final_triangles, zero_like
from simulator.engine.event_loop import Pieces, Updates, record_piece
from simulator.engine.sources import Sources, reset_sources
from simulator.model.numbers import Array, Scalar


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
