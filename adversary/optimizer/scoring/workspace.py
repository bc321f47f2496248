"""Make a problem ready for scoring: compile its functions, and set aside their storage."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, TypeAlias

import numba
import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, new_candidate
from adversary.optimizer.scoring import scores
from adversary.optimizer.scoring.scores import COPIES, Offline, Player, Score, ScoringWorkspace
from adversary.problem.definition import Problem
from adversary.problem.objectives import Objective
from offline_opt.multi_source.branch_and_bound import new_orders
from offline_opt.single_source.branch_and_bound import new_tree
from simulator import Policy
from simulator.engine.controls import MEMORY_CELLS, new_controls
from simulator.engine.event_loop import Updates, new_pieces, new_simulation_buffers
from simulator.engine.recurrence import new_queue_snapshot
from simulator.engine.sources import new_sources
from simulator.engine.timing import Timing, new_timing
from simulator.model import limits
from simulator.policies.compiled import compile_policy
from simulator.policies.interpreted import interpreted, interpreted_controls
from simulator.runtime.compiler import Callback, compile_kernel, type_of
from simulator.translation.compiling import compile_users
from simulator.translation.entry_points import objective_entry
from simulator.user_code.float_detection import new_watch
from simulator.user_code.function import OnFractions, as_fractions

NODES_PER_UPDATE = 64  # in the solver's tree, at first
CACHED_OBJECTIVES = 64

NumberType: TypeAlias = Callable[[Any], Any]
ScoringFunction: TypeAlias = Callable[[tuple[ScoringWorkspace], Candidate, float], Score]

_UPDATES = type_of(Updates(np.zeros(1), np.zeros(1), 0.0))
_TIMING = type_of(new_timing(1, float))
_MEASURE = numba.float64(_UPDATES, _TIMING, _TIMING)


def _measure_on_fractions(objective: Objective, number: NumberType, *arguments: Any) -> Any:
    return objective.measure(*(as_fractions(argument, number) for argument in arguments))


@lru_cache(maxsize=CACHED_OBJECTIVES)
def _compile_objective(objective: Objective) -> Callback:
    function = objective.function
    if objective.user is None:
        return Callback(compile_kernel(function, _MEASURE), None)
    measure_in_python: Callable[..., Any] = objective.measure
    if isinstance(objective.user, OnFractions):
        number = new_watch()
        exact_copy = replace(objective, user=objective.user.fresh(number))
        measure_in_python = partial(_measure_on_fractions, exact_copy, number)

    def fallback(instance: Updates, online: Timing, offline: Timing) -> float:
        with numba.objmode(value="float64"):
            value = float(measure_in_python(instance, online, offline))
        return value

    return compile_users(objective.user, partial(objective_entry, function), fallback, _MEASURE)


def _compile_error(holder: Policy | Objective) -> str | None:
    if isinstance(holder, Policy):
        return compile_policy(holder).compile_error
    return _compile_objective(holder).compile_error


def compile_errors(problem: Problem) -> dict[str, str]:
    """The functions of `problem` that run as plain Python, each with the reason."""
    holders: list[Policy | Objective] = [problem.objective, *problem.policies]
    return {holder.name: reason for holder in holders if (reason := _compile_error(holder))}


def compiled_roles(problem: Problem) -> tuple[str, ...]:
    """The roles in which a user's function runs compiled, with the objective last."""
    roles = problem.roles.items()
    return tuple(role for role, holder in roles if holder.user and not _compile_error(holder))


def _player(policy: Policy, problem: Problem, capacity: int, number: NumberType | None) -> Player:
    wake_ups = 0
    if policy.user is not None:
        wake_ups = limits.SEARCH_WAKE_UPS_PER_UPDATE * (capacity + 1)
    if number is not None:
        sources = new_sources(capacity, object, problem.weights)
        sources.weight[:] = [number(weight) for weight in problem.weights]
        controls = interpreted_controls(policy, sources, problem.periodic)
        controls.parameters[:] = [number(value) for value in controls.parameters]
        buffers = new_simulation_buffers(capacity, object, policy.may_read_shortest, wake_ups)
        return Player(interpreted(policy, number), controls, buffers, policy.sends_all)

    compiled = compile_policy(policy)
    cells = policy.memory_cells(len(problem.weights))
    if policy.remembers and (problem.periodic or compiled.compile_error is None):
        cells = MEMORY_CELLS
    tosses = policy.user is not None and not problem.periodic
    sources = new_sources(capacity, float, problem.weights)
    controls = new_controls(sources, compiled.parameters, cells, tosses, policy.sees_recent)
    buffers = new_simulation_buffers(capacity, float, compiled.reads_shortest, wake_ups)
    return Player(compiled.decide, controls, buffers, policy.sends_all)


def new_workspace(
    problem: Problem, updates: int, number: NumberType | None = None, nodes: int = NODES_PER_UPDATE
) -> ScoringWorkspace:
    """Storage for candidates of so many updates: compiled, or uncompiled on `number`s."""
    capacity = updates
    if problem.periodic:
        capacity *= COPIES
    dtype: type = object
    measure = problem.objective.measure
    if number is None:
        dtype = float
        measure = _compile_objective(problem.objective).function
    if problem.against is not None:  # no solver runs
        nodes = 0
    order_nodes = 1
    if problem.has_sources and nodes > 0:
        order_nodes = limits.SEARCH_NODES
    players = [_player(policy, problem, capacity, number) for policy in problem.policies]
    return ScoringWorkspace(
        online=players[0],
        rival=players[-1],
        has_rival=problem.against is not None,
        has_timers=any("wake_at" in policy.mentions for policy in problem.policies),
        offline=Offline(
            tree=new_tree(capacity, nodes * (capacity + 1), dtype),
            orders=new_orders(capacity, len(problem.weights), order_nodes, dtype),
            pieces=new_pieces(capacity, dtype),
            sent=np.zeros(1, np.int64),
            loop=np.zeros(2, np.int64),
            pinned=False,
        ),
        measure=measure,
        by_area=problem.by_area,
        online_timing=new_timing(capacity, dtype),
        offline_timing=new_timing(capacity, dtype),
        unrolled=Updates(np.empty(capacity, dtype), np.empty(capacity, dtype), 0.0),
        snapshot=new_queue_snapshot(capacity, dtype),
        passed_over=np.zeros(1, np.int64),
    )


def plain_scorer(problem: Problem) -> ScoringFunction:
    """The uncompiled function that scores the problem's candidates."""
    if problem.periodic:
        return scores.score_periodic
    if problem.has_sources:
        return scores.score_sources
    return scores.score_finite


@cache
def scoring_signature() -> Any:
    """How the loops call a scoring function. It is the same for all policies and objectives."""
    workspace = type_of(new_workspace(Problem.of("srpt-plus"), 1))
    arguments = numba.types.CPointer(workspace), type_of(new_candidate(1)), numba.float64
    return type_of(Score(0.0, 0, 1, 0))(*arguments)


@cache
def compiled_scorer(scorer: ScoringFunction) -> Any:
    return compile_kernel(scorer, scoring_signature())
