"""Run a policy on a finite instance.

A built-in policy runs on whole numbers in the calling process, or compiled in a worker if the
instance is long. A user's policy runs on fractions in a worker.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from simulator.engine.controls import Controls, Decide, new_controls
from simulator.engine.event_loop import Pieces, Updates, new_simulation_buffers, run
from simulator.engine.scaling import in_fractions, in_ticks
from simulator.engine.schedule import RandomSchedule, Schedule
from simulator.engine.sources import Sources, sources_of
from simulator.model.errors import InputError, PolicyError
from simulator.model.instance import Instance, PeriodicInstance
from simulator.model.state import State
from simulator.policies.exact_replay import ExactReplay, run_interpreted
from simulator.policies.expectation import all_branches, sampled
from simulator.policies.interpreted import interpreted, interpreted_controls
from simulator.policies.policy import Policy, PolicyLike, load_policy
from simulator.runtime import workers
from simulator.runtime.worker_process import report_progress
from simulator.runtime.workers import Progress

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
    `exact` says which. A user's policy always runs on fractions. If it tosses coins, the result is
    a `RandomSchedule`. `progress` is called now and then with the share of the work that is done.
    """
    instance = finite(instance)
    policy = load_policy(policy, parameters).on(instance.has_sources)
    if policy.user is not None:
        return workers.call(_replay, instance, policy, bool(progress), progress=progress)
    grid = in_ticks(instance, exact)
    if grid.updates.size.dtype == object:
        decide = _reporting(interpreted(policy, Fraction), instance, progress)
        controls = interpreted_controls(policy, sources_of(instance, object))
        return run_interpreted(instance, policy, grid, decide, controls)
    pieces, twice_area = workers.call(
        _run_compiled, policy, grid.updates, sources_of(instance, float)
    )
    return Schedule(instance, grid, pieces, len(pieces.update), twice_area)


def _replay(instance: Instance, policy: Policy, reports: bool) -> Schedule:
    """A user's schedule, with a caveat if it is not exact or depends on more than the state."""

    def progress(share: float, of_run: int = 0, runs: int = 1) -> None:
        if reports:
            report_progress((of_run + share) / runs)

    replay = ExactReplay(policy)
    grid = in_fractions(instance, replay.number)

    def run_once(decide: Decide = replay.decide) -> Schedule:
        return run_interpreted(instance, replay.policy, grid, decide, replay.controls)

    try:
        schedule = run_once(_reporting(replay.decide, instance, partial(progress, runs=2)))
        warnings = replay.idle_warnings(schedule)
        memory = replay.memory()
        again = run_once(_reporting(replay.decide, instance, partial(progress, of_run=1, runs=2)))
        repeats = schedule.pieces == again.pieces and memory == replay.memory()
        if replay.controls.tosses[0] > 0:
            branches = all_branches(replay.controls, run_once)
            if branches is None:
                schedule = sampled(instance, replay, progress)
            else:
                schedule = RandomSchedule.of(branches)
    except PolicyError as error:
        error.instance = instance
        raise
    schedule.warnings = warnings
    return replay.annotate(schedule, repeats)


def _reporting(decide: Decide, instance: Instance, progress: Progress | None) -> Decide:
    """`decide`, which now and then also reports the share of the updates seen."""
    if progress is None:
        return decide

    def decide_and_report(state: State, box: tuple[Controls]) -> int:
        if state.first_new % UPDATES_BETWEEN_REPORTS == 0 and state.first_new < len(state.size):
            progress(state.first_new / len(instance))
        return decide(state, box)

    return decide_and_report


def _run_compiled(policy: Policy, updates: Updates, sources: Sources) -> tuple[Pieces, float]:
    """The pieces of a built-in policy's schedule, and twice its area."""
    from simulator.policies.compiled import compile_policy
    from simulator.runtime.compiler import compiled_for

    buffers = new_simulation_buffers(len(updates.size), float, policy.reads_shortest)
    compiled = compile_policy(policy)
    controls = new_controls(sources, compiled.parameters, policy.memory_cells(len(sources.weight)))
    arguments = compiled.decide, controls, updates, buffers
    twice_area, used = compiled_for(run, *arguments)(*arguments)
    return Pieces(*(column[:used] for column in buffers.pieces)), twice_area
