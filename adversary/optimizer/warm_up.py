"""Make a worker ready for tasks, and measure how fast the user's functions are."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np

from adversary.optimizer.candidates.candidate import new_candidate, random_candidate
from adversary.optimizer.refinement.agreement import miscompiled_on_probes
from adversary.optimizer.refinement.derivatives import compiled_kernels
from adversary.optimizer.refinement.roles import in_plain_python
from adversary.optimizer.scoring import loops
from adversary.optimizer.scoring.elite_map import new_elite_map
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer, TimeIsUp
from adversary.optimizer.scoring.workspace import compile_errors, scoring_signature
from adversary.optimizer.task_result import Speed
from adversary.problem.definition import Problem
from adversary.problem.ranges import Ranges
from simulator.runtime.compiler import compiled_for

TIMED_UPDATES = 8
TIMED_STEPS = 200
LONGEST_TIMING_SECONDS = 0.1
TEMPERATURE = 0.01


def _time_a_call(problem: Problem) -> tuple[float, float]:
    """The seconds of an evaluation, and of one call of the policy, in a little annealing."""
    rng = np.random.default_rng(0)
    scorer = Scorer(problem, TIMED_UPDATES)
    # The first call is not timed, since it may load more code.
    with suppress(FailsWhenCompiled):  # a task that meets such a failure deals with it
        scorer.score(random_candidate(1, problem.periodic, rng, scorer.sources))
    calls_before = scorer.decisions_made()
    start = scorer.random_start(rng)
    plan = loops.AnnealPlan(TIMED_STEPS, TEMPERATURE, TEMPERATURE)
    with scorer.until(time.time() + LONGEST_TIMING_SECONDS):
        began = time.perf_counter()
        with suppress(TimeIsUp, FailsWhenCompiled):
            scorer.run(loops.anneal, start, plan, rng)
        seconds = time.perf_counter() - began
    evaluations = max(1, int(scorer.buffers.scored[0]) - 1)
    return seconds / evaluations, seconds / max(1, scorer.decisions_made() - calls_before)


def _compile_loop(loop: Callable[..., Any], *rest: Any) -> None:
    """Compile a loop by the types of its arguments, without waiting for the scoring function."""
    signature = scoring_signature()
    buffers = loops.new_search_buffers(1, False, Ranges())
    score = numba.types.FunctionType(signature)
    compiled_for(loop, score, signature.args[0], buffers, new_candidate(1), *rest)


def _load_kernels(groups: list[list[Callable[[], Any]]], worker: int) -> None:
    """Each worker begins with another group, and then finds the others' kernels in the cache."""
    first = worker % len(groups)
    for group in groups[first:] + groups[:first]:
        for load in group:
            load()


def prepare_later_rounds(worker: int = 0) -> None:
    """Compile or load the kernels that the first round does without."""
    rng = np.random.default_rng(0)
    explore = partial(_compile_loop, loops.explore, loops.ExplorePlan(1, new_elite_map(1)), rng)
    grow = partial(_compile_loop, loops.grow, loops.GrowPlan(1, new_candidate(1), 1), rng)
    _load_kernels([[explore], [grow]], worker)


def warm_up(problem: Problem, worker: int = 0, updates: int = TIMED_UPDATES) -> Speed:
    """Compile or load the kernels of the first round, and the user's functions.

    Those are compared with their Python code on instances of up to so many updates.
    """
    built_in = Problem.of("srpt-plus", periodic=problem.periodic, weights=problem.weights)
    plan = loops.AnnealPlan(1, TEMPERATURE, TEMPERATURE)
    anneal = partial(_compile_loop, loops.anneal, plan, np.random.default_rng(0))
    scoring: list[Callable[[], Any]] = [partial(Scorer, built_in, 1)]
    looping: list[Callable[[], Any]] = [
        anneal,
        partial(_compile_loop, loops.score_once),
        compiled_kernels,
    ]
    _load_kernels([scoring, looping], worker)
    if not problem.users:
        return Speed(compile_errors(problem))
    miscompiled = miscompiled_on_probes(problem, updates)
    problem = in_plain_python(problem, miscompiled)
    errors = compile_errors(problem)
    evaluation_seconds, call_seconds = _time_a_call(problem)
    built_in_seconds, _ = _time_a_call(built_in)
    return Speed(errors, call_seconds, evaluation_seconds / built_in_seconds, miscompiled)
