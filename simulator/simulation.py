"""Run a policy on a finite instance.

A built-in policy runs on whole numbers in the calling process, or compiled in a worker if the
instance is long. A user's policy runs on fractions in a worker.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from simulator.engine.event_loop import Pieces, Updates, new_simulation_buffers, run
from simulator.engine.scaling import Grid, in_fractions, in_ticks
from simulator.engine.schedule import Schedule
from simulator.model.errors import InputError, PolicyError
from simulator.model.instance import Instance, PeriodicInstance
from simulator.model.numbers import Array
from simulator.model.state import Decide, State
from simulator.policies.interpreted import interpreted
from simulator.policies.policy import Policy, PolicyLike, load_policy
from simulator.runtime import workers
from simulator.runtime.watchdog import watching
from simulator.runtime.worker_process import report_progress
from simulator.runtime.workers import Progress
from simulator.user_code import purity
from simulator.user_code.float_detection import new_watch
from simulator.user_code.function import NOT_A_FUNCTION

NO_PARAMETERS = np.zeros(0)
UPDATES_BETWEEN_REPORTS = 256


def finite(instance: object) -> Instance:
    """`instance` itself, if it is a finite instance."""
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
    progress: Progress | None = None,
) -> Schedule:
    """The schedule that `policy` produces on `instance`.

    A built-in policy runs in exact arithmetic up to 20,000 updates and compiled beyond, unless
    `exact` says which. A user's policy always runs on fractions. `progress` is called now and
    then with the share of the work that is done.
    """
    instance = finite(instance)
    policy = load_policy(policy, parameters)
    if policy.user is not None:
        return workers.call(_replay_twice, instance, policy, bool(progress), progress=progress)
    grid = in_ticks(instance, exact)
    if grid.updates.size.dtype == object:
        return _run_interpreted(instance, policy, grid, Fraction, progress)
    pieces, twice_area = workers.call(_run_compiled, policy, grid.updates)
    return Schedule(instance, grid, pieces, len(pieces.update), twice_area)


def _replay_twice(instance: Instance, policy: Policy, reports: bool) -> Schedule:
    """A user's schedule, with a caveat if it used floats or depends on more than the state."""
    assert policy.user is not None
    user = policy.user.fresh()
    policy = replace(policy, rule=user)
    held_before = purity.fingerprints(user.function)
    number = new_watch()
    grid = in_fractions(instance, number)

    def replay(share_done: float) -> Schedule:
        def progress(share: float) -> None:
            if reports:
                report_progress(share_done + share / 2)

        return _run_interpreted(instance, policy, grid, number, progress)

    try:
        schedule = replay(0)
        again = replay(0.5)
    except PolicyError as error:
        error.instance = instance
        raise
    schedule.hidden_input = user.hidden_input or purity.change_since(held_before, user.function)
    if schedule.hidden_input is None and schedule.pieces != again.pieces:
        schedule.hidden_input = "it answers differently when the same instance is replayed"
    if schedule.hidden_input:
        schedule.caveat = f"{policy.name} {NOT_A_FUNCTION}: {schedule.hidden_input}"
    elif number.sighting:
        schedule.caveat = f"{policy.name} brings in floats at {number.sighting}"
    return schedule


def _reporting(decide: Decide, count: int, progress: Progress) -> Decide:
    """`decide`, which now and then also reports the share of the `count` updates seen."""

    def decide_and_report(state: State, parameters: Array) -> int:
        if state.first_new % UPDATES_BETWEEN_REPORTS == 0:
            progress(state.first_new / count)
        return decide(state, parameters)

    return decide_and_report


def _run_interpreted(
    instance: Instance,
    policy: Policy,
    grid: Grid,
    number: type[Fraction],
    progress: Progress | None,
) -> Schedule:
    count = len(grid.updates.size)
    buffers = new_simulation_buffers(count, object, policy.may_read_shortest)
    decide = interpreted(policy, number)
    if progress is not None:
        decide = _reporting(decide, count, progress)
    with watching(policy.name, lambda: int(buffers.decisions[0]), lambda: instance):
        twice_area, used = run(decide, NO_PARAMETERS, grid.updates, buffers)
    return Schedule(instance, grid, buffers.pieces, used, twice_area)


def _run_compiled(policy: Policy, updates: Updates) -> tuple[Pieces, float]:
    """The pieces of a built-in policy's schedule, and twice its area."""
    from simulator.policies.compiled import compile_policy
    from simulator.runtime.compiler import compiled_for

    buffers = new_simulation_buffers(len(updates.size), float, policy.reads_shortest)
    arguments = compile_policy(policy).decide, NO_PARAMETERS, updates, buffers
    twice_area, used = compiled_for(run, *arguments)(*arguments)
    return Pieces(*(column[:used] for column in buffers.pieces)), twice_area
