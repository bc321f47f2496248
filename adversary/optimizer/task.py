"""One task, as a worker runs it: find a start, anneal, polish, and replay a record exactly."""

import math
import time
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from adversary.certificate import Certificate
from adversary.certify import certify
from adversary.optimizer import walks
from adversary.optimizer.archive import Elite
from adversary.optimizer.draft import Draft, from_instance, random_draft, to_instance
from adversary.optimizer.pattern import compiled_replay
from adversary.optimizer.planner import KINDS, Task
from adversary.optimizer.polish import polish, prune
from adversary.optimizer.progress import Backlog, Outcome
from adversary.optimizer.replay import confirms, in_decimals, replay
from adversary.optimizer.scorer import Scorer
from adversary.optimizer.scoring import NO_SCORE
from adversary.problem import Problem
from simulator import Instance
from simulator.instance import AnyInstance
from simulator.long_run import NoLongRun


def _start(scorer: Scorer, task: Task, rng: Generator) -> tuple[Draft, int, float]:
    """Where annealing starts, the evaluations left for it, and the temperature to start at."""
    start = task.parents[0] if task.parents else random_draft(task.room, scorer.periodic, rng)
    if task.kind == "explore":
        steps = task.evaluations * 4 // 5
        found = scorer.walk(walks.explore, start, (steps, walks.new_niches(4093, task.room)), rng)
        return found, task.evaluations - steps, 1e-2
    if task.kind == "grow":
        steps = max(1, int(task.evaluations * 0.2 * rng.random() ** 2))
        fewest = max(1, task.room - int(rng.geometric(0.6)) + 1)
        found = scorer.walk(walks.grow, start, (steps, task.parents[1], fewest), rng)
        if found.count == 0:
            return random_draft(task.room, scorer.periodic, rng), task.evaluations - steps, 1e-2
        return found, task.evaluations - steps, 10 ** rng.uniform(-4, -1.7) / task.room
    decades = (-1.7, -0.7) if task.kind == "fresh" else (-3, -1)
    return start, task.evaluations, 10 ** rng.uniform(*decades) / task.room


def finish(
    scorer: Scorer, draft: Draft, bars: list[float]
) -> tuple[Elite | None, Certificate | None]:
    """Shed idle updates, and replay the draft exactly if it is the best of its length."""
    score = scorer.score(draft).value
    if score == NO_SCORE:
        return None, None
    draft = prune(scorer, draft, score - 1e-7 * abs(score))
    elite = Elite(draft, *scorer.score(draft))
    if elite.score - 1e-9 * abs(elite.score) <= bars[draft.count]:
        return elite, None
    certificate = replay(scorer.problem, draft, elite.score)
    # A score that exact arithmetic denies would mislead every later round.
    return elite if certificate and confirms(certificate.value, elite.score) else None, certificate


def _backlog(scorer: Scorer, task: Task, rng: Generator) -> Backlog | None:
    """A growing backlog has no score, so look for one on purpose while the run is young."""
    if not scorer.periodic or task.seed[1] > 0:
        return None
    draft = random_draft(min(task.room, 2), True, rng)
    instance = in_decimals(to_instance(draft, True), 6)
    if instance and scorer.score(draft).value == NO_SCORE:
        found = certify(scorer.problem, instance)
        if isinstance(found, NoLongRun) and found.growing_backlog:
            return Backlog(instance, found.reason)
    return None


@cache
def blas() -> ThreadpoolController:
    return ThreadpoolController()


def run_task(problem: Problem, task: Task) -> Outcome:
    began = time.perf_counter()
    rng = np.random.default_rng(np.random.SeedSequence(task.seed[0], spawn_key=task.seed[1:]))
    scorer = Scorer(problem, task.room)
    draft, steps, heat = _start(scorer, task, rng)
    # Threaded BLAS sums in another order, and polish must give the same bits in every worker.
    with blas().limit(limits=1):
        draft = scorer.walk(walks.anneal, draft, (steps - steps // 4, heat, heat / 30), rng)
        draft = polish(scorer, draft)
        # The polished draft leans on ties. A cold walk finds those that it pays to cross.
        crossed = scorer.walk(walks.anneal, draft, (steps // 4, 1e-6, 1e-8), rng)
        if scorer.score(crossed).value > scorer.score(draft).value + 1e-7:
            draft = polish(scorer, crossed)
    elite, certificate = finish(scorer, draft, task.bars)
    backlog, seconds = _backlog(scorer, task, rng), time.perf_counter() - began
    return Outcome(
        task.kind, task.evaluations, elite, certificate, scorer.desk.tally, backlog, seconds
    )


def adopt(problem: Problem, instance: AnyInstance) -> Outcome:
    """A user's instance as a member of the archive."""
    drafts = [from_instance(instance)]
    if isinstance(instance, Instance):  # decimal ties survive the binary grid as whole ticks
        unit = instance.ticks.unit
        by = Fraction(unit, 2 ** unit.bit_length())
        scaled = [(g * by, s * by) for g, s in instance.updates]
        drafts.append(from_instance(Instance(scaled, instance.horizon * by)))
    scorer = Scorer(problem, max(1, len(instance)))
    draft = max(drafts, key=lambda draft: scorer.score(draft).value)
    return Outcome("given", 0, *finish(scorer, draft, [NO_SCORE] * (draft.count + 1)))


def warm_up(problem: Problem) -> None:
    """Compile every kernel that tasks use, or load it from the cache."""
    parents = (random_draft(1, problem.periodic, np.random.default_rng(0)),) * 2
    for kind in KINDS:
        run_task(problem, Task((0, 1, 0), kind, 1, 5, parents, [math.inf] * 2))
    compiled_replay()
