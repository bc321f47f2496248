"""From a candidate in floats to a certificate in fractions."""

import math
from fractions import Fraction

import numpy as np

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import Candidate, random_candidate, to_instance
from adversary.optimizer.task_result import TaskResult
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from offline_opt.solver import TooHard
from simulator import Instance, PeriodicInstance, PolicyError
from simulator.model.instance import AnyInstance, numbers_of, well_formed

SCORE_TOLERANCE = 1e-9  # how far a score in floats may overstate the exact value, relatively
REPLAY_DIGITS = 13  # about what the grid of a candidate holds
FIRST_INSTANCE_UPDATES = 4
FIRST_INSTANCE_DIGITS = 8
FIRST_INSTANCE_TRIES = 30  # to find one on which a user's objective is finite


def in_decimals(instance: AnyInstance, digits: int) -> AnyInstance | None:
    """The instance rounded to `digits` below its own magnitude, if that leaves it well formed."""
    updates, span = numbers_of(instance)
    places = digits - math.ceil(math.log10(span))
    pairs = [(round(g, places), round(s, places)) for g, s in updates]
    try:
        rounded = instance.with_numbers(pairs, round(span, places))
    except ValueError:
        return None
    if not well_formed(rounded):
        return None
    return rounded


def in_plain_units(instance: AnyInstance) -> AnyInstance:
    """The instance times the power of ten that brings its mean gap near 1.

    The unit of time drifts freely during a search.
    """
    finite = instance if isinstance(instance, Instance) else instance.unroll(1)
    mean_gap = finite.horizon / len(finite)
    factor = Fraction(10) ** -round(math.log10(mean_gap))
    updates, span = numbers_of(instance)
    return instance.with_numbers([(g * factor, s * factor) for g, s in updates], span * factor)


class NeverRecurs(PolicyError):
    """The policy's state does not recur even at a light load."""


def confirms(value: Fraction, score: float) -> bool:
    """Whether an exact value is as high as the score in floats, but for rounding."""
    return value >= score - SCORE_TOLERANCE * max(1.0, abs(score))


def replay(problem: Problem, candidate: Candidate, score: float) -> Certificate | None:
    """The candidate's certificate: in decimals if that costs nothing, else in its own fractions.

    If no form of it confirms the score, the certificate is that of the last form.
    """
    for instance in _exact_forms(problem, candidate):
        try:
            found = certify(problem, instance)
        except TooHard:  # it has too many tied optima
            return None
        if isinstance(found, Certificate) and confirms(found.value, score):
            break
    if isinstance(found, Certificate):
        return found
    return None


def _exact_forms(problem: Problem, candidate: Candidate) -> list[AnyInstance]:
    """Ways to write the candidate as an instance, the most readable first."""
    instance = to_instance(candidate, problem.periodic, problem.weights)
    unscaled = [form for form in (in_decimals(instance, REPLAY_DIGITS), instance) if form]
    if problem.ranges:
        return [problem.ranges.nearest(form) for form in unscaled]
    forms = [in_plain_units(form) for form in unscaled]
    if problem.users:  # only a user's function can care about the unit of time
        forms += unscaled
    return forms


def _random_instance(problem: Problem, updates: int, rng: np.random.Generator) -> AnyInstance:
    candidate = random_candidate(
        min(updates, FIRST_INSTANCE_UPDATES), False, rng, len(problem.weights)
    )
    instance = to_instance(candidate, False, problem.weights)
    instance = in_decimals(instance, FIRST_INSTANCE_DIGITS) or instance
    if any("wake_at" in policy.mentions for policy in problem.policies):
        instance = in_plain_units(instance)  # a fixed step of time should not ring too often
    if not problem.periodic:
        return problem.ranges.nearest(instance)
    # So light a load that any sensible policy empties the link each period.
    assert isinstance(instance, Instance)
    period = 2 * math.ceil(instance.horizon + sum(s for _, s in instance.updates))
    return problem.ranges.nearest(PeriodicInstance((), instance.updates, period))


def first_result(problem: Problem, updates: int, seed: int) -> TaskResult:
    """The certificate of a random instance, so that a run has one before anything is compiled."""
    rng = np.random.default_rng(seed)
    infinite = None
    for tries_left in reversed(range(FIRST_INSTANCE_TRIES)):
        instance = _random_instance(problem, updates, rng)
        try:
            found = certify(problem, instance)
            break
        except InfiniteValue:
            if tries_left == 0:
                raise
            infinite = instance
    if isinstance(found, Certificate):
        return TaskResult("random", 1, certificate=found, infinite=infinite)
    error = NeverRecurs(f"no long-run ratio can be certified, even at a light load: {found.reason}")
    error.instance = instance
    raise error
