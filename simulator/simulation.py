"""Run a policy on an instance."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from simulator.engine.event_loop import new_simulation_buffers, run
from simulator.engine.scaling import Grid, in_fractions, in_ticks
from simulator.engine.schedule import Schedule
from simulator.model.errors import InputError, PolicyError
from simulator.model.instance import Instance, PeriodicInstance
from simulator.policies.float_detection import new_watch
from simulator.policies.interpreted import interpreted
from simulator.policies.policy import Policy, PolicyLike, load_policy
from simulator.runtime.watchdog import watched

NO_PARAMETERS = np.zeros(0)


def finite(instance: object) -> Instance:
    if isinstance(instance, PeriodicInstance):
        raise InputError("a periodic instance has no horizon; take instance.unroll(copies)")
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance(updates, horizon), not {type(instance).__name__}")
    return instance


def simulate(
    instance: Instance,
    policy: PolicyLike,
    parameters: Mapping[str, Any] | None = None,
    *,
    exact: bool | None = None,
    progress: Callable[[float], None] | None = None,
) -> Schedule:
    """The schedule that `policy` produces on `instance`.

    A built-in policy runs in exact arithmetic up to 20,000 updates and compiled beyond, unless
    `exact` says which. A user's policy always runs on fractions. `progress` is called now and
    then with the share of the work that is done.
    """
    instance, policy = finite(instance), load_policy(policy, parameters)
    report = progress or (lambda share: None)
    if policy.user is None:
        return _run(instance, policy, in_ticks(instance, exact), Fraction, report)
    number = new_watch()
    grid = in_fractions(instance, number)
    try:
        schedule = _run(instance, policy, grid, number, lambda share: report(share / 2))
        again = _run(instance, policy, grid, number, lambda share: report((1 + share) / 2))
    except PolicyError as error:
        error.instance = instance
        raise
    if schedule.pieces != again.pieces:
        schedule.caveat = f"{policy.name} answers differently when the same instance is replayed"
    elif number.sighting:
        schedule.caveat = f"{policy.name} brings in floats at {number.sighting}"
    return schedule


def _run(
    instance: Instance,
    policy: Policy,
    grid: Grid,
    number: type[Fraction],
    report: Callable[[float], None],
) -> Schedule:
    updates, count = grid.updates, len(grid.updates.size)
    ranked = policy.user is not None or policy.reads_shortest
    if updates.size.dtype == object:
        link = new_simulation_buffers(count, object, ranked)
        kernel, decide = run, interpreted(policy, number)
    else:
        from simulator.policies.compiled import compile_policy
        from simulator.runtime.compiler import compiled_for

        link, decide = new_simulation_buffers(count, float, ranked), compile_policy(policy).decide
        kernel = compiled_for(run, decide, NO_PARAMETERS, updates, link)

    def pulse() -> int:
        report(link.decisions[0] / max(1, 2 * count))
        return int(link.decisions[0])

    area, used = watched(lambda: kernel(decide, NO_PARAMETERS, updates, link), pulse, policy.name)
    return Schedule(instance, grid, link.pieces, used, area)
