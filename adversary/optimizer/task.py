"""The end of a task, as a worker runs it: from its best candidate to what it sends back."""

import math
from fractions import Fraction
from functools import cache

from threadpoolctl import ThreadpoolController

from adversary.optimizer.candidates.candidate import (
    Candidate,
    from_instance,
)
from adversary.optimizer.refinement.agreement import (
    alike,
    blamed_for,
    miscompiled_in_task,
    misled_by_floats,
)
from adversary.optimizer.refinement.polish import prune
from adversary.optimizer.refinement.replay import SCORE_TOLERANCE, confirms, replay
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer
from adversary.optimizer.scoring.scores import NO_SCORE
from adversary.optimizer.task_result import TaskResult
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from simulator import Instance
from simulator.model.instance import AnyInstance

NEGLIGIBLE = 1e-7  # a change of score


def finish(scorer: Scorer, candidate: Candidate, thresholds: list[float]) -> TaskResult:
    """Drop needless updates, and replay the candidate exactly if it beats its length's threshold.

    The result holds only what was found. The caller fills in who found it, and at what cost.
    """
    nothing = TaskResult("", 0)
    candidate = scorer.confined(candidate)
    score = scorer.score(candidate).value
    if score == math.inf:
        candidate = prune(scorer, candidate, score)
    elif score != NO_SCORE:
        candidate = prune(scorer, candidate, score - NEGLIGIBLE * abs(score))
    if miscompiled := miscompiled_in_task(scorer.problem, candidate):
        return nothing._replace(miscompiled=miscompiled)
    if score == NO_SCORE:
        return nothing
    if score == math.inf:
        return replayed(scorer.problem, candidate, score)
    elite = scorer.elite(candidate)
    if elite.score - SCORE_TOLERANCE * abs(elite.score) <= thresholds[candidate.count]:
        return nothing._replace(elite=elite)
    found = replayed(scorer.problem, candidate, elite.score)
    if found.certificate is None:
        return found
    exact = found.certificate.value
    is_denied = not alike(float(exact), elite.score)
    if is_denied and (miscompiled := misled_by_floats(scorer.problem, candidate)):
        return nothing._replace(miscompiled=miscompiled)
    if confirms(exact, elite.score):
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


def failed(scorer: Scorer, failure: FailsWhenCompiled) -> TaskResult:
    """What a task has to show when only the compiled form of a user's function has raised."""
    return TaskResult("", 0, miscompiled=blamed_for(scorer.problem, failure))


@cache
def use_one_thread() -> None:
    """Threaded BLAS sums in another order, and polish must give the same bits in every worker."""
    ThreadpoolController().limit(limits=1)


def adopt(problem: Problem, instance: AnyInstance) -> TaskResult:
    """A user's instance as a member of the archive."""
    candidates = [from_instance(instance)]
    if isinstance(instance, Instance) and not problem.ranges:
        # Decimal ties survive the binary grid as whole ticks.
        unit = instance.ticks.unit
        factor = Fraction(unit, 2 ** unit.bit_length())
        scaled = [(g * factor, s * factor) for g, s in instance.updates]
        candidates.append(from_instance(instance.with_numbers(scaled, instance.horizon * factor)))
    scorer = Scorer(problem, max(1, len(instance)))
    try:
        candidate = max(candidates, key=lambda candidate: scorer.score(candidate).value)
        found = finish(scorer, candidate, [NO_SCORE] * (candidate.count + 1))
    except FailsWhenCompiled as failure:
        found = failed(scorer, failure)
    return found._replace(found_by="given")
