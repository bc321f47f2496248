"""Make a worker ready for tasks, and measure how fast the user's functions are."""

import math
import time
from contextlib import suppress

import numpy as np

from adversary.optimizer.candidates.candidate import random_candidate
from adversary.optimizer.local_search import loops
from adversary.optimizer.local_search.scorer import Scorer, TimeIsUp
from adversary.optimizer.local_search.workspace import compile_errors
from adversary.optimizer.planner import KINDS, Task
from adversary.optimizer.refinement.region import compiled_replay
from adversary.optimizer.task import run_task
from adversary.optimizer.task_result import Speed
from adversary.problem.definition import Problem

TIMED_UPDATES = 8
TIMED_STEPS = 200
LONGEST_TIMING_SECONDS = 0.1
TEMPERATURE = 0.01


def _time_a_call(problem: Problem) -> tuple[float, float]:
    """The seconds of an evaluation, and of one call of the policy, in a little annealing."""
    rng = np.random.default_rng(0)
    scorer = Scorer(problem, TIMED_UPDATES)
    scorer.score(random_candidate(1, problem.periodic, rng))  # a first call may load more code
    calls_before = scorer.decisions_made()
    start = random_candidate(TIMED_UPDATES, problem.periodic, rng)
    plan = loops.AnnealPlan(TIMED_STEPS, TEMPERATURE, TEMPERATURE)
    with scorer.until(time.time() + LONGEST_TIMING_SECONDS):
        began = time.perf_counter()
        with suppress(TimeIsUp):
            scorer.run(loops.anneal, start, plan, rng)
        seconds = time.perf_counter() - began
    evaluations = max(1, int(scorer.buffers.scored[0]) - 1)
    return seconds / evaluations, seconds / max(1, scorer.decisions_made() - calls_before)


def warm_up(problem: Problem) -> Speed:
    """Compile or load every kernel that tasks use, and the user's functions."""
    # The kernels are the same for every policy, and the user's may be slow.
    built_in = Problem.of("srpt-plus", periodic=problem.periodic)
    parent = random_candidate(1, problem.periodic, np.random.default_rng(0))
    for kind in KINDS:
        run_task(built_in, Task((0, 1, 0), kind, 1, 5, (parent, parent), [math.inf] * 2))
    compiled_replay()
    errors = compile_errors(problem)
    if not problem.users:
        return Speed(errors)
    evaluation_seconds, call_seconds = _time_a_call(problem)
    built_in_seconds, _ = _time_a_call(built_in)
    return Speed(errors, call_seconds, evaluation_seconds / built_in_seconds)
