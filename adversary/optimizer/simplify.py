"""A record in a form that a person can read, at a stated cost."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, islice, pairwise

from adversary.certificate import Certificate
from adversary.certify import certify
from adversary.optimizer.archive import Elite
from adversary.optimizer.draft import Draft, to_instance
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
    for instance in filter(None, _candidates(scorer, draft, float(record.value - loss))):
        found = certify(problem, instance)
        usable = isinstance(found, Certificate) and (found.exact or not record.exact)
        if isinstance(found, Certificate) and usable and found.value >= record.value - loss:
            return found
    return record
