"""The tasks of a search for a growing family, as a worker runs them.

`look` scans plain streams or anneals over templates. If a family grows, it is simplified, and one
member is replayed exactly before anything is said of it. `aim` and `certify_member` then give the
table of a family.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
from numpy.random import Generator

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.families import template_moves as moves
from adversary.families.templates import Step, Stretch, Template, Term
from adversary.methods.blow_up.gauge import STRIDE, Gauge, Reach, TooSlow
from adversary.methods.lookout import FAMILIES_IN_A_WALK, Growing, Look, Sighting
from adversary.optimizer.scoring.scorer import TimeIsUp
from adversary.problem.definition import Problem
from simulator import PolicyError

# The scan: streams whose size is a power of two times their gap. A policy that delivers nothing on
# one shows that after a few sizes' worth of updates.
HEAVIEST_LOAD = 1024
SIZES_TO_START = 4
UNITS = (Fraction(1), Fraction(1, 64), Fraction(64))  # a user's policy may have a unit of time

# A walk: the best of some random templates, and then annealing.
RANDOM_STARTS = 20
TEMPERATURE = 0.05
SHORTER_WEIGHT = 0.5  # of the shorter member's quotient, so that growth beats a large constant

# Simplifying.
TELLING = 6  # a quotient at which a family shows its growth
FEWEST_TELLING_UPDATES = 256
CLEAR_GAIN = 1.01
PRICE_OF_A_FACTOR = 1.2  # a factor other than 1 must raise the quotient so many times
MOST_TWEAKS = 40
EXACT_SHORTFALL = 0.9  # floats may break a tie, but the exact ratio must come this close

TOO_SLOW = "the policy takes too long on long inputs"
BISECTIONS = 5  # of the m that first passes a target


def _streams(problem: Problem, longest: int) -> Iterator[tuple[Template, int]]:
    """Plain streams, the lightest first, each with the m from which to follow it."""
    units = UNITS if problem.users or problem.ranges else UNITS[:1]
    sources = range(min(len(problem.weights), 2))
    load = 2
    while load <= HEAVIEST_LOAD and SIZES_TO_START * load * STRIDE**3 <= longest * 2:
        for unit, source in product(units, sources):
            step = Step(Term(unit), Term(load * unit), source=source)
            yield Template((Stretch((step,), repeated=True),)), SIZES_TO_START * load
        load *= 2


def _walk(gauge: Gauge, m: int, rng: Generator) -> Template:
    """The most promising template that one run of annealing meets."""
    ranges = gauge.problem.ranges

    @cache
    def promise(template: Template) -> float:
        shorter = gauge.quotient(template, m // STRIDE)
        return math.log(gauge.quotient(template, m)) - SHORTER_WEIGHT * math.log(shorter)

    starts = (moves.random_template(gauge.sources, rng) for _ in range(RANDOM_STARTS))
    best = current = max((moves.confined(start, ranges) for start in starts), key=promise)
    for _ in range(FAMILIES_IN_A_WALK - RANDOM_STARTS):
        trial = moves.confined(moves.changed(current, gauge.sources, rng), ranges)
        if promise(trial) >= promise(current) + TEMPERATURE * math.log(1 - rng.random()):
            current = trial
            best = max(best, current, key=promise)
    return best


def _telling_m(gauge: Gauge, template: Template) -> int:
    """A small m at which a growing family has begun to show it."""
    m = 1
    while template.length(m) < FEWEST_TELLING_UPDATES or gauge.quotient(template, m) < TELLING:
        m *= 2
    return m


def _bare(gauge: Gauge, template: Template, m: int) -> Template:
    """The template without all that it can lose and still gain twice from m on."""
    for lesser in moves.simpler(template):
        lesser = moves.confined(lesser, gauge.problem.ranges)
        is_telling = lesser != template and gauge.quotient(lesser, m) >= TELLING
        if is_telling and gauge.gains(lesser, m) and gauge.gains(lesser, STRIDE * m):
            return _bare(gauge, lesser, m)
    return template


def _tweaked(gauge: Gauge, template: Template, m: int) -> Template:
    """The template with factors that are plain and make it bad, so that a short member will do."""

    def merit(option: Template) -> float:
        return gauge.quotient(option, m) / PRICE_OF_A_FACTOR**option.odd_factors

    for _ in range(MOST_TWEAKS):
        least = CLEAR_GAIN * merit(template)
        nearby = moves.with_other_factors(template)
        options = (moves.confined(option, gauge.problem.ranges) for option in nearby)
        found = next((t for t in options if merit(t) > least and gauge.gains(t, m)), None)
        if found is None:
            break
        template = found
    return template


def _in_plain_units(gauge: Gauge, template: Template, m: int) -> Template:
    """The template with gaps of 1 in its last repeated stretch, unless the unit matters."""
    last = next(stretch for stretch in reversed(template.stretches) if stretch.repeated)
    gap = last.steps[0].gap
    for unit in (gap, Term(gap.factor)):
        scaled = moves.in_units_of(template, unit)
        if scaled is None or scaled.odd_factors > template.odd_factors:
            continue
        if scaled != moves.confined(scaled, gauge.problem.ranges):
            continue
        if math.isclose(gauge.quotient(scaled, m), gauge.quotient(template, m), rel_tol=1e-6):
            return scaled
    return template


def _simplified(gauge: Gauge, template: Template) -> Template:
    """The simplest form of a growing family that is seen to grow too."""
    forms = [template]
    with suppress(TooSlow):
        for step in (_bare, _in_plain_units, _tweaked, _bare, _in_plain_units):
            forms.append(step(gauge, forms[-1], _telling_m(gauge, forms[-1])))
    for form in reversed(forms[1:]):
        with suppress(TooSlow):
            if form == template or gauge.grows(form, _telling_m(gauge, form)):
                return form
    return template


def certify_member(problem: Problem, template: Template, m: int) -> Sighting:
    """The certificate of the member m. It names its family, for `export`."""
    found = certify(problem, template.instance(m, problem.weights))
    assert isinstance(found, Certificate)
    family = {"template": template.to_json(), "m": m}
    return Sighting("family", 1, Certificate(found.to_dict() | {"family": family}), member=m)


def _confirmed(gauge: Gauge, template: Template) -> Growing | None:
    """The family, simplified, if the exact replay of a member bears the floats out."""
    template = _simplified(gauge, template)
    m = _telling_m(gauge, template)
    witness = certify_member(gauge.problem, template, m).certificate
    assert witness is not None
    if witness.ratio < EXACT_SHORTFALL * gauge.quotient(template, m):
        return None
    is_lasting = None
    if not gauge.problem.ranges:  # which may allow no calm
        with suppress(TooSlow):
            is_lasting = gauge.outlasts_the_start(template, m)
    return Growing(template, witness, gauge.exponent(template), is_lasting)


def _suspects(gauge: Gauge, plan: Look) -> Iterator[tuple[Template, int]]:
    """Templates that may grow, each with the m from which to follow it."""
    if plan.scans:
        for stream, m in _streams(gauge.problem, plan.reach_in_updates):
            yield moves.confined(stream, gauge.problem.ranges), m
    rng = np.random.default_rng(np.random.SeedSequence(plan.seed[0], spawn_key=plan.seed[1:]))
    for _ in range(plan.walks):
        yield _walk(gauge, plan.m, rng), plan.m


def _sighting(gauge: Gauge, plan: Look) -> Sighting:
    """Look for a growing family. If there is none, certify the worst member that the plan wants."""
    seen = Sighting("family", plan.evaluations, families=plan.walks * FAMILIES_IN_A_WALK)
    wanted: list[Template] = []
    for template, m in _suspects(gauge, plan):
        if gauge.grows(template, m) and (growing := _confirmed(gauge, template)):
            return replace(seen, growing=growing)
        if plan.wanted and plan.wanted[0] < gauge.quotient(template, plan.m) <= plan.wanted[1]:
            wanted.append(template)
    if not wanted:
        return seen
    worst = max(wanted, key=lambda template: gauge.quotient(template, plan.m))
    found = certify(gauge.problem, worst.instance(plan.m, gauge.problem.weights))
    assert isinstance(found, Certificate)
    return replace(seen, certificate=found)


def look(problem: Problem, plan: Look, deadline: float | None) -> Sighting:
    """One task. In a `search`, a policy that fails on a long input only ends the looking."""
    gauge = Gauge(problem, Reach(plan.reach_in_updates, plan.reach_in_seconds, deadline))
    try:
        sighting = _sighting(gauge, plan)
    except TimeIsUp:
        return Sighting("family", 0, cut_short=True)
    except TooSlow:
        sighting = Sighting("family", plan.evaluations, obstacle=TOO_SLOW)
    except PolicyError as error:
        if plan.wanted:
            raise
        sighting = Sighting("family", plan.evaluations, obstacle=f"on a long input {error}")
    return replace(sighting, longest=gauge.longest, was_hurried=gauge.was_hurried)


def aim(problem: Problem, template: Template, target: Fraction, longest: int) -> Sighting:
    """The members to certify, the shortest first. The last ones should pass the target."""
    gauge = Gauge(problem, Reach(longest, math.inf))
    high = 1
    while gauge.quotient(template, high) <= target and template.length(2 * high) <= longest:
        high *= 2
    below = [high // 2**k for k in (5, 3, 1) if high >= 2**k]
    low = high // 2
    least = high
    for _ in range(BISECTIONS):
        middle = (low + least + 1) // 2
        if gauge.quotient(template, middle) > target:
            least = middle
        else:
            low = middle
    # Floats hold the members exactly only at powers of two, so those are kept in reserve.
    spare = [m for m in (high, 2 * high) if template.length(m) <= longest]
    return Sighting("family", 1, rungs=tuple(sorted({*below, least, *spare})))
