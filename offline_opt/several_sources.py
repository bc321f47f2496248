"""The offline optimum for several sources, in exact arithmetic.

The branch and bound itself is in `multi_source/`.
"""

from collections.abc import Sequence
from fractions import Fraction

from offline_opt.multi_source.branch_and_bound import Best, best_order, new_orders, order_to
from simulator import IDLE, Instance, Policy, Schedule, State
from simulator.engine.controls import new_controls
from simulator.engine.event_loop import new_pieces
from simulator.engine.scaling import in_ticks
from simulator.engine.sources import new_sources, sources_of
from simulator.model import limits
from simulator.policies.exact_replay import run_interpreted
from simulator.policies.interpreted import interpreted

BUCKETS = 10_007  # a prime


def priority_policy(order: Sequence[int]) -> Policy:
    """The policy that serves only these updates, the earlier in the list first."""

    def first_waiting(state: State) -> int:
        waiting = (i for i in order if i < len(state.size) and not state.delivered[i])
        return next(waiting, IDLE)

    return Policy("priorities", first_waiting)


def by_priorities(instance: Instance, order: Sequence[int]) -> Schedule:
    """The schedule of `priority_policy`."""
    policy = priority_policy(order)
    controls = new_controls(sources_of(instance, object))
    grid = in_ticks(instance, exact=True)
    return run_interpreted(instance, policy, grid, interpreted(policy, Fraction), controls)


def search_orders(instance: Instance) -> tuple[Schedule, Best] | None:
    """An optimal schedule and the work that it took; None if that is past the limits."""
    count = instance.in_play
    if count > limits.SOLVED_UPDATES:
        return None
    updates = in_ticks(instance, exact=True).updates
    # Only the sources that have updates need a place in the nodes.
    used = sorted(set(instance.sources[:count])) or [0]
    sources = new_sources(count, object, [instance.weights[source] for source in used])
    sources.source[:] = [used.index(source) for source in instance.sources[:count]]
    orders = new_orders(count, len(used), limits.SOLVED_NODES, object, BUCKETS)
    best = best_order(updates, sources, orders, sum(sources.weight) * updates.horizon**2)
    if not best.complete:
        return None
    pieces = new_pieces(count, object)
    sent = order_to(orders, best.leaf, pieces)
    return by_priorities(instance, pieces.update[:sent].tolist()), best
