"""A policy's exact long-run average age on a periodic instance."""

from dataclasses import dataclass
from fractions import Fraction

from simulator.engine.event_loop import new_simulation_buffers
from simulator.engine.recurrence import Recurrence, find_recurrence, new_queue_snapshot
from simulator.engine.scaling import in_fractions, in_ticks
from simulator.engine.schedule import Schedule
from simulator.model.errors import PolicyError
from simulator.model.instance import PeriodicInstance
from simulator.model.numbers import rounded
from simulator.policies.interpreted import interpreted
from simulator.policies.policy import Policy
from simulator.runtime.watchdog import watched
from simulator.simulation import NO_PARAMETERS, simulate

MOST_UPDATES = 4096  # how far an instance is unrolled in search of a recurrence


@dataclass(frozen=True)
class LongRun:
    """The state before copy `from_period` of the cycle recurs `periods` later."""

    average: Fraction
    from_period: int
    periods: int
    schedule: Schedule  # from time 0 to the recurrence


@dataclass(frozen=True)
class NoLongRun:
    """No state recurred, so there is no exact average and no finite ratio to report."""

    reason: str
    growing_backlog: bool


def _search(instance: PeriodicInstance, policy: Policy, copies: int) -> tuple[Recurrence, Fraction]:
    unrolled = instance.unroll(copies)
    grid = in_fractions(unrolled) if policy.user else in_ticks(unrolled, exact=True)
    link = new_simulation_buffers(
        len(unrolled), object, policy.user is not None or policy.reads_shortest
    )
    storage = link, new_queue_snapshot(len(unrolled), object)
    decide, shape = interpreted(policy, Fraction), (len(instance.updates), len(instance.cycle))
    found = watched(
        lambda: find_recurrence(
            decide, NO_PARAMETERS, grid.updates, shape, storage, policy.sends_all
        ),
        lambda: int(link.decisions[0]),
        policy.name,
    )
    return found, found.area / (2 * grid.unit**2)


def _waiting(instance: PeriodicInstance, policy: Policy, copies: int) -> int:
    """How many updates that the policy might still send are waiting after so many periods."""
    schedule = simulate(instance.unroll(copies), policy, exact=True)
    order = list(schedule.deliveries)
    if policy.sends_all or order != sorted(order):
        return len(schedule.instance) - len(order)
    return len(schedule.instance) - 1 - max(order, default=-1)


def _why_not(instance: PeriodicInstance, policy: Policy, copies: int) -> NoLongRun:
    work = sum(s for _, s in instance.cycle)
    if policy.sends_all and work > instance.period:
        load = rounded(Fraction(work) / instance.period)
        return NoLongRun(f"the backlog grows for ever: the cycle's load is {load}", True)
    half, full = (_waiting(instance, policy, n) for n in (copies // 2, copies))
    longest = max(s for _, s in instance.updates + instance.cycle)
    in_one_service = len(instance.cycle) * (1 + longest / instance.period)
    if full >= max(1.8 * half, copies / 8) and full >= half + 3 * in_one_service:
        reason = f"the backlog grows: {half} updates wait after {copies // 2} periods"
        return NoLongRun(f"{reason}, {full} after {copies}", True)
    return NoLongRun(f"the policy's state does not recur within {copies} periods", False)


def long_run(
    instance: PeriodicInstance, policy: Policy, most_updates: int = MOST_UPDATES
) -> LongRun | NoLongRun:
    try:
        for copies in (17, max(33, most_updates // len(instance.cycle))):
            found, area = _search(instance, policy, copies + 1)
            if found.periods:
                break
        else:
            return _why_not(instance, policy, copies)
        end = found.first + found.periods
        schedule = simulate(instance.unroll(end), policy, exact=True)
        if policy.user:
            # Recurrence proves nothing for a policy that reads the clock or stale history. Such a
            # policy cannot be ruled out, but it usually shows itself in a longer run.
            later = simulate(instance.unroll(end + 16 * found.periods), policy)
            if later.area - schedule.area != 16 * area:
                reason = "the state recurs but the choices do not: they depend on time or history"
                return NoLongRun(reason, False)
    except PolicyError as error:
        error.instance = instance
        raise
    return LongRun(area / (found.periods * instance.period), found.first, found.periods, schedule)
