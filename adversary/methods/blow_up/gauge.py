"""Measure a policy on the members of a family, in floats, and judge whether its ratio grows.

The optimum would cost too much on long instances. So the policy's area is divided by that of a good
built-in policy. The quotient is a lower bound on the ratio, and with one source it is within a
factor of 1.56 of it.
"""

import math
import time
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adversary.families.templates import Template
from adversary.optimizer.candidates.candidate import Candidate, of_one_source
from adversary.optimizer.scoring.scorer import Scorer, TimeIsUp
from adversary.problem.definition import Problem
from simulator import load_policy

ONE_SOURCE_RIVALS = ("greedy",)
SEVERAL_SOURCES_RIVALS = ("greedy-square", "bids")  # greedy is itself unbounded there
STRIDE = 4  # from one m to the next, when a family is followed upwards
LEAST_GAIN = 1.5  # the factor by which each such step must raise the quotient
SURE = 250  # a family that has grown to this quotient is followed no further
CONVINCING = 30  # and one that ends at the longest length must have reached this
LEAST_STEPS = 2
SMALLEST_CAPACITY = 256
SHORT = 64  # updates; any policy is expected to get through so many


class TooSlow(Exception):
    """The policy would take too long on the next member."""


class Reach(NamedTuple):
    """How far a task may go."""

    longest: int  # in updates
    seconds: float  # of processor time. It binds only for a policy that is unusually slow.
    deadline: float | None = None  # of the run, by `time.time()`


def member_of(template: Template, m: int, sources: int) -> Candidate:
    """The member for this m, in floats."""
    gaps, sizes, source = template.columns(m, float)
    times = np.cumsum(gaps)
    candidate = of_one_source(times, sizes, float(times[-1] + gaps[-1]), 0)
    if sources > 1:
        return candidate._replace(source=source, sources=sources)
    return candidate


def _after_a_calm(candidate: Candidate) -> Candidate:
    """The candidate after as many small updates, each of which can be sent before the next."""
    count = candidate.count
    gap = 2.0 ** math.floor(math.log2(candidate.horizon / count**1.5))
    calm = gap * np.arange(1, count + 1)
    start = gap * (count + 1)
    return candidate._replace(
        generated=np.concatenate([calm, start + candidate.generated]),
        size=np.concatenate([np.full(count, gap / 4), candidate.size]),
        source=np.concatenate(
            [np.arange(len(candidate.source)) % candidate.sources, candidate.source]
        ),
        count=2 * count,
        horizon=start + candidate.horizon,
    )


class Gauge:
    """Measures the families of one task. It counts them, and keeps the task within its `Reach`."""

    def __init__(self, problem: Problem, reach: Reach) -> None:
        self.problem = problem
        self.reach = reach
        self.sources = len(problem.weights)
        self.longest = 0  # the most updates that it has run the policy on
        self.was_hurried = False  # whether the clock has kept it from a member
        self._slowest = 0.0  # the seconds of the slowest run so far
        self._began = time.thread_time()
        self._scorers = lru_cache(maxsize=None)(self._new_scorers)
        self._quotients: dict[tuple[Template, int], float] = {}

    def _new_scorers(self, capacity: int) -> list[Scorer]:
        has_sources = self.problem.has_sources
        names = SEVERAL_SOURCES_RIVALS if has_sources else ONE_SOURCE_RIVALS
        rivals = [load_policy(name).on(has_sources) for name in names]
        return [Scorer(replace(self.problem, against=rival), capacity) for rival in rivals]

    def _require_time_for(self, updates: int) -> None:
        """A run cannot be cut short, so assume that its time grows as its length squared."""
        if self.reach.deadline is not None and time.time() > self.reach.deadline:
            raise TimeIsUp
        expected = self._slowest * max(1.0, updates / max(self.longest, SHORT)) ** 2
        if time.thread_time() - self._began + expected > self.reach.seconds:
            self.was_hurried = True
            raise TooSlow

    def _measured(self, candidate: Candidate) -> float:
        capacity = SMALLEST_CAPACITY
        while capacity < candidate.count:
            capacity *= STRIDE
        scorers = self._scorers(capacity)
        self._require_time_for(candidate.count)
        began = time.thread_time()
        quotient = max(scorer.score(candidate).value for scorer in scorers)
        seconds = time.thread_time() - began
        if candidate.count > self.longest:
            self.longest = candidate.count
            self._slowest = seconds
        return max(quotient, 1.0)  # also if it has no score, as when a timer rings too often

    def quotient(self, template: Template, m: int) -> float:
        """The policy's area on the member m, over the least of its rivals'; at least 1."""
        if (template, m) not in self._quotients:
            if template.length(m) > max(STRIDE * self.longest, SHORT) and m >= STRIDE:
                self.quotient(template, m // STRIDE)  # to learn first how long the policy takes
            self._quotients[template, m] = self._measured(member_of(template, m, self.sources))
        return self._quotients[template, m]

    def gains(self, template: Template, m: int) -> bool:
        """Whether the quotient rises clearly from the member m to the next."""
        return self.quotient(template, STRIDE * m) >= LEAST_GAIN * self.quotient(template, m)

    def grows(self, template: Template, m: int) -> bool:
        """Whether the quotient keeps rising from the member m on, as far as it can be followed.

        Many a bounded policy's ratio rises for a while. So the family is followed until it stops
        rising, or is huge, or is as long as the reach allows.
        """
        steps = 0
        while template.length(STRIDE * m) <= self.reach.longest:
            if steps >= LEAST_STEPS and self.quotient(template, m) >= SURE:
                break
            try:
                if not self.gains(template, m):
                    return False
            except TooSlow:
                if steps < LEAST_STEPS or self.quotient(template, m) < CONVINCING:
                    raise
                break
            steps += 1
            m *= STRIDE
        return steps >= LEAST_STEPS and self.quotient(template, m) >= CONVINCING

    def exponent(self, template: Template) -> float:
        """The power of m with which the quotient rose on the longest step that was measured."""
        m = max(m for seen, m in self._quotients if seen == template)
        rise = self.quotient(template, m) / self.quotient(template, m // STRIDE)
        return round(math.log(rise, STRIDE), 1)

    def outlasts_the_start(self, template: Template, m: int) -> bool:
        """Whether the member is about as bad after a calm stretch of traffic as it is from time 0.

        If not, the policy may be bad only at the start of a run, and bounded in the long run.
        """
        later = self._measured(_after_a_calm(member_of(template, m, self.sources)))
        return later**2 >= self.quotient(template, m)
