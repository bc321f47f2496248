"""Find the fewest updates with which a brief search, in floats, stays above a score."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, repaired_copy, time_of
from adversary.optimizer.refinement.polish import copy_without, polish, prune
from adversary.optimizer.scoring import loops
from adversary.optimizer.scoring.scorer import Scorer

LONGEST_SEARCHED = 32  # updates; a longer candidate only loses those that it does not need
MOST_WINDOWS = 200
RANDOM_STARTS = 4
PLAN = loops.AnnealPlan(steps=15_000, first_temperature=0.03, last_temperature=1e-4)


def shortest(scorer: Scorer, candidate: Candidate, least: float, rng: Generator) -> Candidate:
    """A candidate that scores at least `least`, or this one if no shorter one is found.

    The length is bisected, since more updates can do whatever fewer can.
    """
    best = prune(scorer, candidate, least)
    too_few = 0
    while too_few < min(best.count - 1, LONGEST_SEARCHED):
        count = min((too_few + best.count) // 2, LONGEST_SEARCHED)
        starts = _starts(scorer, [best, candidate], count, rng)
        for start in starts:
            found = improved(scorer, start, rng, count)
            if scorer.score(found).value >= least:
                best = prune(scorer, found, least)
                break
        else:
            too_few = count
    return best


def improved(
    scorer: Scorer, start: Candidate, rng: Generator, count: int | None = None
) -> Candidate:
    """The result of a brief search, with at most `count` updates or as many as `start` has."""
    return polish(scorer, scorer.run(loops.anneal, start, PLAN, rng, count or start.count))


def _starts(
    scorer: Scorer, longer: list[Candidate], count: int, rng: Generator
) -> Iterator[Candidate]:
    """Candidates of at most `count` updates: parts of the longer ones, and then random ones."""

    def value(trial: Candidate) -> float:
        return scorer.score(trial).value

    for candidate in longer:
        firsts = range(min(candidate.count - count + 1, MOST_WINDOWS))
        yield max((scorer.confined(_window(candidate, i, count)) for i in firsts), key=value)
    thinned = longer[0]
    if thinned.count <= 2 * LONGEST_SEARCHED:
        while thinned.count > count:
            shorter = (scorer.confined(copy_without(thinned, i)) for i in range(thinned.count))
            thinned = max(shorter, key=value)
        yield thinned
    for _ in range(RANDOM_STARTS):
        yield scorer.confined(_window(scorer.random_start(rng), 0, count))


def _window(candidate: Candidate, first: int, count: int) -> Candidate:
    """So many updates in a row, on a clock that starts at the update before them."""
    kept = slice(first, first + count)
    origin = time_of(candidate, first - 1)
    window = candidate._replace(
        generated=candidate.generated[kept] - origin,
        size=candidate.size[kept],
        source=candidate.source[kept],
        count=count,
        horizon=time_of(candidate, first + count) - origin,
        lead=int(np.clip(candidate.lead - first, 0, count - 1)),
    )
    return repaired_copy(window)
