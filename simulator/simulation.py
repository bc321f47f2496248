"""Run a policy on a finite instance.

A built-in policy runs on whole numbers in the calling process, or compiled in a worker if the
instance is long. A user's policy runs on fractions in a worker.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from simulator.engine.controls import new_controls
from simulator.engine.event_loop import Updates, new_simulation_buffers, run
from simulator.engine.scaling import in_fractions, in_ticks
from simulator.engine.schedule import RandomSchedule, Schedule
from simulator.engine.sources import Sources, sources_of
from simulator.model.errors import InputError, PolicyError
from simulator.model.instance import Instance, PeriodicInstance
from simulator.policies.expectation import all_branches, sampled
from simulator.policies.policy import Policy, PolicyLike, load_policy
from simulator.policies.running import ExactReplay, Run, Runner
from simulator.runtime import workers
from simulator.runtime.worker_process import report_progress
from simulator.runtime.workers import Progress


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
    `exact` says which. A user's policy always runs on fractions. If it tosses coins, the result is
    a `RandomSchedule`. `progress` is called now and then with the share of the work that is done.
    """
    instance = finite(instance)
    policy = load_policy(policy, parameters).on(instance.has_sources)
    if policy.user is not None:
        return workers.call(_replay, instance, policy, bool(progress), progress=progress)
    grid = in_ticks(instance, exact)
    if grid.updates.size.dtype == object:
        return Runner(policy).schedule(instance, grid, progress)
    found = workers.call(_run_compiled, policy, grid.updates, sources_of(instance, float))
    return found.as_schedule(instance, grid)


def _replay(instance: Instance, policy: Policy, reports: bool) -> Schedule:
    """A user's schedule, with a caveat if it is not exact or depends on more than the state."""

    def progress(share: float, of_run: int = 0, runs: int = 1) -> None:
        if reports:
            report_progress((of_run + share) / runs)

    replay = ExactReplay(policy)
    grid = in_fractions(instance, replay.number)

    try:
        schedule = replay.schedule(instance, grid, partial(progress, runs=2))
        warnings = replay.idle_warnings(schedule)
        memory = replay.memory()
        again = replay.schedule(instance, grid, partial(progress, of_run=1, runs=2))
        repeats = schedule.pieces == again.pieces and memory == replay.memory()
        if replay.has_tossed:
            branches = all_branches(replay, instance, grid)
            if branches is None:
                schedule = sampled(instance, replay, progress)
            else:
                schedule = RandomSchedule.of(branches)
    except PolicyError as error:
        error.instance = instance
        raise
    schedule.warnings = warnings
    return replay.annotate(schedule, repeats)


def call_kernel(kernel: Callable[..., Any], updates: Updates, arguments: tuple[Any, ...]) -> Any:
    """Run a kernel: as it is if `updates` holds exact numbers, and compiled if it holds floats.

    Compiling loads numba, so only a worker may pass floats.
    """
    if updates.size.dtype == object:
        return kernel(*arguments)
    from simulator.runtime.compiler import compiled_for

    return compiled_for(kernel, *arguments)(*arguments)


def _run_compiled(policy: Policy, updates: Updates, sources: Sources) -> Run:
    """A built-in policy's run on floats."""
    from simulator.policies.compiled import compile_policy

    buffers = new_simulation_buffers(len(updates.size), float, policy.reads_shortest)
    compiled = compile_policy(policy)
    controls = new_controls(sources, compiled.parameters, policy.memory_cells(len(sources.weight)))
    twice_area, used = call_kernel(run, updates, (compiled.decide, controls, updates, buffers))
    return Run.of(buffers.pieces, used, twice_area)
