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
from adversary.optimizer.candidates.candidate import Candidate
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.run_data.settings import DEFAULT_TASKS

Kind = Literal["fresh", "refine", "grow", "explore"]
KINDS: dict[Kind, float] = {"fresh": 0.15, "refine": 0.4, "grow": 0.4, "explore": 0.05}
ON_A_PLATEAU: dict[Kind, float] = {"fresh": 0.1, "refine": 0.15, "grow": 0.25, "explore": 0.5}
FULL_EFFORT_ROUND = 50


class Task(NamedTuple):
    seed: tuple[int, int, int]  # the run's seed, the round, the task's number
    kind: Kind
    capacity: int  # the most updates that its candidates may have
    evaluations: int
    parents: tuple[Candidate, ...]
    thresholds: list[float]  # what a candidate of each length must beat to be worth an exact replay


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
        lengths = sorted(archive.buckets)
        longest = min(self.updates, max([round(12 * 1.4 ** min(round_, 50)), *lengths]))
        thresholds, tasks = archive.thresholds(longest), []
        shares = ON_A_PLATEAU if round_ > 2 and _is_flat(thresholds) else KINDS
        kinds = list(shares)
        for number, k in enumerate(rng.choice(len(kinds), self.tasks, p=list(shares.values()))):
            kind: Kind = kinds[k] if round_ > 0 or kinds[k] == "refine" else "fresh"
            capacity = _room(kind, longest, rng)
            parents = _parents(kind, capacity, archive, lengths, rng)
            if not parents and kind != "explore":
                kind = "fresh"
            effort = self.effort(round_)
            if kind == "explore" and shares is ON_A_PLATEAU and not self.by_area:
                effort, parents = 2 * self.effort(FULL_EFFORT_ROUND), ()
            evaluations = max(20, round(effort / (capacity + 4)))
            seed = self.seed, round_, number
            tasks.append(
                Task(seed, kind, capacity, evaluations, parents, thresholds[: capacity + 1])
            )
        # Long ones first, since polishing them takes longest. The first round starts with a
        # spread of lengths instead, because a very short run may get no further.
        return sorted(tasks, key=lambda task: -task.capacity) if round_ > 0 else tasks


def _is_flat(thresholds: list[float]) -> bool:
    """Whether the last quarter of the lengths has brought nothing, so that novelty may."""
    shorter = thresholds[(len(thresholds) - 1) * 3 // 4]
    return shorter > NO_SCORE and thresholds[-1] - shorter <= 1e-6 * abs(thresholds[-1])


def _room(kind: Kind, longest: int, rng: Generator) -> int:
    """Short instances are cheap and long ones are grown from them, so all lengths get work."""
    if kind in ("fresh", "explore"):
        longest = min(longest, 8 if kind == "explore" and rng.random() < 0.7 else 16)
    if rng.random() < (0.7 if kind == "explore" else 0.3):
        return longest
    return min(longest, round(math.exp(rng.uniform(math.log(2), math.log(longest + 2)))))


def _pick(archive: Archive, length: int, rng: Generator) -> Candidate:
    bucket = archive.buckets[length]
    return bucket[int(len(bucket) * rng.random() ** 2.5)].candidate


def _parents(
    kind: Kind, capacity: int, archive: Archive, lengths: list[int], rng: Generator
) -> tuple[Candidate, ...]:
    if kind == "fresh" or not lengths or (kind == "explore" and rng.random() < 0.5):
        return ()
    if kind != "grow":
        fitting = [n for n in lengths if archive.buckets[n][0].candidate.count <= capacity]
        wanted = capacity - (int(rng.geometric(0.5)) if rng.random() < 0.4 else 0)
        if not fitting:
            return ()
        candidate = _pick(archive, fitting[max(0, bisect_right(fitting, wanted) - 1)], rng)
        return (candidate,) if candidate.count <= capacity else ()
    # Mostly the best of a shorter length; at times a longer one, to cut down.
    wanted = (
        capacity - 1 - int(capacity * 0.7 * rng.random() ** 2)
        if rng.random() < 0.85
        else capacity + 4
    )
    shorter = lengths[: max(1, bisect_right(lengths, wanted))]
    best = max(shorter, key=lambda n: archive.buckets[n][0].score)
    head = _pick(archive, best if rng.random() < 0.6 else shorter[-1], rng)
    if rng.random() < 0.65:
        return head, head
    return head, _pick(archive, shorter[int(len(shorter) * rng.random() ** 0.5)], rng)
