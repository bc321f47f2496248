"""Propose families near an instance, those with the shortest numbers first.

The instance's near-ties are made exact and its free numbers are rounded. That gives the point to
which the family tends. Multiples of ε then put each tie on its proper side. All this is guesswork
in floats: only `proof.py` decides what is true of a family.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product

import numpy as np

from adversary.families.family import Family
from adversary.optimizer.candidates.candidate import from_instance, to_instance
from adversary.optimizer.refinement.region import DecisionRegion
from adversary.optimizer.refinement.simplify import MOST_UPDATES, TIE_WIDTHS
from adversary.optimizer.refinement.snapping import (
    DENOMINATORS,
    MARGINS,
    Snapper,
    find_ties,
    tie_offsets,
)
from adversary.optimizer.refinement.tracing import Untraceable
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from simulator import Instance
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Array, rounded

WIDTHS = (*TIE_WIDTHS, 1e-2)  # in mean gaps; the last suits instances that were typed in
PROBE = 1e-12  # the ε at which floats look at a family
TIGHT = 1e-9  # a condition that holds by less is a tie there
ROUNDINGS_PER_DENOMINATOR = 2
OFFSET_DIGITS = (1, 3)


def proposals(
    problem: Problem, instance: AnyInstance, min_score: float, max_score: float
) -> Iterator[Family]:
    """Families whose ratio seems to tend to a value between the two scores."""
    candidate = from_instance(instance)
    if not 0 < candidate.count <= MOST_UPDATES:
        return
    try:
        region = DecisionRegion(Scorer(problem, candidate.count), candidate)
    except Untraceable:
        return
    lead = None
    if problem.periodic:
        lead = candidate.lead
    member = to_instance(candidate, False, problem.weights)
    assert isinstance(member, Instance)
    mean_gap = candidate.horizon / candidate.count
    snappers = [Snapper(region, width * mean_gap, min_score) for width in WIDTHS]
    for denominator, snapper in product(DENOMINATORS, snappers):
        points = _limit_points(snapper, denominator, max_score)
        for point in islice(points, ROUNDINGS_PER_DENOMINATOR):
            for terms in _approaches(snapper, point):
                family = Family.of_vectors([point, *terms], lead)
                yield family.with_sources(member.sources, problem.weights)


def _probe(snapper: Snapper, point: Array) -> Array:
    """A vector of floats just beside the point, where a policy's quotients are defined."""
    if snapper.offsets is None:
        return point.astype(float)
    return point.astype(float) + PROBE * snapper.offsets.astype(float)


def _limit_points(snapper: Snapper, denominator: int, max_score: float) -> Iterator[Array]:
    """Roundings whose score is in bounds, and lie in the region or on its border."""
    region = snapper.region
    basis = snapper.basis.astype(float)
    seen = set()
    for margin, scale in product(MARGINS, snapper.scales()):
        steps = np.round(region.x[snapper.free] * scale * denominator + margin * snapper.inward)
        if tuple(steps) in seen or not steps.any():
            continue
        seen.add(tuple(steps))
        try:
            values = region.values(_probe(snapper, basis @ steps / denominator))
        except ZeroDivisionError:
            continue
        inside = (values[region.conditions] > -TIGHT).all()
        if inside and snapper.min_score <= values[region.score_step] <= max_score:
            free = [Fraction(int(step), denominator) for step in steps]
            yield snapper.basis @ np.array(free, object)


def _approaches(snapper: Snapper, point: Array) -> Iterator[list[Array]]:
    """Ways to tend to the point. Each has the coefficients of ε, and perhaps those of ε²."""
    offsets = _offsets_at(snapper, point)
    if offsets is not None:
        yield [offsets]
    if snapper.offsets is not None:
        yield [snapper.offsets]

    # Slopes say nothing about a tie between products of vanishing numbers. But the instance
    # itself is on the proper side of it, so its own distance from the ties is a direction.
    region = snapper.region
    distance = region.x - snapper.basis.astype(float) @ region.x[snapper.free]
    unit = np.abs(distance).max()
    if unit == 0:
        return
    second_order = np.abs(distance) < unit**1.5  # nearer to unit² than to unit
    for digits in OFFSET_DIGITS:
        yield [_short(distance / unit, digits)]
        if distance[second_order].any():
            first = _short(distance * ~second_order / unit, digits)
            yield [first, _short(distance * second_order / unit**2, digits)]


def _offsets_at(snapper: Snapper, point: Array) -> Array | None:
    """Offsets for all the ties of the point, those that the rounding has made included."""
    region = snapper.region
    probe = _probe(snapper, point)
    tight = region.values(probe)[region.conditions] < TIGHT
    gradients = region.gradients_at(probe)
    if not np.isfinite(gradients).all():
        return None
    tight &= np.abs(gradients).max(axis=1) > TIGHT
    ties = find_ties(region, width=0)._replace(
        gradients=gradients, linear=tight & region.linear, implied=tight & ~region.linear
    )
    return tie_offsets(region, ties)


def _short(vector: Array, digits: int) -> Array:
    return np.array([Fraction(rounded(entry, digits)) for entry in vector.tolist()], object)
