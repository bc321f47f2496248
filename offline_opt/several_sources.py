"""The offline optimum for several sources, in exact arithmetic.

The branch and bound itself is in `multi_source/`.
"""

from collections.abc import Sequence

from offline_opt.multi_source.branch_and_bound import Best, best_order, new_orders, order_to
from simulator import IDLE, Instance, Policy, Schedule, State
from simulator.engine.event_loop import Updates, new_pieces
from simulator.engine.scaling import in_ticks
from simulator.engine.sources import Sources, new_sources
from simulator.model import limits
from simulator.policies.running import Runner

BUCKETS = 10_007  # a prime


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


def search_orders(instance: Instance) -> tuple[Schedule, Best] | None:
    """An optimal schedule and the work that it took; None if that is past the limits."""
    count = instance.in_play
    if count > limits.SOLVED_UPDATES:
        return None
    # Only the sources that have updates need a place in the nodes.
    used = sorted(set(instance.sources[:count])) or [0]
    sources = new_sources(count, object, [instance.weights[source] for source in used])
    sources.source[:] = [used.index(source) for source in instance.sources[:count]]
    found = optimal_order(in_ticks(instance, exact=True).updates, sources)
    if found is None:
        return None
    order, best = found
    return by_priorities(instance, order), best
