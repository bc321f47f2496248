"""One task, as a worker runs it: find a start, anneal, polish, and replay a record exactly."""

import math
import time
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from adversary.certificates.certificate import Certificate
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
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.optimizer.local_search.workspace import compile_errors
from adversary.optimizer.planner import KINDS, Task
from adversary.optimizer.refinement.polish import polish, prune
from adversary.optimizer.refinement.region import compiled_replay
from adversary.optimizer.refinement.replay import SCORE_TOLERANCE, confirms, in_decimals, replay
from adversary.optimizer.task_result import GrowingBacklog, TaskResult
from adversary.problem.definition import Problem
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
        found = random_candidate(task.capacity, scorer.periodic, rng)
        return Start(found, task.evaluations - steps, RESTART_TEMPERATURE)
    return Start(found, task.evaluations - steps, _temperature(GROW_TEMPERATURES, task, rng))


def _start(scorer: Scorer, task: Task, rng: Generator) -> Start:
    if task.kind == "grow":
        return _grown(scorer, task, rng)
    if task.parents:
        parent = task.parents[0]
    else:
        parent = random_candidate(task.capacity, scorer.periodic, rng)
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


def finish(
    scorer: Scorer, candidate: Candidate, thresholds: list[float]
) -> tuple[Elite | None, Certificate | None]:
    """Drop needless updates, and replay the candidate exactly if it is the best of its length."""
    score = scorer.score(candidate).value
    if score == NO_SCORE:
        return None, None
    candidate = prune(scorer, candidate, score - NEGLIGIBLE * abs(score))
    elite = Elite(candidate, *scorer.score(candidate))
    if elite.score - SCORE_TOLERANCE * abs(elite.score) <= thresholds[candidate.count]:
        return elite, None
    certificate = replay(scorer.problem, candidate, elite.score)
    if certificate and confirms(certificate.value, elite.score):
        return elite, certificate
    return None, certificate  # a score that exact arithmetic denies would mislead later rounds


def _look_for_backlog(scorer: Scorer, task: Task, rng: Generator) -> GrowingBacklog | None:
    """A growing backlog has no score, so the first round looks for one on purpose."""
    _, round_, _ = task.seed
    if not scorer.periodic or round_ > 0:
        return None
    candidate = random_candidate(min(task.capacity, 2), True, rng)
    instance = in_decimals(to_instance(candidate, True), BACKLOG_DIGITS)
    if instance and scorer.score(candidate).value == NO_SCORE:
        found = certify(scorer.problem, instance)
        if isinstance(found, NoLongRun) and found.growing_backlog:
            return GrowingBacklog(instance, found.reason)
    return None


@cache
def use_one_thread() -> None:
    """Threaded BLAS sums in another order, and polish must give the same bits in every worker."""
    ThreadpoolController().limit(limits=1)


def run_task(problem: Problem, task: Task) -> TaskResult:
    began = time.perf_counter()
    use_one_thread()
    rng = np.random.default_rng(np.random.SeedSequence(task.seed[0], spawn_key=task.seed[1:]))
    scorer = Scorer(problem, task.capacity)
    candidate = _improve(scorer, _start(scorer, task, rng), rng)
    elite, certificate = finish(scorer, candidate, task.thresholds)
    return TaskResult(
        found_by=task.kind,
        evaluations=task.evaluations,
        elite=elite,
        certificate=certificate,
        mutation_counts=scorer.buffers.mutation_counts,
        backlog=_look_for_backlog(scorer, task, rng),
        seconds=time.perf_counter() - began,
    )


def adopt(problem: Problem, instance: AnyInstance) -> TaskResult:
    """A user's instance as a member of the archive."""
    candidates = [from_instance(instance)]
    if isinstance(instance, Instance):  # decimal ties survive the binary grid as whole ticks
        unit = instance.ticks.unit
        factor = Fraction(unit, 2 ** unit.bit_length())
        scaled = [(g * factor, s * factor) for g, s in instance.updates]
        candidates.append(from_instance(Instance(scaled, instance.horizon * factor)))
    scorer = Scorer(problem, max(1, len(instance)))
    candidate = max(candidates, key=lambda candidate: scorer.score(candidate).value)
    return TaskResult("given", 0, *finish(scorer, candidate, [NO_SCORE] * (candidate.count + 1)))


def warm_up(problem: Problem) -> dict[str, str]:
    """Compile or load every kernel that tasks use. Returns what runs as plain Python, and why."""
    parent = random_candidate(1, problem.periodic, np.random.default_rng(0))
    for kind in KINDS:
        run_task(problem, Task((0, 1, 0), kind, 1, 5, (parent, parent), [math.inf] * 2))
    compiled_replay()
    return compile_errors(problem)
