"""The best and most different candidates of each length, shared between workers every round."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from adversary.optimizer.candidates.candidate import Candidate
from adversary.optimizer.local_search.scoring import NO_SCORE

PER_LENGTH = 4
ALIKE = 2e-4  # scores this close, relatively, are taken for one instance with other near-ties


class Elite(NamedTuple):
    candidate: Candidate
    score: float
    pattern: int


def bucket_of(count: int) -> int:
    """Each length up to 64 has a shelf. Longer ones share, so that the archive stays small."""
    width = 1 << max(0, (count - 1).bit_length() - 4) if count > 64 else 1
    return -(-count // width) * width


class Archive:
    def __init__(self, elites: Iterable[Elite] = ()) -> None:
        self.buckets: dict[int, list[Elite]] = {}
        for elite in elites:
            self.add(elite)

    def __iter__(self) -> Iterator[Elite]:
        for length in sorted(self.buckets):
            yield from self.buckets[length]

    def add(self, elite: Elite) -> None:
        length = bucket_of(elite.candidate.count)
        kept: list[Elite] = []
        for next_best in sorted([*self.buckets.get(length, []), elite], key=lambda e: -e.score):
            if not any(_alike(next_best, other) for other in kept):
                kept.append(next_best)
        self.buckets[length] = kept[:PER_LENGTH]

    def thresholds(self, longest: int) -> list[float]:
        """For each count up to `longest`, the best score with at most that many updates."""
        thresholds = [NO_SCORE] * (longest + 1)
        for elite in self:
            if elite.candidate.count <= longest:
                thresholds[elite.candidate.count] = max(
                    thresholds[elite.candidate.count], elite.score
                )
        for count in range(1, longest + 1):
            thresholds[count] = max(thresholds[count - 1 : count + 1])
        return thresholds


def _alike(a: Elite, b: Elite) -> bool:
    return a.pattern == b.pattern or abs(a.score - b.score) <= ALIKE * abs(a.score)
