"""A record in a form that a person can read, at a stated cost."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, islice, pairwise

import numpy as np

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.archive import Elite
from adversary.optimizer.candidates.candidate import Candidate, repair, to_instance, trimmed_copy
from adversary.optimizer.candidates.mutations import shift_between
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.refinement.polish import MOST_UPDATES, prune
from adversary.optimizer.refinement.region import DecisionRegion, Untraceable, to_vector
from adversary.optimizer.refinement.replay import in_decimals
from adversary.optimizer.refinement.snapping import Snapper
from adversary.problem.definition import Problem
from simulator import InputError, Instance, PeriodicInstance
from simulator.model.instance import AnyInstance, well_formed
from simulator.model.numbers import rounded

TIE_WIDTHS = (1e-4, 1e-7)  # in mean gaps


def _instance(x: list[Fraction], lead: int | None) -> AnyInstance | None:
    """From times, then sizes, then the horizon; None if that is not a well-formed instance."""
    n = len(x) // 2
    pairs = list(zip(x[:n], x[n:-1], strict=True))
    with suppress(InputError):
        instance: AnyInstance = Instance(pairs, x[-1])
        if lead is not None:
            instance = PeriodicInstance(pairs[:lead], pairs[lead:], x[-1] - x[lead])
        return instance if well_formed(instance) else None
    return None


def _compact(scorer: Scorer, candidate: Candidate, min_score: float) -> Candidate:
    """Cut the long stretches that the score does not need, and make a middling size about 1."""

    def edited(edit: Callable[..., Candidate], *arguments: float) -> Candidate:
        trial = trimmed_copy(repair(edit(trimmed_copy(candidate), *arguments)))
        return (
            trial
            if trial.count == candidate.count and scorer.score(trial).value >= min_score
            else candidate
        )

    for k in reversed(range(2 * candidate.count + 1)):
        for _ in range(12):
            ends = np.sort(
                [
                    0,
                    *candidate.generated,
                    *(candidate.generated + candidate.size),
                    candidate.horizon,
                ]
            )
            length, before = ends[k + 1] - ends[k], candidate
            if length > 2 * np.quantile(candidate.size, 0.4, method="lower"):
                candidate = edited(shift_between, ends[k], math.inf, -0.75 * length)
            if candidate is before:
                break
    unit = 2.0 ** round(math.log2(np.quantile(candidate.size, 0.6)))
    return edited(
        lambda d: Candidate(d.generated / unit, d.size / unit, d.count, d.horizon / unit, d.lead)
    )


def _snapped(scorer: Scorer, candidate: Candidate, min_score: float) -> Iterator[list[Fraction]]:
    if candidate.count <= MOST_UPDATES:
        with suppress(Untraceable):
            pattern = DecisionRegion(scorer, candidate)
            for width in TIE_WIDTHS:
                snapper = Snapper(pattern, width * candidate.horizon / candidate.count, min_score)
                yield from (x.tolist() for x in islice(snapper.candidates(), 3))


def _by_significant_digits(candidate: Candidate, digits: int) -> list[Fraction]:
    """Each gap and size rounded by itself, which suits an instance with many scales."""
    x, n = to_vector(candidate).tolist(), candidate.count
    gaps = (Fraction(rounded(b - a, digits)) for a, b in pairwise([0.0, *x[:n], x[-1]]))
    times = list(accumulate(gaps))
    return [*times[:n], *(Fraction(rounded(s, digits)) for s in x[n:-1]), times[n]]


def _candidates(
    scorer: Scorer, candidate: Candidate, min_score: float
) -> Iterator[AnyInstance | None]:
    lead = candidate.lead if scorer.periodic else None
    yield from (_instance(x, lead) for x in _snapped(scorer, candidate, min_score))
    instance = to_instance(candidate, scorer.periodic)
    for digits in (2, 3, 4, 5, 6, 8, 10, 13) if candidate.count <= MOST_UPDATES else (8, 13):
        yield in_decimals(instance, digits)
        if candidate.count <= MOST_UPDATES:
            yield _instance(_by_significant_digits(candidate, digits), lead)


def simplify(
    problem: Problem, record: Certificate, elites: list[Elite], tolerance: float
) -> Certificate:
    """A certificate within `tolerance` of `record`, relatively, from the shortest elite near it."""
    loss = Fraction(str(tolerance)) * abs(record.value)
    near = [elite.candidate for elite in elites if elite.score >= record.value - loss / 4]
    if not near:
        return record
    candidate = min(near, key=lambda candidate: candidate.count)
    scorer = Scorer(problem, candidate.count)
    candidate = prune(scorer, candidate, float(record.value - loss / 2))
    if candidate.count <= MOST_UPDATES:
        candidate = _compact(scorer, candidate, scorer.score(candidate).value - float(loss) / 100)
    for instance in filter(None, _candidates(scorer, candidate, float(record.value - loss))):
        found = certify(problem, instance)
        usable = isinstance(found, Certificate) and (found.exact or not record.exact)
        if isinstance(found, Certificate) and usable and found.value >= record.value - loss:
            return found
    return record
