"""The best and most different drafts of each length, shared between workers every round."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from adversary.optimizer.draft import Draft
from adversary.optimizer.scoring import NO_SCORE

PER_LENGTH = 4
ALIKE = 2e-4  # scores this close, relatively, are taken for one instance with other near-ties


class Elite(NamedTuple):
    draft: Draft
    score: float
    pattern: int


def shelf_of(count: int) -> int:
    """Each length up to 64 has a shelf. Longer ones share, so that the archive stays small."""
    width = 1 << max(0, (count - 1).bit_length() - 4) if count > 64 else 1
    return -(-count // width) * width


class Archive:
    def __init__(self, elites: Iterable[Elite] = ()) -> None:
        self.shelves: dict[int, list[Elite]] = {}
        for elite in elites:
            self.add(elite)

    def __iter__(self) -> Iterator[Elite]:
        for length in sorted(self.shelves):
            yield from self.shelves[length]

    def add(self, elite: Elite) -> None:
        length = shelf_of(elite.draft.count)
        kept: list[Elite] = []
        for next_best in sorted([*self.shelves.get(length, []), elite], key=lambda e: -e.score):
            if not any(_alike(next_best, other) for other in kept):
                kept.append(next_best)
        self.shelves[length] = kept[:PER_LENGTH]

    def bars(self, longest: int) -> list[float]:
        """For each count up to `longest`, the best score with at most that many updates."""
        bars = [NO_SCORE] * (longest + 1)
        for elite in self:
            if elite.draft.count <= longest:
                bars[elite.draft.count] = max(bars[elite.draft.count], elite.score)
        for count in range(1, longest + 1):
            bars[count] = max(bars[count - 1 : count + 1])
        return bars


def _alike(a: Elite, b: Elite) -> bool:
    return a.pattern == b.pattern or abs(a.score - b.score) <= ALIKE * abs(a.score)
