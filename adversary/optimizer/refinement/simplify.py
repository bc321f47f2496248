"""Rewrite the best instance with few updates and short numbers, at a stated cost to its value."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, islice, pairwise

import numpy as np

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import (
    Candidate,
    Elite,
    repaired_copy,
    scaled,
    trimmed_copy,
)
from adversary.optimizer.candidates.mutations import shift_between
from adversary.optimizer.refinement.polish import prune
from adversary.optimizer.refinement.region import DecisionRegion, to_vector
from adversary.optimizer.refinement.replay import in_decimals
from adversary.optimizer.refinement.snapping import Snapper
from adversary.optimizer.refinement.tracing import Untraceable
from adversary.optimizer.scoring.scorer import Scorer
from adversary.problem.definition import Problem
from offline_opt.solver import TooHard
from simulator import InputError, PeriodicInstance
from simulator.model.instance import AnyInstance, well_formed
from simulator.model.numbers import rounded

MOST_UPDATES = 100  # longer instances are only rounded
TIE_WIDTHS = (1e-4, 1e-7)  # in mean gaps
SNAPPINGS_PER_WIDTH = 3
DIGITS = (2, 3, 4, 5, 6, 8, 10, 13)  # to round to, where snapping fails
DIGITS_IF_LONG = (8, 13)  # fewer tries, since each costs an exact replay

# A stretch between two events is long if it is more than twice this quantile of the sizes.
SHORT_SIZE_QUANTILE = 0.4
CUT_SHARE = 0.75  # of a long stretch, at each cut
MAX_CUTS = 12  # of one stretch
UNIT_SIZE_QUANTILE = 0.6  # the size at this quantile becomes about 1


def simplify(
    problem: Problem, record: Certificate, elites: list[Elite], tolerance: float
) -> Certificate:
    """A certificate within `tolerance` of `record`, relatively, from the shortest elite near it.

    Choosing the elite may use a quarter of the allowed loss, and dropping updates brings that up
    to a half. Compacting may use a hundredth more, and short numbers take the rest.

    A short form above the record is passed over. It cannot become the record, because then a
    run that was stopped and resumed would differ from an undisturbed one.
    """
    loss = Fraction(str(tolerance)) * abs(record.value)
    near = [elite.candidate for elite in elites if elite.score >= record.value - loss / 4]
    if not near:
        return record
    candidate = min(near, key=lambda candidate: candidate.count)
    scorer = Scorer(problem, candidate.count)
    candidate = prune(scorer, candidate, float(record.value - loss / 2))
    if candidate.count <= MOST_UPDATES and not problem.ranges:
        candidate = _compact(scorer, candidate, scorer.score(candidate).value - float(loss) / 100)

    min_value = record.value - loss
    for instance in _short_forms(scorer, candidate, float(min_value)):
        if not instance:
            continue
        try:
            found = certify(problem, problem.ranges.nearest(instance))
        except TooHard:  # short numbers have made too many optima tie
            continue
        if not isinstance(found, Certificate):
            continue
        loses_exactness = record.exact and not found.exact
        if min_value <= found.value <= record.value and not loses_exactness:
            return found
    return record


def _compact(scorer: Scorer, candidate: Candidate, min_score: float) -> Candidate:
    """Cut the long stretches that the score does not need, and make a middling size about 1."""

    def acceptable(trial: Candidate) -> bool:
        return trial.count == candidate.count and scorer.score(trial).value >= min_score

    stretches = 2 * candidate.count + 1
    for stretch in reversed(range(stretches)):
        for _ in range(MAX_CUTS):
            trial = _with_stretch_cut(candidate, stretch)
            if trial is None or not acceptable(trial):
                break
            candidate = trial
    rescaled = _with_sizes_near_one(candidate)
    if acceptable(rescaled):
        return rescaled
    return candidate


def _with_stretch_cut(candidate: Candidate, stretch: int) -> Candidate | None:
    """A copy with most of one stretch of time taken out; None if the stretch is short already.

    The stretches lie between the events: 0, each g, each g + s and the horizon.
    """
    earliest_ends = candidate.generated + candidate.size
    events = np.sort([0, *candidate.generated, *earliest_ends, candidate.horizon])
    length = events[stretch + 1] - events[stretch]
    if length <= 2 * np.quantile(candidate.size, SHORT_SIZE_QUANTILE, method="lower"):
        return None
    cut = shift_between(trimmed_copy(candidate), events[stretch], math.inf, -CUT_SHARE * length)
    return repaired_copy(cut)


def _with_sizes_near_one(candidate: Candidate) -> Candidate:
    """A copy in another unit of time. The unit is a power of two, so no tie is broken."""
    unit = 2.0 ** round(math.log2(np.quantile(candidate.size, UNIT_SIZE_QUANTILE)))
    return repaired_copy(scaled(candidate, 1 / unit))


def _short_forms(
    scorer: Scorer, candidate: Candidate, min_score: float
) -> Iterator[AnyInstance | None]:
    """Instances near the candidate, the most readable first. None is one that is ill formed."""
    instance = scorer.instance_of(candidate)
    if candidate.count > MOST_UPDATES:
        for digits in DIGITS_IF_LONG:
            yield in_decimals(instance, digits)
        return

    for x in _snapped(scorer, candidate, min_score):
        yield _from_vector(x, instance)
    for digits in DIGITS:
        yield in_decimals(instance, digits)
        x = _by_significant_digits(candidate, digits)
        yield _from_vector(x, instance)


def _snapped(scorer: Scorer, candidate: Candidate, min_score: float) -> Iterator[list[Fraction]]:
    """Vectors of short numbers that keep the candidate's ties."""
    try:
        region = DecisionRegion(scorer, candidate)
    except Untraceable:
        return
    for width in TIE_WIDTHS:
        snapper = Snapper(region, width * candidate.horizon / candidate.count, min_score)
        for x in islice(snapper.vectors(), SNAPPINGS_PER_WIDTH):
            yield x.tolist()


def _by_significant_digits(candidate: Candidate, digits: int) -> list[Fraction]:
    """Each gap and size rounded by itself, which suits an instance with many scales."""
    x = to_vector(candidate).tolist()
    n = candidate.count
    gaps = [later - earlier for earlier, later in pairwise([0.0, *x[:n], x[-1]])]
    *generated, horizon = accumulate(Fraction(rounded(gap, digits)) for gap in gaps)
    sizes = [Fraction(rounded(size, digits)) for size in x[n:-1]]
    return [*generated, *sizes, horizon]


def _from_vector(x: list[Fraction], like: AnyInstance) -> AnyInstance | None:
    """From times, then sizes, then the horizon; None if that is not a well-formed instance."""
    n = len(x) // 2
    updates = list(zip(x[:n], x[n:-1], strict=True))
    span = x[-1]
    if isinstance(like, PeriodicInstance):
        span -= x[len(like.updates)]  # the period runs from the cycle's first update
    try:
        instance = like.with_numbers(updates, span)
    except InputError:
        return None
    if not well_formed(instance):
        return None
    return instance
