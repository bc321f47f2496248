"""Bounds on the optimum for several sources, where the exact solver is past its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from offline_opt.multi_source.link_price import priced_bound
from offline_opt.solver import Solution, TooHard, solve
from simulator import Instance, RandomSchedule, Schedule, simulate
from simulator.model.instance import Ticks

GOOD_POLICIES = ("greedy-square", "greedy", "srpt-plus")  # always tried for the upper end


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


def solve_or_bracket(
    instance: Instance, known: Mapping[str, Schedule], exact: bool | None = None
) -> Solution | Bracket:
    """The optimum if it can be found, and else a bracket. `known` holds schedules by name."""
    try:
        return solve(instance, exact=exact)
    except TooHard:
        name, best = _best_of(instance, known, exact)
    lower = lower_bound(instance)
    if best.exact and best.area == lower:
        return Solution(best, nodes_expanded=0, nodes_pruned=0)
    if not best.exact:  # rounding may have taken its area below the bound
        lower = min(lower, Fraction(best.area))
    return Bracket(lower, best, name)
