"""A record in a form that a person can read, at a stated cost."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, islice, pairwise

import numpy as np

from adversary.certificate import Certificate
from adversary.certify import certify
from adversary.optimizer.archive import Elite
from adversary.optimizer.draft import Draft, tidy, tight, to_instance
from adversary.optimizer.mutations import shift_between
from adversary.optimizer.pattern import Pattern, Untraceable, to_vector
from adversary.optimizer.polish import MOST_UPDATES, prune
from adversary.optimizer.replay import in_decimals
from adversary.optimizer.scorer import Scorer
from adversary.optimizer.snapping import Snapper
from adversary.problem import Problem
from simulator import InputError, Instance, PeriodicInstance
from simulator.instance import AnyInstance, well_formed
from simulator.numbers import rounded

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


def _compact(scorer: Scorer, draft: Draft, floor: float) -> Draft:
    """Cut the long stretches that the score does not need, and make a middling size about 1."""

    def edited(edit: Callable[..., Draft], *arguments: float) -> Draft:
        trial = tight(tidy(edit(tight(draft), *arguments)))
        return trial if trial.count == draft.count and scorer.score(trial).value >= floor else draft

    for k in reversed(range(2 * draft.count + 1)):
        for _ in range(12):
            ends = np.sort([0, *draft.generated, *(draft.generated + draft.size), draft.horizon])
            length, before = ends[k + 1] - ends[k], draft
            if length > 2 * np.quantile(draft.size, 0.4, method="lower"):
                draft = edited(shift_between, ends[k], math.inf, -0.75 * length)
            if draft is before:
                break
    unit = 2.0 ** round(math.log2(np.quantile(draft.size, 0.6)))
    return edited(
        lambda d: Draft(d.generated / unit, d.size / unit, d.count, d.horizon / unit, d.lead)
    )


def _snapped(scorer: Scorer, draft: Draft, floor: float) -> Iterator[list[Fraction]]:
    if draft.count <= MOST_UPDATES:
        with suppress(Untraceable):
            pattern = Pattern(scorer, draft)
            for width in TIE_WIDTHS:
                snapper = Snapper(pattern, width * draft.horizon / draft.count, floor)
                yield from (x.tolist() for x in islice(snapper.candidates(), 3))


def _by_significant_digits(draft: Draft, digits: int) -> list[Fraction]:
    """Each gap and size rounded by itself, which suits an instance with many scales."""
    x, n = to_vector(draft).tolist(), draft.count
    gaps = (Fraction(rounded(b - a, digits)) for a, b in pairwise([0.0, *x[:n], x[-1]]))
    times = list(accumulate(gaps))
    return [*times[:n], *(Fraction(rounded(s, digits)) for s in x[n:-1]), times[n]]


def _candidates(scorer: Scorer, draft: Draft, floor: float) -> Iterator[AnyInstance | None]:
    lead = draft.lead if scorer.periodic else None
    yield from (_instance(x, lead) for x in _snapped(scorer, draft, floor))
    instance = to_instance(draft, scorer.periodic)
    for digits in (2, 3, 4, 5, 6, 8, 10, 13) if draft.count <= MOST_UPDATES else (8, 13):
        yield in_decimals(instance, digits)
        if draft.count <= MOST_UPDATES:
            yield _instance(_by_significant_digits(draft, digits), lead)


def simplify(
    problem: Problem, record: Certificate, elites: list[Elite], tolerance: float
) -> Certificate:
    """A certificate within `tolerance` of `record`, relatively, from the shortest elite near it."""
    loss = Fraction(str(tolerance)) * abs(record.value)
    near = [elite.draft for elite in elites if elite.score >= record.value - loss / 4]
    if not near:
        return record
    draft = min(near, key=lambda draft: draft.count)
    scorer = Scorer(problem, draft.count)
    draft = prune(scorer, draft, float(record.value - loss / 2))
    if draft.count <= MOST_UPDATES:
        draft = _compact(scorer, draft, scorer.score(draft).value - float(loss) / 100)
    for instance in filter(None, _candidates(scorer, draft, float(record.value - loss))):
        found = certify(problem, instance)
        usable = isinstance(found, Certificate) and (found.exact or not record.exact)
        if isinstance(found, Certificate) and usable and found.value >= record.value - loss:
            return found
    return record
