"""One task, as a worker runs it: find a start, anneal, polish, and replay a record exactly."""

import math
import time
from fractions import Fraction
from functools import cache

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
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.optimizer.planner import KINDS, Task
from adversary.optimizer.refinement.polish import polish, prune
from adversary.optimizer.refinement.region import compiled_replay
from adversary.optimizer.refinement.replay import confirms, in_decimals, replay
from adversary.problem.definition import Problem
from adversary.run_data.progress import GrowingBacklog, TaskResult
from simulator import Instance
from simulator.long_run import NoLongRun
from simulator.model.instance import AnyInstance


def _start(scorer: Scorer, task: Task, rng: Generator) -> tuple[Candidate, int, float]:
    """Where annealing starts, the evaluations left for it, and the temperature to start at."""
    start = (
        task.parents[0] if task.parents else random_candidate(task.capacity, scorer.periodic, rng)
    )
    if task.kind == "explore":
        steps = task.evaluations * 4 // 5
        found = scorer.walk(
            loops.explore, start, (steps, loops.new_elite_map(4093, task.capacity)), rng
        )
        return found, task.evaluations - steps, 1e-2
    if task.kind == "grow":
        steps = max(1, int(task.evaluations * 0.2 * rng.random() ** 2))
        fewest = max(1, task.capacity - int(rng.geometric(0.6)) + 1)
        found = scorer.walk(loops.grow, start, (steps, task.parents[1], fewest), rng)
        if found.count == 0:
            return (
                random_candidate(task.capacity, scorer.periodic, rng),
                task.evaluations - steps,
                1e-2,
            )
        return found, task.evaluations - steps, 10 ** rng.uniform(-4, -1.7) / task.capacity
    decades = (-1.7, -0.7) if task.kind == "fresh" else (-3, -1)
    return start, task.evaluations, 10 ** rng.uniform(*decades) / task.capacity


def finish(
    scorer: Scorer, candidate: Candidate, thresholds: list[float]
) -> tuple[Elite | None, Certificate | None]:
    """Shed idle updates, and replay the candidate exactly if it is the best of its length."""
    score = scorer.score(candidate).value
    if score == NO_SCORE:
        return None, None
    candidate = prune(scorer, candidate, score - 1e-7 * abs(score))
    elite = Elite(candidate, *scorer.score(candidate))
    if elite.score - 1e-9 * abs(elite.score) <= thresholds[candidate.count]:
        return elite, None
    certificate = replay(scorer.problem, candidate, elite.score)
    # A score that exact arithmetic denies would mislead every later round.
    return elite if certificate and confirms(certificate.value, elite.score) else None, certificate


def _backlog(scorer: Scorer, task: Task, rng: Generator) -> GrowingBacklog | None:
    """A growing backlog has no score, so look for one on purpose while the run is young."""
    if not scorer.periodic or task.seed[1] > 0:
        return None
    candidate = random_candidate(min(task.capacity, 2), True, rng)
    instance = in_decimals(to_instance(candidate, True), 6)
    if instance and scorer.score(candidate).value == NO_SCORE:
        found = certify(scorer.problem, instance)
        if isinstance(found, NoLongRun) and found.growing_backlog:
            return GrowingBacklog(instance, found.reason)
    return None


@cache
def blas() -> ThreadpoolController:
    return ThreadpoolController()


def run_task(problem: Problem, task: Task) -> TaskResult:
    began = time.perf_counter()
    rng = np.random.default_rng(np.random.SeedSequence(task.seed[0], spawn_key=task.seed[1:]))
    scorer = Scorer(problem, task.capacity)
    candidate, steps, temperature = _start(scorer, task, rng)
    # Threaded BLAS sums in another order, and polish must give the same bits in every worker.
    with blas().limit(limits=1):
        candidate = scorer.walk(
            loops.anneal, candidate, (steps - steps // 4, temperature, temperature / 30), rng
        )
        candidate = polish(scorer, candidate)
        # The polished candidate leans on ties. A cold walk finds those that it pays to cross.
        crossed = scorer.walk(loops.anneal, candidate, (steps // 4, 1e-6, 1e-8), rng)
        if scorer.score(crossed).value > scorer.score(candidate).value + 1e-7:
            candidate = polish(scorer, crossed)
    elite, certificate = finish(scorer, candidate, task.thresholds)
    backlog, seconds = _backlog(scorer, task, rng), time.perf_counter() - began
    return TaskResult(
        task.kind,
        task.evaluations,
        elite,
        certificate,
        scorer.buffers.mutation_counts,
        backlog,
        seconds,
    )


def adopt(problem: Problem, instance: AnyInstance) -> TaskResult:
    """A user's instance as a member of the archive."""
    candidates = [from_instance(instance)]
    if isinstance(instance, Instance):  # decimal ties survive the binary grid as whole ticks
        unit = instance.ticks.unit
        by = Fraction(unit, 2 ** unit.bit_length())
        scaled = [(g * by, s * by) for g, s in instance.updates]
        candidates.append(from_instance(Instance(scaled, instance.horizon * by)))
    scorer = Scorer(problem, max(1, len(instance)))
    candidate = max(candidates, key=lambda candidate: scorer.score(candidate).value)
    return TaskResult("given", 0, *finish(scorer, candidate, [NO_SCORE] * (candidate.count + 1)))


def warm_up(problem: Problem) -> None:
    """Compile every kernel that tasks use, or load it from the cache."""
    parents = (random_candidate(1, problem.periodic, np.random.default_rng(0)),) * 2
    for kind in KINDS:
        run_task(problem, Task((0, 1, 0), kind, 1, 5, parents, [math.inf] * 2))
    compiled_replay()
