"""A problem made ready for the compiled walks."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np

from adversary.objectives import Objective
from adversary.optimizer import scoring
from adversary.optimizer.draft import Draft, new_draft
from adversary.optimizer.scoring import COPIES, Bench, Offline, Player, Score
from adversary.problem import Problem
from offline_opt.branch_and_bound import new_tree
from simulator import Policy
from simulator.asking import plain_ask
from simulator.compiled_policy import compile_policy, obstacle_in
from simulator.compiler import compile_kernel, compile_user, pinned, type_of
from simulator.event_loop import Updates, new_link, new_pieces
from simulator.recurrence import new_backlog
from simulator.timing import Timing, new_timing
from simulator.views import read_only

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
        obstacle = obstacle_in(error)
    call = objective.measure

    def shim(instance: Updates, online: Timing, offline: Timing) -> float:
        with numba.objmode(value="float64"):
            value = float(call(instance, online, offline))
        return value

    return pinned(numba.njit(_MEASURE)(shim)), obstacle


def obstacles(problem: Problem) -> dict[str, str]:
    """The functions of `problem` that numba cannot compile, each with the reason."""
    found = {problem.objective.name: _compile_objective(problem.objective)[1]}
    for policy in filter(None, (problem.policy, problem.against)):
        found[policy.name] = compile_policy(policy).obstacle
    return {name: reason for name, reason in found.items() if reason}


def new_bench(
    problem: Problem, updates: int, number: Callable[[Any], Any] | None = None, nodes: int = 64
) -> Bench:
    """Storage for drafts of so many updates: compiled, or uncompiled on `number`s."""
    room, dtype = updates * (COPIES if problem.periodic else 1), object if number else float

    def player(policy: Policy) -> Player:
        if number:
            ask, knobs = plain_ask(policy, number), np.zeros(0)
            ranked = policy.user is not None or policy.reads_shortest
        else:
            ask, knobs, ranked, _ = compile_policy(policy)
        return Player(ask, knobs, new_link(room, dtype, ranked), policy.sends_all)

    online = player(problem.policy)
    tree, pieces = new_tree(room, nodes * (room + 1), dtype), new_pieces(room, dtype)
    return Bench(
        online=online,
        rival=player(problem.against) if problem.against else online,
        has_rival=problem.against is not None,
        offline=Offline(tree, pieces, np.zeros(1, np.int64), np.zeros(2, np.int64), False),
        measure=problem.objective.measure if number else _compile_objective(problem.objective)[0],
        by_area=problem.by_area,
        timings=(new_timing(room, dtype), new_timing(room, dtype)),
        unrolled=Updates(np.empty(room, dtype), np.empty(room, dtype), 0.0),
        backlog=new_backlog(room, dtype),
    )


def plain_scorer(problem: Problem) -> Callable[[tuple[Bench], Draft, float], Score]:
    return scoring.score_periodic if problem.periodic else scoring.score_finite


@cache
def compiled_scorer(scorer: Callable[..., Score]) -> Any:
    bench = type_of(new_bench(Problem.of("fcfs"), 1))
    arguments = numba.types.CPointer(bench), type_of(new_draft(1)), numba.float64
    return compile_kernel(scorer, type_of(Score(0.0, 0))(*arguments))
