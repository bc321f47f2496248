"""Choose the solver for an instance, and say what is known of its result.

`best_schedule` returns a `Solution` if, and only if, its schedule is known to be optimal. For
several sources past the exact solver's limits it returns a `Bracket`, and for a periodic instance
a `Repeating`. Both hold a feasible schedule, which proves a lower bound on a policy's ratio.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import overload

from offline_opt.multi_source.link_price import priced_bound
from offline_opt.periodic import Repeating, solve_repeating
from offline_opt.solver import (
    Solution,
    TooHard,
    grow_tree,
    optimal_order,
    run_to,
    solve,
    with_priorities,
)
from simulator import Instance, PeriodicInstance, RandomSchedule, Schedule, simulate
from simulator.engine.event_loop import Updates
from simulator.engine.sources import Sources
from simulator.model.instance import AnyInstance, Ticks
from simulator.policies.running import Run

GOOD_POLICIES = ("greedy-square", "greedy", "srpt-plus", "bids")  # always tried for the upper end


@dataclass(frozen=True)
class Bracket:
    """An optimum that is not known. Its area is at least `lower` and at most `upper`."""

    lower: Fraction
    best_found: Schedule  # feasible, but not known to be optimal
    found_by: str  # the name of the policy that made it

    @property
    def upper(self) -> Fraction:
        return Fraction(self.best_found.area)

    @property
    def area(self) -> None:
        """None, where a `Solution` has the optimum's area."""
        return None


def each_source(instance: Instance) -> list[Ticks]:
    """For each source, its own updates up to the horizon."""
    generated, size, horizon, unit = instance.ticks
    owned: list[list[int]] = [[] for _ in instance.weights]
    for update in range(instance.in_play):
        owned[instance.sources[update]].append(update)
    return [
        Ticks([generated[k] for k in updates], [size[k] for k in updates], horizon, unit)
        for updates in owned
    ]


def unshared_bound(instance: Instance) -> Fraction:
    """The weighted sum of the optima that the sources would have, each on a link of its own."""
    total = Fraction(0)
    for ticks, weight in zip(each_source(instance), instance.weights, strict=True):
        total += weight * Fraction(solve(Instance._of(ticks), exact=True).area)
    return total


def lower_bound(instance: Instance) -> Fraction:
    """No schedule has less area. This is exact however long the instance."""
    return max(unshared_bound(instance), priced_bound(each_source(instance), instance.weights))


def _best_of(
    instance: Instance, known: Mapping[str, Schedule], exact: bool | None
) -> tuple[str, Schedule]:
    # An expected area is not the area of any one schedule.
    found = {name: s for name, s in known.items() if not isinstance(s, RandomSchedule)}
    for name in GOOD_POLICIES:
        if name not in found:
            found[name] = simulate(instance, name, exact=exact)
    return min(found.items(), key=lambda item: item[1].area)


@overload
def best_schedule(
    instance: Instance, known: Mapping[str, Schedule] | None = None, exact: bool | None = None
) -> Solution | Bracket: ...
@overload
def best_schedule(instance: PeriodicInstance) -> Repeating: ...
def best_schedule(
    instance: AnyInstance, known: Mapping[str, Schedule] | None = None, exact: bool | None = None
) -> Solution | Bracket | Repeating:
    """The optimum if it can be found, and else the best found. `known` holds schedules by name."""
    if isinstance(instance, PeriodicInstance):
        return solve_repeating(instance)
    try:
        return solve(instance, exact=exact)
    except TooHard:
        name, best = _best_of(instance, known or {}, exact)
    lower = lower_bound(instance)
    if best.exact and best.area == lower:
        return Solution(best, nodes_expanded=0, nodes_pruned=0)
    if not best.exact:  # rounding may have taken its area below the bound
        lower = min(lower, Fraction(best.area))
    return Bracket(lower, best, name)


def optimal_run(like: Instance, updates: Updates, sources: Sources) -> Run:
    """The optimum on exact numbers that no instance can hold, such as germs; or else `TooHard`.

    `like` is an instance with the same sources. The search takes no short cuts, because on germs
    each comparison that it makes may narrow the interval on which the result holds.
    """
    if not like.has_sources:
        tree, result = grow_tree(updates)
        return run_to(updates, tree, result.leaf)
    found = optimal_order(updates, sources)
    if found is None:
        raise TooHard("the search for the optimal order is past its limit of nodes")
    order, _ = found
    return with_priorities(order).to_horizon(like, updates, sources)
