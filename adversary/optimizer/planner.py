"""The tasks of a round: a function of the seed, the round and the archive, and of nothing else.

That is what makes a run repeat on any number of workers, and across a kill.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.archive import Archive
from adversary.optimizer.draft import Draft
from adversary.optimizer.scoring import NO_SCORE
from adversary.settings import DEFAULT_TASKS

Kind = Literal["fresh", "refine", "grow", "explore"]
KINDS: dict[Kind, float] = {"fresh": 0.15, "refine": 0.4, "grow": 0.4, "explore": 0.05}
ON_A_PLATEAU: dict[Kind, float] = {"fresh": 0.1, "refine": 0.15, "grow": 0.25, "explore": 0.5}
FULL_EFFORT_ROUND = 50


class Task(NamedTuple):
    seed: tuple[int, int, int]  # the run's seed, the round, the task's number
    kind: Kind
    room: int  # the most updates that its drafts may have
    evaluations: int
    parents: tuple[Draft, ...]
    bars: list[float]  # what a draft of each length must beat to be worth an exact replay


@dataclass(frozen=True)
class Planner:
    seed: int
    updates: int
    tasks: int
    slowness: int  # about how many times more an evaluation costs than a plain compiled one
    by_area: bool = True  # other objectives have wide plateaus, where novelty needs long tasks

    def effort(self, round_: int) -> float:
        """The work of one task, in updates simulated. About 14 million take a second.

        Tasks start short, for early results. With the many tasks of a cluster they grow longer,
        so that handing them out stays a small share of a round.
        """
        most = 2.5e6 * min(20.0, max(1.0, self.tasks / DEFAULT_TASKS))
        return min(2e5 * 1.2 ** min(round_, FULL_EFFORT_ROUND), most) / self.slowness

    def plan(self, round_: int, archive: Archive) -> list[Task]:
        rng = np.random.default_rng([self.seed, round_])
        lengths = sorted(archive.shelves)
        longest = min(self.updates, max([round(12 * 1.4 ** min(round_, 50)), *lengths]))
        bars, tasks = archive.bars(longest), []
        shares = ON_A_PLATEAU if round_ > 2 and _is_flat(bars) else KINDS
        kinds = list(shares)
        for number, k in enumerate(rng.choice(len(kinds), self.tasks, p=list(shares.values()))):
            kind: Kind = kinds[k] if round_ > 0 or kinds[k] == "refine" else "fresh"
            room = _room(kind, longest, rng)
            parents = _parents(kind, room, archive, lengths, rng)
            if not parents and kind != "explore":
                kind = "fresh"
            effort = self.effort(round_)
            if kind == "explore" and shares is ON_A_PLATEAU and not self.by_area:
                effort, parents = 2 * self.effort(FULL_EFFORT_ROUND), ()
            evaluations = max(20, round(effort / (room + 4)))
            seed = self.seed, round_, number
            tasks.append(Task(seed, kind, room, evaluations, parents, bars[: room + 1]))
        # Long ones first, since polishing them takes longest. The first round starts with a
        # spread of lengths instead, because a very short run may get no further.
        return sorted(tasks, key=lambda task: -task.room) if round_ > 0 else tasks


def _is_flat(bars: list[float]) -> bool:
    """Whether the last quarter of the lengths has brought nothing, so that novelty may."""
    shorter = bars[(len(bars) - 1) * 3 // 4]
    return shorter > NO_SCORE and bars[-1] - shorter <= 1e-6 * abs(bars[-1])


def _room(kind: Kind, longest: int, rng: Generator) -> int:
    """Short instances are cheap and long ones are grown from them, so all lengths get work."""
    if kind in ("fresh", "explore"):
        longest = min(longest, 8 if kind == "explore" and rng.random() < 0.7 else 16)
    if rng.random() < (0.7 if kind == "explore" else 0.3):
        return longest
    return min(longest, round(math.exp(rng.uniform(math.log(2), math.log(longest + 2)))))


def _pick(archive: Archive, length: int, rng: Generator) -> Draft:
    shelf = archive.shelves[length]
    return shelf[int(len(shelf) * rng.random() ** 2.5)].draft


def _parents(
    kind: Kind, room: int, archive: Archive, lengths: list[int], rng: Generator
) -> tuple[Draft, ...]:
    if kind == "fresh" or not lengths or (kind == "explore" and rng.random() < 0.5):
        return ()
    if kind != "grow":
        fitting = [n for n in lengths if archive.shelves[n][0].draft.count <= room]
        wanted = room - (int(rng.geometric(0.5)) if rng.random() < 0.4 else 0)
        if not fitting:
            return ()
        draft = _pick(archive, fitting[max(0, bisect_right(fitting, wanted) - 1)], rng)
        return (draft,) if draft.count <= room else ()
    # Mostly the best of a shorter length; at times a longer one, to cut down.
    wanted = room - 1 - int(room * 0.7 * rng.random() ** 2) if rng.random() < 0.85 else room + 4
    shorter = lengths[: max(1, bisect_right(lengths, wanted))]
    best = max(shorter, key=lambda n: archive.shelves[n][0].score)
    head = _pick(archive, best if rng.random() < 0.6 else shorter[-1], rng)
    if rng.random() < 0.65:
        return head, head
    return head, _pick(archive, shorter[int(len(shorter) * rng.random() ** 0.5)], rng)
