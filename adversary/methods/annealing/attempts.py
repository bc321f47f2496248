"""The search within one task: several attempts from a start, then basin hopping on the best.

An attempt finds a start by the kind of the task, anneals it and polishes it. On a long instance,
annealing alone seldom gets back up to a polished score, and a change of decisions shows its worth
only once it is polished too. So each hop wanders off, polishes again, and keeps the better.
Some hops are edits instead: they move a few updates from where they earn little into other links.

The task ends with cold annealing, which takes almost no losses and tries crossing the ties.
"""

import math
import time
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.certificates.certify import certify
from adversary.families.template_moves import random_template
from adversary.methods.annealing.planner import FEWEST_TO_CLIMB, LONGEST_TO_ANNEAL, Task
from adversary.methods.blow_up.gauge import member_of
from adversary.optimizer.candidates.candidate import (
    Candidate,
    Elite,
    random_candidate,
    repaired_copy,
    to_instance,
)
from adversary.optimizer.refinement.polish import polish
from adversary.optimizer.refinement.replay import in_decimals
from adversary.optimizer.refinement.subdividing import subdivided, thinned
from adversary.optimizer.scoring import loops
from adversary.optimizer.scoring.elite_map import new_elite_map
from adversary.optimizer.scoring.loops import AnnealPlan, ExplorePlan, GrowPlan
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer, TimeIsUp
from adversary.optimizer.scoring.scores import NO_SCORE
from adversary.optimizer.task import NEGLIGIBLE, cut_short, failed, finish, use_one_thread
from adversary.optimizer.task_result import GrowingBacklog, TaskResult
from adversary.problem.definition import Problem
from simulator.long_run import NoLongRun

# How a task's evaluations are shared out. Short instances get one attempt and no hops.
# Long ones get no hops either, because each would cost more than the rest of the task.
FEWEST_FOR_HOPS = 7  # updates
HOP_SHARE = {
    "fresh": 0.2,
    "pattern": 0.2,
    "grow": 0.3,
    "refine": 0.8,
    "climb": 0.5,
    "split": 0.9,
    "explore": 0.0,
}
# The steps of one attempt. Other kinds make only one.
STEPS_PER_UPDATE = {"fresh": 1200, "pattern": 600, "grow": 400}
COLD_SHARE = 0.25  # for the cold annealing at the end
COLD_SHARE_AFTER_HOPS = 0.05
EXPLORE_SHARE = 0.8  # of an attempt
LARGEST_GROW_SHARE = 0.2
FEWEST_SPLICES = 0.4  # of at most n splices, at least n to this power are tried
FULL_LENGTH_PROBABILITY = 0.6  # that a splice must fill the capacity; the shortfall is geometric

# The temperature at which annealing starts. A range holds the least and the greatest power of ten,
# and what is drawn from it is divided by the capacity.
RESTART_TEMPERATURE = 1e-2
FRESH_TEMPERATURES = (-1.7, -0.7)
REFINE_TEMPERATURES = (-3, -1)
PATTERN_TEMPERATURES = (-2.2, -1)
GROW_TEMPERATURES = (-3.3, -1.7)
CLIMB_TEMPERATURES = (-2.5, -1.7)
HOP_TEMPERATURES = (-2.5, -1.7)
COOLING = 30  # the first temperature over the last
HOP_COOLING = 4
COLD_TEMPERATURES = (1e-6, 1e-8)  # the first and the last, not a range

SPLIT_FACTOR = 1.7  # between the lengths of two stages, at most
CLIMB_FACTOR = 1.3  # between the capacities of two stages
HOP_STEPS_PER_UPDATE = (2, 2.7)  # as powers of ten
HOP_WANDERING = 0.8  # the share of a hop in which it may not yet end
EDIT_PROBABILITY = 0.4  # that a hop is an edit
EDIT_STEPS_PER_UPDATE = 50  # what an edit is charged, which is mostly its polishing
MOST_EDITED = 0.2  # the share of the updates that one edit may move
PATTERNS_TRIED = 25
BACKLOG_DIGITS = 6
MOST_SIDE_FINDS = 4

_SCORE = attrgetter("score")


class Start(NamedTuple):
    """Where annealing starts."""

    candidate: Candidate
    steps: int  # the evaluations that are left for it
    temperature: float


class Attempts:
    """Carries out a task, and remembers the best polished candidate of each niche."""

    def __init__(self, scorer: Scorer, task: Task, rng: Generator) -> None:
        self.scorer = scorer
        self.task = task
        self.rng = rng
        self._by_niche: dict[int, Elite] = {}

    def run(self) -> Candidate:
        """The best candidate found."""
        task = self.task
        attempts = 1
        hop_steps = 0
        cold_steps = int(task.evaluations * COLD_SHARE)
        if FEWEST_FOR_HOPS <= task.capacity <= LONGEST_TO_ANNEAL:
            hop_steps = int(task.evaluations * HOP_SHARE[task.kind])
            cold_steps = int(task.evaluations * COLD_SHARE_AFTER_HOPS)
        steps = task.evaluations - hop_steps - cold_steps
        if task.capacity >= FEWEST_FOR_HOPS and task.kind in STEPS_PER_UPDATE:
            attempts = max(1, steps // (STEPS_PER_UPDATE[task.kind] * task.capacity))
        best = max((self._attempt(steps // attempts) for _ in range(attempts)), key=_SCORE)
        best = self._hop(best, hop_steps)
        return self._cross_ties(best, cold_steps).candidate

    def side_finds(self, result: Elite | None) -> tuple[Elite, ...]:
        """The best of the niches other than that of the task's result, if they score lower."""
        if result is None:
            return ()
        # A candidate that has not been replayed exactly must not raise a threshold.
        thresholds = list(self.task.thresholds)
        for count in range(result.candidate.count, len(thresholds)):
            thresholds[count] = max(thresholds[count], result.score)
        others = [elite for elite in self._by_niche.values() if elite.niche != result.niche]
        kept = [
            elite for elite in others if NO_SCORE < elite.score < thresholds[elite.candidate.count]
        ]
        return tuple(sorted(kept, key=_SCORE, reverse=True)[:MOST_SIDE_FINDS])

    def _polished(self, candidate: Candidate) -> Elite:
        elite = self.scorer.elite(polish(self.scorer, candidate))
        known = self._by_niche.setdefault(elite.niche, elite)
        if elite.score > known.score:
            self._by_niche[elite.niche] = elite
        return elite

    def _anneal(self, start: Candidate, plan: AnnealPlan, capacity: int | None = None) -> Candidate:
        return self.scorer.run(loops.anneal, start, plan, self.rng, capacity)

    def _temperature(self, powers: tuple[float, float]) -> float:
        """One update moves the score of a long instance less, so long instances start colder."""
        return 10 ** self.rng.uniform(*powers) / self.task.capacity

    def _split(self, candidate: Candidate, capacity: int) -> Elite:
        """Fill the capacity by splitting links. Polishing between stages makes room in them."""
        while True:
            stage = min(capacity, math.ceil(SPLIT_FACTOR * candidate.count))
            found = self._polished(subdivided(self.scorer, candidate, stage, self.rng))
            candidate = found.candidate
            if stage == capacity or candidate.count < stage / CLIMB_FACTOR:
                return found

    def _attempt(self, evaluations: int) -> Elite:
        if self.task.kind == "split":
            return self._split(self.task.parents[0], self.task.capacity)
        start = self._start(evaluations)
        plan = AnnealPlan(start.steps, start.temperature, start.temperature / COOLING)
        return self._polished(self._anneal(start.candidate, plan))

    def _start(self, evaluations: int) -> Start:
        task = self.task
        if task.kind == "grow":
            return self._grown(evaluations)
        if task.kind == "climb":
            return self._climbed(evaluations)
        if task.kind == "pattern":
            return Start(self._patterned(), evaluations, self._temperature(PATTERN_TEMPERATURES))
        parent = task.parents[0] if task.parents else self.scorer.random_start(self.rng)
        if task.kind == "explore":
            return self._explored(parent, evaluations)
        if task.kind == "fresh":
            return Start(parent, evaluations, self._temperature(FRESH_TEMPERATURES))
        return Start(parent, evaluations, self._temperature(REFINE_TEMPERATURES))

    def _patterned(self) -> Candidate:
        """The best of some random families' members. Each leaves room for more updates."""
        scorer, rng = self.scorer, self.rng
        starts = [scorer.random_start(rng)]
        for _ in range(PATTERNS_TRIED):
            template = random_template(scorer.sources, rng)
            room = rng.uniform(0.5, 1) * self.task.capacity
            if fitting := [m for m in range(2, int(room) + 1) if template.length(m) <= room]:
                member = member_of(template, fitting[-1], scorer.sources)
                starts.append(scorer.confined(repaired_copy(member)))
        return max(starts, key=lambda start: scorer.score(start).value)

    def _explored(self, parent: Candidate, evaluations: int) -> Start:
        steps = int(evaluations * EXPLORE_SHARE)
        plan = ExplorePlan(steps, new_elite_map(self.task.capacity, self.scorer.sources))
        found = self.scorer.run(loops.explore, parent, plan, self.rng)
        return Start(found, evaluations - steps, RESTART_TEMPERATURE)

    def _grown(self, evaluations: int) -> Start:
        rng = self.rng
        head, tail = self.task.parents
        # The best of very many splices has its parent's shape, so often only a few are tried.
        steps = max(1, int((evaluations * LARGEST_GROW_SHARE) ** rng.uniform(FEWEST_SPLICES, 1)))
        fewest = max(1, self.task.capacity + 1 - int(rng.geometric(FULL_LENGTH_PROBABILITY)))
        found = self.scorer.run(loops.grow, head, GrowPlan(steps, tail, fewest), rng)
        if found.count == 0:
            return Start(self.scorer.random_start(rng), evaluations - steps, RESTART_TEMPERATURE)
        return Start(found, evaluations - steps, self._temperature(GROW_TEMPERATURES))

    def _climbed(self, evaluations: int) -> Start:
        """Let a short parent fill the capacity in stages, so that it keeps its shape on the way."""
        (candidate,) = self.task.parents
        capacities = []
        capacity = self.task.capacity
        while (capacity := int(capacity / CLIMB_FACTOR)) > candidate.count:
            capacities.append(capacity)
        steps = evaluations // (len(capacities) + 1)
        temperature = self._temperature(CLIMB_TEMPERATURES)
        for capacity in reversed(capacities):
            plan = _wandering(steps, temperature)
            annealed = self._polished(self._anneal(candidate, plan, capacity))
            candidate = max(annealed, self._split(candidate, capacity), key=_SCORE).candidate
        return Start(candidate, evaluations - steps * len(capacities), temperature)

    def _hop(self, best: Elite, steps: int) -> Elite:
        capacity = self.task.capacity
        while steps > 0:
            if capacity >= FEWEST_TO_CLIMB and self.rng.random() < EDIT_PROBABILITY:
                walk = EDIT_STEPS_PER_UPDATE * capacity
                dropped = int((MOST_EDITED * capacity) ** self.rng.random())
                found = self._split(
                    thinned(self.scorer, best.candidate, dropped, self.rng), capacity
                )
            else:
                walk = int(capacity * 10 ** self.rng.uniform(*HOP_STEPS_PER_UPDATE))
                plan = _wandering(min(walk, steps), self._temperature(HOP_TEMPERATURES))
                found = self._polished(self._anneal(best.candidate, plan))
            best = max(best, found, key=_SCORE)
            self.scorer.best_met = best.candidate
            steps -= walk
        return best

    def _cross_ties(self, best: Elite, steps: int) -> Elite:
        """A polished candidate leans on ties. Cold annealing finds those that it pays to cross."""
        crossed = self._anneal(best.candidate, AnnealPlan(steps, *COLD_TEMPERATURES))
        if self.scorer.score(crossed).value > best.score + NEGLIGIBLE:
            return self._polished(crossed)
        return best


def _wandering(steps: int, temperature: float) -> AnnealPlan:
    return AnnealPlan(steps, temperature, temperature / HOP_COOLING, int(steps * HOP_WANDERING))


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


def run_task(problem: Problem, task: Task, deadline: float | None = None) -> TaskResult:
    """The task's result. It is cut short if `time.time()` passes the deadline."""
    began = time.perf_counter()
    use_one_thread()
    rng = np.random.default_rng(np.random.SeedSequence(task.seed[0], spawn_key=task.seed[1:]))
    scorer = Scorer(problem, task.capacity)
    try:
        with scorer.until(deadline):
            attempts = Attempts(scorer, task, rng)
            result = finish(scorer, attempts.run(), task.thresholds)
            result = result._replace(
                side_finds=attempts.side_finds(result.elite),
                found_by=task.kind,
                evaluations=task.evaluations,
                capacity=task.capacity,
                backlog=_look_for_backlog(scorer, task, rng),
            )
    except TimeIsUp:
        result = cut_short(scorer, task.kind, int(scorer.buffers.scored[0]))
    except FailsWhenCompiled as failure:
        result = failed(scorer, failure)
    return result._replace(
        mutation_counts=scorer.buffers.mutation_counts,
        passed_over=bool(scorer.workspace.passed_over[0]),
        seconds=time.perf_counter() - began,
    )
