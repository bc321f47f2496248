"""Find the simplest family whose limit is proved to be above a given value.

Floats choose the length and rank sketches by their clutter. Only `proof.py` decides whether one is
taken. The search is seeded and counts its steps, so one certificate always gives one family.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.random import Generator

from adversary.families.family import Family
from adversary.families.proof import Proof, prove
from adversary.families.proposals import proposals
from adversary.families.shrinking.lengths import improved, shortest
from adversary.families.shrinking.sketch import Sketch, changed, even_lists, roundings, sketches_of
from adversary.optimizer.candidates.candidate import Candidate, from_instance
from adversary.optimizer.refinement.simplify import MOST_UPDATES
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from simulator.model.instance import AnyInstance

PROBES = (2.0**-24, 2.0**-22)  # the ε at which floats look at a sketch
MARGIN = 1e-5  # so that a limit which only equals the value does not pass in floats
SETTLED = 1e-3  # a score that moves by a larger share between the probes has no finite limit
EVEN_LIST_ALLOWANCE = 4 / 3  # equal gaps and sizes are worth so many times the updates
MOST_PROPOSALS = 12
MOST_PROOFS = 12
SEEDS_TIDIED = 6  # each in a round of its own
ROUNDS = 10  # the later ones start from the best so far
STEPS = 3_000  # in each round
HOTTEST = 1.0  # in units of clutter
SHORTFALL_COST = 60  # the clutter that falling short by the whole value would count as


def simplest(problem: Problem, instance: AnyInstance, above: Fraction) -> Proof | None:
    """None if no family is proved to be above the value. It has no more updates than `instance`."""
    candidate = from_instance(instance)
    if candidate.count == 0:
        return None
    for family in _families(Scorer(problem, candidate.count), candidate, float(above)):
        proof = prove(problem, family)
        if proof is not None and proof.limit > above:
            return proof
    return None


def _families(scorer: Scorer, original: Candidate, above: float) -> Iterator[Family]:
    """Families that seem to be above the value, the simplest first."""
    problem = scorer.problem
    rng = np.random.default_rng(0)
    least = above + MARGIN * max(1, abs(above))
    short = shortest(scorer, original, least, rng)

    def plainest(sketches: Iterable[Sketch]) -> Iterator[Family]:
        ranked = sorted(sketches, key=lambda sketch: sketch.clutter)
        for sketch in ranked[:MOST_PROOFS]:
            yield sketch.family(problem.periodic, problem.weights)

    def passing(sketches: Iterable[Sketch]) -> list[Sketch]:
        return [sketch for sketch in sketches if _limit(scorer, sketch, least) >= least]

    longest = min(int(short.count * EVEN_LIST_ALLOWANCE), original.count, MOST_UPDATES)
    for count in range(1, longest + 1):
        yield from plainest(passing(even_lists(count, scorer.sources)))

    # A candidate that scores well above the value has more to lose to rounding.
    candidates = [short, improved(scorer, short, rng), original]
    for count in sorted({c.count for c in candidates if c.count <= MOST_UPDATES}):
        proposed: list[Family] = []
        seeds: list[Sketch] = []
        for candidate in (c for c in candidates if c.count == count):
            seeds += roundings(candidate)
            near = proposals(problem, scorer.instance_of(candidate), above, math.inf)
            for family in islice(near, MOST_PROPOSALS):
                proposed.append(family)
                seeds += sketches_of(family, candidate)
        yield from plainest(_tidied(scorer, passing(seeds), least, rng))
        yield from proposed


def _limit(scorer: Scorer, sketch: Sketch, least: float) -> float:
    """The limit in floats; -∞ if the sketch is illegal, or passes `least` with no finite limit."""
    near, far = PROBES
    value = _score(scorer, sketch.at(near))
    if value < least or math.isclose(value, _score(scorer, sketch.at(far)), rel_tol=SETTLED):
        return value
    return -math.inf


def _score(scorer: Scorer, candidate: Candidate | None) -> float:
    """The scorer would move a candidate into the ranges, and so score another one."""
    if candidate is None:
        return -math.inf
    if scorer.problem.ranges:
        instance = scorer.instance_of(candidate)
        if scorer.problem.ranges.nearest(instance) != instance:
            return -math.inf
    return scorer.score(candidate).value


def _tidied(scorer: Scorer, seeds: list[Sketch], least: float, rng: Generator) -> list[Sketch]:
    """The seeds, and each sketch that passed with less clutter than any before it.

    This anneals the clutter. Falling short is allowed at a price, since one change at a time
    seldom leads from one passing sketch to the next.
    """
    if not seeds:
        return []
    found = sorted(seeds, key=lambda sketch: -sketch.clutter)
    record = found[-1].clutter
    starts = found[:: -max(1, len(found) // SEEDS_TIDIED)][:SEEDS_TIDIED]
    for attempt in range(ROUNDS):
        current = starts[attempt] if attempt < len(starts) else found[-1]
        cost = current.clutter
        price = SHORTFALL_COST * 3 ** (attempt % 3) / max(1, abs(least))
        for temperature in np.linspace(HOTTEST, 0, STEPS):
            trial = changed(current, rng)
            clutter = trial.clutter
            affordable = cost + temperature * rng.exponential()
            if clutter > affordable:
                continue
            shortfall = max(0, least - _limit(scorer, trial, least))
            if clutter + price * shortfall <= affordable:
                current, cost = trial, clutter + price * shortfall
            if shortfall == 0 and clutter < record:
                found.append(trial)
                record = clutter
    return found
