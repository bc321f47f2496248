"""A policy's exact long-run average age on a periodic instance.

The instance is unrolled until the policy's state recurs. From then on the schedule repeats, so the
average over one recurrence is the long-run average.
"""

from dataclasses import dataclass
from fractions import Fraction

from simulator.engine.recurrence import Recurrence
from simulator.engine.scaling import in_fractions
from simulator.engine.schedule import Schedule
from simulator.model.errors import PolicyError
from simulator.model.instance import PeriodicInstance
from simulator.model.numbers import rounded
from simulator.policies.far_ahead import repeats_far_ahead
from simulator.policies.policy import Policy
from simulator.policies.running import ExactReplay, runner_for
from simulator.runtime import workers
from simulator.simulation import simulate

MOST_UPDATES = 4096  # how far an instance is unrolled in search of a recurrence
# The cycle detection takes its snapshots at powers of two, so it needs one copy more than that.
FIRST_TRY_COPIES = 17
LEAST_SECOND_TRY_COPIES = 33
EXTRA_RECURRENCES = 16  # over which a user's policy must keep its average

NO_BIDS = "bids has a ratio on finite instances only"
NO_COINS = "a policy that tosses coins has a ratio on finite instances only"
ONLY_PLAIN = (
    "a state can be proved to recur only if the policy's attributes are numbers, strings, None "
    "and containers of those"
)
SEEMS_TO_RECUR = (
    "the state only seems to recur: much later the policy chooses otherwise, as it would with a "
    "deadline or a count"
)

# A backlog counts as growing if, when the time doubles, it does all of these:
NEARLY_DOUBLES = 1.8
UPDATES_PER_PERIOD = 1 / 8  # it has gained at least so many
SERVICES_OF_MARGIN = 3  # it gains more than arrives during so many of the longest services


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


def long_run(
    instance: PeriodicInstance, policy: Policy, most_updates: int = MOST_UPDATES
) -> LongRun | NoLongRun:
    """The long run of `policy`, if its state recurs within about `most_updates` updates."""
    if policy.memory_cells(1) > 0:
        return NoLongRun(NO_BIDS, growing_backlog=False)
    if policy.user is None:
        return _long_run(instance, policy, most_updates)
    if "coin" in policy.mentions:
        return NoLongRun(NO_COINS, growing_backlog=False)
    try:
        return workers.call(_long_run, instance, policy, most_updates)
    except PolicyError as error:
        error.instance = instance
        raise


def _long_run(instance: PeriodicInstance, policy: Policy, most_updates: int) -> LongRun | NoLongRun:
    runner = runner_for(policy)
    most_copies = max(LEAST_SECOND_TRY_COPIES, most_updates // len(instance.cycle))
    for copies in (FIRST_TRY_COPIES, most_copies):
        grid = runner.grid(instance.unroll(copies + 1))
        recurrence, _ = runner.to_recurrence(instance, grid.updates)
        if recurrence.periods > 0:
            break
        if isinstance(runner, ExactReplay) and (kind := runner.decide.not_plain):
            return NoLongRun(f"{ONLY_PLAIN}, and it holds a {kind}", growing_backlog=False)
    else:
        return _why_nothing_recurs(instance, policy, most_copies)

    area = Fraction(recurrence.area) / (2 * grid.unit**2)
    average = area / (recurrence.periods * instance.period)
    unrolled = instance.unroll(recurrence.first + recurrence.periods)
    if not isinstance(runner, ExactReplay):
        return LongRun(average, recurrence.first, recurrence.periods, runner.schedule(unrolled))
    schedule = runner.schedule(unrolled, in_fractions(unrolled, runner.number))
    if reason := _doubt(instance, runner, recurrence, area, schedule):
        return NoLongRun(reason, growing_backlog=False)
    return LongRun(average, recurrence.first, recurrence.periods, schedule)


def _doubt(
    instance: PeriodicInstance,
    replay: ExactReplay,
    recurrence: Recurrence,
    area: Fraction,
    schedule: Schedule,
) -> str | None:
    """Why a user's policy will not add `area` with each recurrence after `schedule`, if that shows.

    Recurrence proves nothing for a policy that reads the clock or stale history. Such a policy
    cannot be ruled out, but it usually shows itself in a longer run. Hidden input is noted on
    `schedule` instead, for the caller to refuse. With the recent view only that is in doubt.
    """
    further = instance.unroll(recurrence.first + (1 + EXTRA_RECURRENCES) * recurrence.periods)
    longer = replay.schedule(further)  # the same lines run, so it needs no watch for floats
    if replay.has_tossed:
        return NO_COINS
    replay.annotate(schedule, repeats=True)
    if schedule.hidden_input:
        return None
    if longer.area - schedule.area != EXTRA_RECURRENCES * area:
        return "the state recurs but the choices do not: they depend on time or history"
    if not replay.policy.sees_recent and not repeats_far_ahead(instance, replay, recurrence):
        return SEEMS_TO_RECUR
    return None


def _backlog(instance: PeriodicInstance, policy: Policy, copies: int) -> int:
    """How many updates that the policy might still send are waiting after so many periods."""
    schedule = simulate(instance.unroll(copies), policy, exact=True)
    order = list(schedule.deliveries)
    if policy.sends_all or order != sorted(order):
        return len(schedule.instance) - len(order)
    return len(schedule.instance) - 1 - max(order, default=-1)


def _why_nothing_recurs(instance: PeriodicInstance, policy: Policy, copies: int) -> NoLongRun:
    load = sum(update.s for update in instance.cycle) / instance.period
    if policy.sends_all and load > 1:
        reason = f"the backlog grows for ever: the cycle's load is {rounded(load)}"
        return NoLongRun(reason, growing_backlog=True)
    halfway = _backlog(instance, policy, copies // 2)
    at_end = _backlog(instance, policy, copies)
    longest = max(update.s for update in instance.updates + instance.cycle)
    arrivals_in_one_service = len(instance.cycle) * (1 + longest / instance.period)
    if (
        at_end >= NEARLY_DOUBLES * halfway
        and at_end >= UPDATES_PER_PERIOD * copies
        and at_end >= halfway + SERVICES_OF_MARGIN * arrivals_in_one_service
    ):
        counts = f"{halfway} updates wait after {copies // 2} periods, {at_end} after {copies}"
        return NoLongRun(f"the backlog grows: {counts}", growing_backlog=True)
    reason = f"the policy's state does not recur within {copies} periods"
    if policy.remembers:
        reason += "; its memory is part of that state, so it must not keep a growing list or count"
    return NoLongRun(reason, growing_backlog=False)
