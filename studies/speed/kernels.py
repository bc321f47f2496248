"""The compiled loop against the same source uncompiled, and branch and bound against a MILP."""

from collections.abc import Callable
from functools import partial
from statistics import median
from timeit import timeit
from typing import Any

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, from_instance
from adversary.optimizer.scoring import loops
from adversary.optimizer.scoring.scorer import Scorer
from adversary.optimizer.scoring.scores import NO_SCORE, Score, ScoringWorkspace, score_finite
from adversary.optimizer.scoring.workspace import compiled_scorer, new_workspace
from adversary.problem.definition import Problem
from offline_opt import solve
from offline_opt.single_source.branch_and_bound import branch_and_bound, new_tree
from simulator.engine.scaling import in_ticks
from simulator.policies import built_in
from simulator.runtime.compiler import compile_user, compiled_for
from studies.findings import Setup
from studies.speed.clock import Row, best_times
from studies.speed.milp import milp_area
from studies.traffic import poisson

UPDATES = 16
TEMPERATURE = 1e-3


def no_work(box: tuple[ScoringWorkspace], candidate: Candidate, min_score: float) -> Score:
    """In place of the scorer, this leaves only mutation and bookkeeping."""
    return Score(1.0 if min_score == NO_SCORE else 0.0, 0, 1, 0)


def _plain(candidate: Candidate) -> Candidate:
    return candidate._replace(
        generated=candidate.generated.astype(object), size=candidate.size.astype(object)
    )


def _annealing(
    problem: Problem, start: Candidate, steps: int, scoring: bool, compiled: bool
) -> Callable[[], Candidate]:
    """So many steps of annealing, the same ones each time."""
    scorer = Scorer(problem, UPDATES)
    score = score_finite if scoring else no_work
    plan = loops.AnnealPlan(steps, TEMPERATURE, TEMPERATURE)
    box: Any = scorer.box
    buffers = scorer.buffers
    if compiled:
        real = compiled_scorer(score_finite)
        score = real if scoring else compile_user(no_work, real.nopython_signatures[0])
        loop = compiled_for(loops.anneal, score, box, buffers, start, plan, np.random.default_rng())
    else:  # on Python's own floats, which are quicker to take out of an array than NumPy's
        loop = loops.anneal
        box = (new_workspace(problem, UPDATES, float),)
        current, trial, best = (
            _plain(candidate) for candidate in (buffers.current, buffers.trial, buffers.best)
        )
        buffers = buffers._replace(current=current, trial=trial, best=best)
        start = _plain(start)
    return lambda: loop(score, box, buffers, start, plan, np.random.default_rng(1))


def search_loop(setup: Setup) -> list[Row]:
    problem = Problem.of("srpt-plus")
    steps = setup.scaled(200_000, least=1000)
    start = from_instance(setup.search("srpt-plus", UPDATES, 5).instance)
    copy = Problem.of(f"{built_in.__file__}:srpt_plus")
    cases = [(problem, start, steps, scoring, True) for scoring in (True, False)]
    cases += [(problem, start, steps // 100, scoring, False) for scoring in (True, False)]
    cases += [(copy, start, steps, True, True)]
    times = zip(best_times([_annealing(*case) for case in cases]), cases, strict=True)
    loop, rest, slow, slow_rest, own = (1e6 * seconds / case[2] for seconds, case in times)
    fast = loop - rest
    plain = slow - slow_rest
    return [
        [
            "an evaluation, uncompiled over compiled",
            f"{plain / fast:.0f}×",
            "≥ 40×",
            f"{plain:.0f} µs, {fast:.2f} µs at {start.count} updates",
        ],
        [
            "mutation and bookkeeping in the loop",
            f"{rest / loop:.0%}",
            "< 50%",
            f"{rest:.2f} µs of {loop:.2f} µs",
        ],
        [
            "SRPT+ loaded as a user's file, over built in",
            f"{(own - rest) / fast:.2f}×",
            "≤ 2×",
            f"{own - rest:.2f} µs, {fast:.2f} µs",
        ],
    ]


def solver(setup: Setup) -> list[Row]:
    times = []
    for seed in range(setup.scaled(9)):
        instance = poisson(32, (0.5, 1, 4)[seed % 3], seed)
        updates = in_ticks(instance, exact=False).updates
        arguments = updates, new_tree(32, 4096, float), updates.horizon**2, False, 0.0
        kernel = partial(compiled_for(branch_and_bound, *arguments), *arguments)
        thousand = partial(timeit, kernel, number=1000)
        many, *others = best_times(
            [thousand, partial(milp_area, instance), partial(solve, instance)], 2
        )
        times.append((many / 1000, *others))
    ours, theirs, exactly = (median(column) for column in zip(*times, strict=True))
    raw = f"{theirs:.3f} s, {ours * 1e6:.1f} µs; {exactly * 1e3:.2f} ms in exact arithmetic"
    return [["MILP over branch and bound, 32 updates", f"{theirs / ours:,.0f}×", "≥ 10,000×", raw]]
