"""The best and most different candidates of each length, from which each round is planned.

The best shape for a long instance often does worse than another while both are short. So beside
the best few of each length, the archive keeps the best of a few other niches. A niche is a coarse
description of shape: the order of the updates that the policy, the optimum or both deliver.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate

from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.scoring.scores import NO_SCORE

PER_LENGTH = 3  # the elites that a bucket keeps for their scores
OTHER_NICHES = 8  # and those that it keeps for their niches
NICHE_SHORTFALL = 0.03  # how far those may fall short of its best, relatively
ALIKE = 2e-4  # scores this close, relatively, are taken for one instance with other near-ties
LONGEST_OWN_BUCKET = 64  # each length up to this one has a bucket to itself
BUCKETS_PER_DOUBLING = 8  # beyond it, from one power of two to the next


def bucket_of(count: int) -> int:
    """The bucket for candidates of `count` updates, named by the longest length that it holds.

    Long candidates share buckets, so that the archive stays small.
    """
    if count <= LONGEST_OWN_BUCKET:
        return count
    power_of_two_below = 2 ** ((count - 1).bit_length() - 1)
    width = power_of_two_below // BUCKETS_PER_DOUBLING
    return math.ceil(count / width) * width


class Archive:
    """Elites in buckets by length. Each bucket is sorted, with the best first."""

    def __init__(self, elites: Iterable[Elite] = ()) -> None:
        self.buckets: dict[int, list[Elite]] = {}
        for elite in elites:
            self.add(elite)

    def __iter__(self) -> Iterator[Elite]:
        for length in sorted(self.buckets):
            yield from self.buckets[length]

    def add(self, elite: Elite) -> None:
        """Keep the bucket's best few and its other niches. Of two that are alike, the better."""
        length = bucket_of(elite.candidate.count)
        contenders = [*self.buckets.get(length, []), elite]
        kept: list[Elite] = []
        for contender in sorted(contenders, key=lambda contender: -contender.score):
            if not any(_alike(contender, better) for better in kept):
                kept.append(contender)
        best = kept[:PER_LENGTH]
        least_score = best[0].score - NICHE_SHORTFALL * abs(best[0].score)
        for other in kept[PER_LENGTH:]:
            is_new = all(other.niche != better.niche for better in best)
            if is_new and other.score >= least_score and len(best) < PER_LENGTH + OTHER_NICHES:
                best.append(other)
        self.buckets[length] = best

    def thresholds(self, longest: int) -> list[float]:
        """For each count up to `longest`, the best score with at most that many updates."""
        best_by_count = [NO_SCORE] * (longest + 1)
        for elite in self:
            count = elite.candidate.count
            if count <= longest:
                best_by_count[count] = max(best_by_count[count], elite.score)
        return list(accumulate(best_by_count, max))


def _alike(a: Elite, b: Elite) -> bool:
    is_near = abs(a.score - b.score) <= ALIKE * abs(a.score)
    return a.pattern == b.pattern or (is_near and a.niche == b.niche)
