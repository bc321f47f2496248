"""A problem made ready for the compiled walks."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, new_candidate
from adversary.optimizer.local_search import scoring
from adversary.optimizer.local_search.scoring import (
    COPIES,
    Offline,
    Player,
    Score,
    ScoringWorkspace,
)
from adversary.problem.definition import Problem
from adversary.problem.objectives import Objective
from offline_opt.single_source.branch_and_bound import new_tree
from simulator import Policy
from simulator.engine.event_loop import Updates, new_pieces, new_simulation_buffers
from simulator.engine.recurrence import new_queue_snapshot
from simulator.engine.timing import Timing, new_timing
from simulator.engine.views import read_only
from simulator.policies.compiled import compile_policy, summarise_error
from simulator.policies.interpreted import interpreted
from simulator.runtime.compiler import compile_kernel, compile_user, pinned, type_of

_UPDATES = type_of(Updates(np.zeros(1), np.zeros(1), 0.0))
_TIMING = type_of(new_timing(1, float))
_MEASURE = numba.float64(_UPDATES, _TIMING, _TIMING)


@lru_cache(maxsize=64)
def _compile_objective(objective: Objective) -> tuple[Any, str | None]:
    """The objective as kernels call it, and why it runs as plain Python if it does."""
    function = objective.function
    if objective.user is None:
        return compile_kernel(function, _MEASURE), None

    def guarded(instance: Updates, online: Timing, offline: Timing) -> float:
        seen = Updates(read_only(instance.generated), read_only(instance.size), instance.horizon)
        return function(seen, online, offline)

    try:
        return compile_user(guarded, _MEASURE), None
    except Exception as error:
        compile_error = summarise_error(error)
    call = objective.measure

    def shim(instance: Updates, online: Timing, offline: Timing) -> float:
        with numba.objmode(value="float64"):
            value = float(call(instance, online, offline))
        return value

    return pinned(numba.njit(_MEASURE)(shim)), compile_error


def compile_errors(problem: Problem) -> dict[str, str]:
    """The functions of `problem` that numba cannot compile, each with the reason."""
    found = {problem.objective.name: _compile_objective(problem.objective)[1]}
    for policy in filter(None, (problem.policy, problem.against)):
        found[policy.name] = compile_policy(policy).compile_error
    return {name: reason for name, reason in found.items() if reason}


def new_workspace(
    problem: Problem, updates: int, number: Callable[[Any], Any] | None = None, nodes: int = 64
) -> ScoringWorkspace:
    """Storage for candidates of so many updates: compiled, or uncompiled on `number`s."""
    capacity, dtype = updates * (COPIES if problem.periodic else 1), object if number else float

    def player(policy: Policy) -> Player:
        if number:
            decide, parameters = interpreted(policy, number), np.zeros(0)
            ranked = policy.user is not None or policy.reads_shortest
        else:
            decide, parameters, ranked, _ = compile_policy(policy)
        return Player(
            decide, parameters, new_simulation_buffers(capacity, dtype, ranked), policy.sends_all
        )

    online = player(problem.policy)
    tree, pieces = new_tree(capacity, nodes * (capacity + 1), dtype), new_pieces(capacity, dtype)
    return ScoringWorkspace(
        online=online,
        rival=player(problem.against) if problem.against else online,
        has_rival=problem.against is not None,
        offline=Offline(tree, pieces, np.zeros(1, np.int64), np.zeros(2, np.int64), False),
        measure=problem.objective.measure if number else _compile_objective(problem.objective)[0],
        by_area=problem.by_area,
        timings=(new_timing(capacity, dtype), new_timing(capacity, dtype)),
        unrolled=Updates(np.empty(capacity, dtype), np.empty(capacity, dtype), 0.0),
        backlog=new_queue_snapshot(capacity, dtype),
    )


def plain_scorer(problem: Problem) -> Callable[[tuple[ScoringWorkspace], Candidate, float], Score]:
    return scoring.score_periodic if problem.periodic else scoring.score_finite


@cache
def compiled_scorer(scorer: Callable[..., Score]) -> Any:
    workspace = type_of(new_workspace(Problem.of("fcfs"), 1))
    arguments = numba.types.CPointer(workspace), type_of(new_candidate(1)), numba.float64
    return compile_kernel(scorer, type_of(Score(0.0, 0))(*arguments))
