"""Lengthen a polished candidate by updates that fit between its own and spoil none of its ties.

Many worst cases hold a chain in which each update only just makes the policy change its mind. A
finer chain is worse still. But the sizes that fit into a link form so narrow a window that random
edits never hit it. The window's lower end is the least size that does the score no harm, and
bisection finds that without knowing the policy.
"""

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, repaired_copy, source_of
from adversary.optimizer.refinement.polish import copy_without
from adversary.optimizer.scoring.scorer import Scorer

BISECTIONS = 22
HARMLESS = 0.02  # a loss of so many times score / updates² is none: the optimum may gain a little
GAP_EXPONENTS = (1, 4)  # long links are split first; the higher this power, the more surely
MOST_FAILURES_IN_A_ROW = 6
CHOICES_TO_DROP = 8


def _with_midpoint(candidate: Candidate, i: int) -> Candidate:
    """A copy with an update halfway between i and i + 1, at place i + 1, and like them in size."""
    generated, size, count, _, lead, source, sources = candidate
    if sources > 1:
        source = np.insert(source, i + 1, source_of(candidate, i))
    return candidate._replace(
        generated=np.insert(generated, i + 1, (generated[i] + generated[i + 1]) / 2),
        size=np.insert(size, i + 1, (size[i] + size[i + 1]) / 2),
        count=count + 1,
        lead=lead + (i < lead),
        source=source,
    )


def _split(scorer: Scorer, candidate: Candidate, i: int) -> Candidate | None:
    """The candidate with a harmless new update after i, which the policy serves; or None."""
    before = scorer.score(candidate)
    least = before.value - HARMLESS * abs(before.value) / candidate.count**2
    longer = _with_midpoint(candidate, i)
    low = min(candidate.size[i : i + 2]) / 2
    high = max(candidate.size[i : i + 2]) * 2
    for _ in range(BISECTIONS):
        longer.size[i + 1] = (low + high) / 2
        trial = scorer.score(longer)
        if trial.value < least:
            low = longer.size[i + 1]
        elif scorer.serves(i + 1, trial):
            return scorer.confined(repaired_copy(longer))
        else:
            high = longer.size[i + 1]
    return None


def subdivided(scorer: Scorer, candidate: Candidate, capacity: int, rng: Generator) -> Candidate:
    """The candidate with as many of its links split as the capacity allows, and as can be."""
    gaps = np.diff(candidate.generated).clip(min=np.finfo(float).tiny)
    urgency = rng.uniform(*GAP_EXPONENTS) * np.log(gaps) + rng.gumbel(size=len(gaps))
    # A link is named by the time at which it begins, because places change.
    begins = candidate.generated[np.argsort(-urgency)]
    failures = 0
    for time in begins:
        if candidate.count >= capacity or failures > MOST_FAILURES_IN_A_ROW + len(begins) // 8:
            break
        i = min(int(np.searchsorted(candidate.generated, time)), candidate.count - 2)
        longer = _split(scorer, candidate, i)
        failures = failures + 1 if longer is None else 0
        candidate = longer or candidate
    return candidate


def thinned(scorer: Scorer, candidate: Candidate, dropped: int, rng: Generator) -> Candidate:
    """The candidate without so many updates. Each is the least missed of a few drawn at random."""
    for _ in range(min(dropped, candidate.count - 2)):
        places = rng.integers(candidate.count, size=CHOICES_TO_DROP)
        choices = [scorer.confined(copy_without(candidate, i)) for i in places]
        candidate = max(choices, key=lambda choice: scorer.score(choice).value)
    return candidate
