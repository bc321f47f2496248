"""One task, as a worker runs it: find a start, anneal, polish, and replay a record exactly."""

import math
import time
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from adversary.certificates.certify import certify
from adversary.optimizer.archive import Elite
from adversary.optimizer.candidates.candidate import (
    Candidate,
    from_instance,
    random_candidate,
    to_instance,
)
from adversary.optimizer.local_search import loops
from adversary.optimizer.local_search.elite_map import new_elite_map
from adversary.optimizer.local_search.loops import AnnealPlan, ExplorePlan, GrowPlan
from adversary.optimizer.local_search.scorer import Scorer, TimeIsUp
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.optimizer.planner import Task
from adversary.optimizer.refinement.polish import polish, prune
from adversary.optimizer.refinement.replay import SCORE_TOLERANCE, confirms, in_decimals, replay
from adversary.optimizer.task_result import GrowingBacklog, TaskResult
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from simulator import Instance
from simulator.long_run import NoLongRun
from simulator.model.instance import AnyInstance

EXPLORE_SHARE = Fraction(4, 5)  # of a task's evaluations
LARGEST_GROW_SHARE = 0.2
FULL_LENGTH_PROBABILITY = 0.6  # that a splice must fill the capacity; the shortfall is geometric

# The temperature at which annealing starts. A range holds powers of ten, for a single update.
RESTART_TEMPERATURE = 1e-2
FRESH_TEMPERATURES = (-1.7, -0.7)
REFINE_TEMPERATURES = (-3, -1)
GROW_TEMPERATURES = (-4, -1.7)
CLIMB_TEMPERATURES = (-2.5, -1.5)
CLIMB_FACTOR = 1.3  # between the capacities of two stages
CLIMB_COOLING = 5
COOLING = 30  # the first temperature over the last
COLD_TEMPERATURES = (1e-6, 1e-8)
COLD_SHARE = Fraction(1, 4)  # of the steps of annealing

NEGLIGIBLE = 1e-7  # a change of score
BACKLOG_DIGITS = 6


class Start(NamedTuple):
    """Where annealing starts."""

    candidate: Candidate
    steps: int  # the evaluations that are left for it
    temperature: float


def _temperature(powers: tuple[float, float], task: Task, rng: Generator) -> float:
    """One update moves the score of a long instance less, so long instances start colder."""
    return 10 ** rng.uniform(*powers) / task.capacity


def _explored(scorer: Scorer, task: Task, parent: Candidate, rng: Generator) -> Start:
    steps = int(task.evaluations * EXPLORE_SHARE)
    plan = ExplorePlan(steps, new_elite_map(task.capacity))
    found = scorer.run(loops.explore, parent, plan, rng)
    return Start(found, task.evaluations - steps, RESTART_TEMPERATURE)


def _grown(scorer: Scorer, task: Task, rng: Generator) -> Start:
    head, tail = task.parents
    steps = max(1, int(task.evaluations * LARGEST_GROW_SHARE * rng.random() ** 2))
    fewest = max(1, task.capacity + 1 - int(rng.geometric(FULL_LENGTH_PROBABILITY)))
    found = scorer.run(loops.grow, head, GrowPlan(steps, tail, fewest), rng)
    if found.count == 0:
        found = scorer.random_start(rng)
        return Start(found, task.evaluations - steps, RESTART_TEMPERATURE)
    return Start(found, task.evaluations - steps, _temperature(GROW_TEMPERATURES, task, rng))


def _climbed(scorer: Scorer, task: Task, rng: Generator) -> Start:
    """Let a short parent fill the capacity in stages, so that it keeps its shape on the way."""
    (candidate,) = task.parents
    capacities = []
    capacity = task.capacity
    while (capacity := int(capacity / CLIMB_FACTOR)) > candidate.count:
        capacities.append(capacity)
    steps = task.evaluations // (len(capacities) + 1)
    temperature = _temperature(CLIMB_TEMPERATURES, task, rng)
    for capacity in reversed(capacities):
        plan = AnnealPlan(steps, temperature, temperature / CLIMB_COOLING)
        candidate = polish(scorer, scorer.run(loops.anneal, candidate, plan, rng, capacity))
    return Start(candidate, task.evaluations - steps * len(capacities), temperature)


def _start(scorer: Scorer, task: Task, rng: Generator) -> Start:
    if task.kind == "grow":
        return _grown(scorer, task, rng)
    if task.kind == "climb":
        return _climbed(scorer, task, rng)
    if task.parents:
        parent = task.parents[0]
    else:
        parent = scorer.random_start(rng)
    if task.kind == "explore":
        return _explored(scorer, task, parent, rng)
    if task.kind == "fresh":
        return Start(parent, task.evaluations, _temperature(FRESH_TEMPERATURES, task, rng))
    return Start(parent, task.evaluations, _temperature(REFINE_TEMPERATURES, task, rng))


def _improve(scorer: Scorer, start: Start, rng: Generator) -> Candidate:
    cold_steps = int(start.steps * COLD_SHARE)
    plan = AnnealPlan(start.steps - cold_steps, start.temperature, start.temperature / COOLING)
    candidate = polish(scorer, scorer.run(loops.anneal, start.candidate, plan, rng))
    # The polished candidate leans on ties. Cold annealing finds those that it pays to cross.
    crossed = scorer.run(loops.anneal, candidate, AnnealPlan(cold_steps, *COLD_TEMPERATURES), rng)
    if scorer.score(crossed).value > scorer.score(candidate).value + NEGLIGIBLE:
        return polish(scorer, crossed)
    return candidate


def finish(scorer: Scorer, candidate: Candidate, thresholds: list[float]) -> TaskResult:
    """Drop needless updates, and replay the candidate exactly if it is the best of its length.

    The result holds only what was found. The caller fills in who found it, and at what cost.
    """
    nothing = TaskResult("", 0)
    candidate = scorer.confined(candidate)
    score = scorer.score(candidate).value
    if score == NO_SCORE:
        return nothing
    if score == math.inf:
        return replayed(scorer.problem, prune(scorer, candidate, score), score)
    candidate = prune(scorer, candidate, score - NEGLIGIBLE * abs(score))
    pruned = scorer.score(candidate)
    elite = Elite(candidate, pruned.value, pruned.pattern, scorer.niche(candidate))
    if elite.score - SCORE_TOLERANCE * abs(elite.score) <= thresholds[candidate.count]:
        return nothing._replace(elite=elite)
    found = replayed(scorer.problem, candidate, elite.score)
    if found.certificate and confirms(found.certificate.value, elite.score):
        return found._replace(elite=elite)
    return found  # a score that exact arithmetic denies would mislead later rounds


def replayed(problem: Problem, candidate: Candidate, score: float) -> TaskResult:
    """The candidate's certificate, or else its instance if the objective is infinite on it."""
    try:
        return TaskResult("", 0, certificate=replay(problem, candidate, score))
    except InfiniteValue as error:
        return TaskResult("", 0, infinite=error.instance)


def cut_short(scorer: Scorer, found_by: str, evaluations: int) -> TaskResult:
    """What a task has to show when time is up: the best that it has met, unpolished."""
    found = TaskResult("", 0)
    if scorer.best_met is not None:
        found = replayed(scorer.problem, scorer.best_met, NO_SCORE)
    return found._replace(found_by=found_by, evaluations=evaluations, cut_short=True)


def _look_for_backlog(scorer: Scorer, task: Task, rng: Generator) -> GrowingBacklog | None:
    """A growing backlog has no score, so the first round looks for one on purpose."""
    _, round_, _ = task.seed
    if not scorer.periodic or round_ > 0:
        return None
    candidate = random_candidate(min(task.capacity, 2), True, rng)
    instance = in_decimals(to_instance(candidate, True), BACKLOG_DIGITS)
    if instance and scorer.score(candidate).value == NO_SCORE:
        instance = scorer.problem.ranges.nearest(instance)
        found = certify(scorer.problem, instance)
        if isinstance(found, NoLongRun) and found.growing_backlog:
            return GrowingBacklog(instance, found.reason)
    return None


@cache
def use_one_thread() -> None:
    """Threaded BLAS sums in another order, and polish must give the same bits in every worker."""
    ThreadpoolController().limit(limits=1)


def run_task(problem: Problem, task: Task, deadline: float | None = None) -> TaskResult:
    """The task's result. It is cut short if `time.time()` passes the deadline."""
    began = time.perf_counter()
    use_one_thread()
    rng = np.random.default_rng(np.random.SeedSequence(task.seed[0], spawn_key=task.seed[1:]))
    scorer = Scorer(problem, task.capacity)
    try:
        with scorer.until(deadline):
            candidate = _improve(scorer, _start(scorer, task, rng), rng)
            result = finish(scorer, candidate, task.thresholds)._replace(
                found_by=task.kind,
                evaluations=task.evaluations,
                backlog=_look_for_backlog(scorer, task, rng),
            )
    except TimeIsUp:
        result = cut_short(scorer, task.kind, int(scorer.buffers.scored[0]))
    return result._replace(
        mutation_counts=scorer.buffers.mutation_counts,
        passed_over=bool(scorer.workspace.passed_over[0]),
        seconds=time.perf_counter() - began,
    )


def adopt(problem: Problem, instance: AnyInstance) -> TaskResult:
    """A user's instance as a member of the archive."""
    candidates = [from_instance(instance)]
    if isinstance(instance, Instance) and not problem.ranges:
        # Decimal ties survive the binary grid as whole ticks.
        unit = instance.ticks.unit
        factor = Fraction(unit, 2 ** unit.bit_length())
        scaled = [(g * factor, s * factor) for g, s in instance.updates]
        candidates.append(from_instance(Instance(scaled, instance.horizon * factor)))
    scorer = Scorer(problem, max(1, len(instance)))
    candidate = max(candidates, key=lambda candidate: scorer.score(candidate).value)
    found = finish(scorer, candidate, [NO_SCORE] * (candidate.count + 1))
    return found._replace(found_by="given")
