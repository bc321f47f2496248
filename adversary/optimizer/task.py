"""One task, as a worker runs it: find a start, anneal, polish, and replay a record exactly."""

import math
import time
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from adversary.certificate import Certificate
from adversary.certify import certify
from adversary.optimizer import walks
from adversary.optimizer.archive import Elite
from adversary.optimizer.draft import Draft, tidy, tight, to_instance
from adversary.optimizer.planner import Task
from adversary.optimizer.polish import polish, prune
from adversary.optimizer.scorer import Scorer
from adversary.optimizer.scoring import NO_SCORE
from adversary.problem import Problem
from simulator import Instance, PeriodicInstance
from simulator.instance import AnyInstance
from simulator.long_run import NoLongRun


class Outcome(NamedTuple):
    evaluations: int
    elite: Elite | None = None
    certificate: Certificate | None = None
    tally: walks.Tally | None = None
    backlog: tuple[AnyInstance, str] | None = None  # a periodic instance with no finite ratio
    seconds: float = 0.0


def random_draft(count: int, periodic: bool, rng: Generator) -> Draft:
    """Random traffic, with a load, a spread and a unit of time that are random too."""
    spread, load = rng.uniform(0.3, 2), math.exp(rng.normal(0.3, 0.7))
    unit = 10 ** rng.uniform(-2, 2) if rng.random() < 0.3 else 1.0
    gaps, size = np.exp(rng.normal(0, spread, (2, count + 1))) * unit
    times = np.cumsum(gaps)
    lead = int(rng.integers(count)) if periodic else 0
    return tight(tidy(Draft(times[:count], size[:count] * load, count, float(times[count]), lead)))


def in_decimals(instance: AnyInstance, digits: int) -> AnyInstance:
    """The instance with its numbers rounded to `digits` below the magnitude of the whole."""
    if isinstance(instance, Instance):
        lists, span = [instance.updates], instance.horizon
    else:
        lists, span = [instance.updates, instance.cycle], instance.period
    places = digits - math.ceil(math.log10(span))
    short = [[(round(g, places), round(s, places)) for g, s in updates] for updates in lists]
    if isinstance(instance, Instance):
        return Instance(short[0], round(span, places))
    return PeriodicInstance(short[0], short[1], round(span, places))


def well_formed(instance: AnyInstance) -> bool:
    """Whether sizes are positive and times rise strictly from 0, as a searched instance's must."""
    generated, size, horizon, _ = (
        instance if isinstance(instance, Instance) else instance.unroll(1)
    ).ticks
    times = [0, *generated, horizon]
    return min(size) > 0 and times == sorted(set(times))


def replay(problem: Problem, draft: Draft, score: float) -> Certificate | None:
    """The draft's certificate: in decimals if that costs nothing, else in its own fractions."""
    instance = to_instance(draft, problem.periodic)
    try:
        short = in_decimals(instance, 13)
    except ValueError:
        short = instance
    for candidate in (short, instance) if well_formed(short) else (instance,):
        found = certify(problem, candidate)
        if isinstance(found, Certificate) and confirms(found.value, score):
            break
    return found if isinstance(found, Certificate) else None


def confirms(value: Fraction, score: float) -> bool:
    return value >= score - 1e-9 * max(1.0, abs(score))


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


def finish(scorer: Scorer, draft: Draft, bars: list[float]) -> tuple[Elite | None, Certificate | None]:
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


def _backlog(scorer: Scorer, task: Task, rng: Generator) -> tuple[AnyInstance, str] | None:
    """A growing backlog has no score, so look for one on purpose while the run is young."""
    if not scorer.periodic or task.seed[1] > 0:
        return None
    draft = random_draft(min(task.room, 2), True, rng)
    instance = in_decimals(to_instance(draft, True), 6)
    if scorer.score(draft).value == NO_SCORE and well_formed(instance):
        found = certify(scorer.problem, instance)
        if isinstance(found, NoLongRun) and found.growing_backlog:
            return instance, found.reason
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
    found = finish(scorer, draft, task.bars)
    backlog = _backlog(scorer, task, rng)
    return Outcome(task.evaluations, *found, scorer.desk.tally, backlog, time.perf_counter() - began)
