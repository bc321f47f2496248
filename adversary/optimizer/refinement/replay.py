"""From a candidate in floats to a certificate in fractions."""

import math
from fractions import Fraction

import numpy as np

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import Candidate, random_candidate, to_instance
from adversary.problem.definition import Problem
from simulator import Instance, PeriodicInstance, PolicyError, Update
from simulator.model.instance import AnyInstance, well_formed


def in_decimals(instance: AnyInstance, digits: int) -> AnyInstance | None:
    """The instance rounded to `digits` below its own magnitude, if that leaves it well formed."""
    span = instance.horizon if isinstance(instance, Instance) else instance.period
    places = digits - math.ceil(math.log10(span))

    def short(updates: tuple[Update, ...]) -> list[tuple[Fraction, Fraction]]:
        return [(round(g, places), round(s, places)) for g, s in updates]

    try:
        lead, span = short(instance.updates), round(span, places)
        if isinstance(instance, Instance):
            rounded: AnyInstance = Instance(lead, span)
        else:
            rounded = PeriodicInstance(lead, short(instance.cycle), span)
    except ValueError:
        return None
    return rounded if well_formed(rounded) else None


def in_plain_units(instance: AnyInstance) -> AnyInstance:
    """Times a power of ten that brings the mean gap near 1. A walk's unit drifts freely."""
    first = instance if isinstance(instance, Instance) else instance.unroll(1)
    by = Fraction(10) ** -round(math.log10(first.horizon / len(first)))
    updates = [(g * by, s * by) for g, s in first.updates]
    if isinstance(instance, Instance):
        return Instance(updates, instance.horizon * by)
    lead = len(instance.updates)
    return PeriodicInstance(updates[:lead], updates[lead:], instance.period * by)


def confirms(value: Fraction, score: float) -> bool:
    return value >= score - 1e-9 * max(1.0, abs(score))


def replay(problem: Problem, candidate: Candidate, score: float) -> Certificate | None:
    """The candidate's certificate: in decimals if that costs nothing, else in its own fractions."""
    instance = to_instance(candidate, problem.periodic)
    forms = list(filter(None, (in_decimals(instance, 13), instance)))
    # Only a user's function can care about the unit of time.
    for form in [*map(in_plain_units, forms), *(forms if problem.users else [])]:
        found = certify(problem, form)
        if isinstance(found, Certificate) and confirms(found.value, score):
            break
    return found if isinstance(found, Certificate) else None


def first_certificate(problem: Problem, updates: int, seed: int) -> Certificate:
    """A random instance's, so that a run has a result before anything is compiled."""
    rng = np.random.default_rng(seed)
    instance = to_instance(random_candidate(min(updates, 4), False, rng), False)
    instance = in_decimals(instance, 8) or instance
    if problem.periodic:  # so light a load that any sensible policy empties the link each period
        assert isinstance(instance, Instance)
        period = 2 * math.ceil(instance.horizon + sum(s for _, s in instance.updates))
        instance = PeriodicInstance((), instance.updates, period)
    found = certify(problem, instance)
    if isinstance(found, Certificate):
        return found
    error = PolicyError(f"no long-run ratio can be certified, even at a light load: {found.reason}")
    error.instance = instance
    raise error
