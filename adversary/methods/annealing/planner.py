"""Plan the tasks of a round from the seed, the round and the archive, and from nothing else.

That is what makes a run repeat on any number of workers, and across a kill.

There are seven kinds of task. "fresh" anneals a random candidate, and "refine" one from the
archive. "grow" first splices two from the archive into one of another length. "explore" first
looks for candidates on which the decisions are new, whatever their scores. "climb" takes the
best of some niche, and anneals it at ever larger capacities up to the longest. "split" takes a
good one that is somewhat shorter, and puts new updates between its own. "pattern" is like "fresh",
but starts from a member of a random family, since random traffic never holds a long regular run.

This module only chooses each task's kind, length, effort and parents; `attempts.py` acts on the
kind. A new kind needs a name in `Kind`, a probability in `KINDS`, and a branch in `_draw_parents`.
In `attempts.py` it needs a `HOP_SHARE` and a branch in `_start`.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.archive import Archive
from adversary.optimizer.candidates.candidate import Candidate
from adversary.optimizer.scoring.scores import NO_SCORE

Kind = Literal["fresh", "refine", "grow", "climb", "split", "pattern", "explore"]
Parents = tuple[Candidate, ...]

DEFAULT_TASKS = 32  # in a round

# The probability of each kind of task: usually, once short instances have had their share of a
# long search, and when more updates have stopped helping.
KINDS: dict[Kind, float] = {
    "fresh": 0.1,
    "pattern": 0.1,
    "refine": 0.17,
    "grow": 0.3,
    "climb": 0.18,
    "split": 0.1,
    "explore": 0.05,
}
ON_LONG_INSTANCES: dict[Kind, float] = KINDS | {"fresh": 0.06, "grow": 0.29, "split": 0.15}
FIRST_LONG_ROUND = 5
ON_A_PLATEAU: dict[Kind, float] = {"fresh": 0.1, "refine": 0.15, "grow": 0.25, "explore": 0.5}
FIRST_PLATEAU_ROUND = 3
# It is a plateau if nothing is gained beyond this share of the longest length.
PLATEAU_START = 0.75
RATIO_PLATEAU_START = 0.3  # the ratio nearly always gains from length, if slowly
PLATEAU_TOLERANCE = 1e-6  # a relative gain no larger than this counts as none

# The work of a task, in updates simulated. About 14 million take a second.
FIRST_EFFORT = 2e5
EFFORT_GROWTH = 1.2  # each round
FULL_EFFORT = 2.5e6  # with the default number of tasks
MAX_CLUSTER_EFFORT_FACTOR = 20.0
FULL_EFFORT_ROUND = 50  # by this round, efforts and lengths have stopped growing
EVALUATION_OVERHEAD = 4  # an evaluation costs as much as this many more updates
MIN_EVALUATIONS = 20

# The capacity of a task, in updates.
FIRST_LONGEST = 16
LONGEST_GROWTH = 1.4  # each round
# New shapes are found up to this length. Longer tasks mostly polish, at a cost that grows faster
# than the square of the length. So their share falls, until only one round in a few has any.
LONGEST_CHEAP = 64
ROUNDS_PER_COSTLY_ROUND = 6
COSTLY_SHARE = 1 / 8  # of the tasks of such a round
LONGEST_TO_ANNEAL = 160  # between polishings, as climbs and hops do
MAX_START_UPDATES = 16  # for "fresh" and "explore"
PATTERN_UPDATES = (10, 33)
SHORT_EXPLORE_UPDATES = 8
SHORT_EXPLORE_PROBABILITY = 0.7
LONGEST_PROBABILITY = 0.3  # of taking the longest length allowed
LONGEST_EXPLORE_PROBABILITY = 0.7  # the same for "explore"
LONG_EXPONENT = 0.35  # the further below 1, the more the later rounds favour long instances

# The parents of a task.
RANK_EXPONENT = 2.5  # the larger, the more often the best of a bucket is picked
FEWEST_TO_CLIMB = 14  # updates
CLIMB_FROM = (0.3, 0.95)  # the parent's length, as shares of the capacity
CLIMB_RANK_EXPONENT = 2
SPLIT_FROM = (0.55, 1.0)
SPLIT_THE_LONG_PROBABILITY = 0.4
EXPLORE_FROM_RANDOM_PROBABILITY = 0.5
REFINE_SHORTER_PROBABILITY = 0.4  # of a parent that leaves room for more updates
REFINE_ONE_SHORTER_PROBABILITY = 0.5  # and then of room for only one; the rest is geometric
GROW_FROM_SHORTER_PROBABILITY = 0.85  # otherwise a longer parent may be cut down
GROW_MAX_SHORTFALL = 0.7  # as a share of the capacity
GROW_MAX_EXCESS = 4  # in updates
GROW_FROM_BEST_PROBABILITY = 0.6  # otherwise from the longest
GROW_FROM_ONE_PARENT_PROBABILITY = 0.65
SECOND_PARENT_EXPONENT = 0.5  # below 1, so that long second parents are favoured


class Task(NamedTuple):
    seed: tuple[int, int, int]  # the run's seed, the round, the task's number
    kind: Kind
    capacity: int  # the most updates that its candidates may have
    evaluations: int
    parents: Parents
    thresholds: list[float]  # what a candidate of each length must beat to be worth an exact replay


@dataclass(frozen=True)
class Planner:
    seed: int
    updates: int
    tasks: int
    slowness: int  # about how many times more an evaluation costs than a plain compiled one
    # Whether the objective is the ratio of areas. The others have wide plateaus, on which
    # "explore" needs more effort.
    by_area: bool = True

    def effort(self, round_: int) -> float:
        """The work of one task, in updates simulated.

        Tasks start short, for early results. With the many tasks of a cluster they grow longer,
        so that handing them out stays a small share of a round.
        """
        cluster_factor = min(MAX_CLUSTER_EFFORT_FACTOR, max(1.0, self.tasks / DEFAULT_TASKS))
        growing = FIRST_EFFORT * EFFORT_GROWTH ** min(round_, FULL_EFFORT_ROUND)
        return min(growing, FULL_EFFORT * cluster_factor) / self.slowness

    def plan(self, round_: int, archive: Archive) -> list[Task]:
        """The round's tasks, in the order in which to run them."""
        rng = np.random.default_rng([self.seed, round_])
        longest = self._longest(round_, archive)
        thresholds = archive.thresholds(longest)
        well_searched = thresholds[: LONGEST_CHEAP + 1]
        on_plateau = round_ >= FIRST_PLATEAU_ROUND and _is_flat(well_searched, self.by_area)

        favours_long = round_ >= FIRST_LONG_ROUND and longest > MAX_START_UPDATES
        probabilities = KINDS
        if on_plateau:
            probabilities = ON_A_PLATEAU
        elif favours_long:
            probabilities = ON_LONG_INSTANCES

        most_costly = _most_costly(round_, longest, self.tasks)
        tasks: list[Task] = []
        for number, kind in enumerate(_draw_kinds(self.tasks, probabilities, rng)):
            # A user's instance may be there to refine from the start.
            if round_ == 0 and kind not in ("refine", "pattern"):
                kind = "fresh"
            if kind in ("climb", "split") and longest < FEWEST_TO_CLIMB:
                kind = "grow"
            costly = sum(task.capacity > LONGEST_CHEAP for task in tasks)
            allowed = longest if costly < most_costly else min(longest, LONGEST_CHEAP)
            capacity = _draw_capacity(kind, allowed, favours_long and not on_plateau, rng)
            if kind == "climb" and capacity > LONGEST_TO_ANNEAL:
                kind = "split"  # a climb would anneal at every stage too
            parents = _draw_parents(kind, capacity, archive, rng)
            if not parents and kind not in ("explore", "pattern"):
                kind = "fresh"
            effort = self.effort(round_)
            if kind == "explore" and on_plateau and not self.by_area:
                effort = 2 * self.effort(FULL_EFFORT_ROUND)
                parents = ()
            task = Task(
                seed=(self.seed, round_, number),
                kind=kind,
                capacity=capacity,
                evaluations=max(MIN_EVALUATIONS, round(effort / (capacity + EVALUATION_OVERHEAD))),
                parents=parents,
                thresholds=thresholds[: capacity + 1],
            )
            tasks.append(task)

        # Long ones first, since polishing them takes longest. The first round starts with a
        # spread of lengths instead, because a very short run may get no further.
        if round_ > 0:
            tasks.sort(key=lambda task: -task.capacity)
        return tasks

    def _longest(self, round_: int, archive: Archive) -> int:
        """The largest capacity of this round. It grows with the rounds, up to `updates`."""
        growing = round(FIRST_LONGEST * LONGEST_GROWTH ** min(round_, FULL_EFFORT_ROUND))
        longest_bucket = max(archive.buckets, default=0)
        return min(self.updates, max(growing, longest_bucket))


def _most_costly(round_: int, longest: int, tasks: int) -> int:
    """How many of the round's tasks may be longer than `LONGEST_CHEAP`."""
    most = int(tasks * (LONGEST_CHEAP / longest) ** 2)
    if round_ % ROUNDS_PER_COSTLY_ROUND == 0:
        return max(most, math.ceil(COSTLY_SHARE * tasks))
    return most


def _is_flat(thresholds: list[float], by_area: bool) -> bool:
    """Whether the longest lengths have brought nothing, so that novelty may."""
    longest = len(thresholds) - 1
    best = thresholds[longest]
    start = RATIO_PLATEAU_START if by_area else PLATEAU_START
    best_shorter = thresholds[int(longest * start)]
    return best_shorter > NO_SCORE and best - best_shorter <= PLATEAU_TOLERANCE * abs(best)


def _draw_kinds(count: int, probabilities: dict[Kind, float], rng: Generator) -> list[Kind]:
    kinds = list(probabilities)
    drawn = rng.choice(len(kinds), count, p=list(probabilities.values()))
    return [kinds[k] for k in drawn]


def _draw_capacity(kind: Kind, longest: int, favours_long: bool, rng: Generator) -> int:
    """Short instances are cheap and long ones are grown from them, so all lengths get work."""
    if kind == "climb":
        return longest
    if kind == "pattern":
        return min(longest, int(rng.integers(*PATTERN_UPDATES)))
    if kind == "explore" and rng.random() < SHORT_EXPLORE_PROBABILITY:
        longest = min(longest, SHORT_EXPLORE_UPDATES)
    elif kind in ("fresh", "explore"):
        longest = min(longest, MAX_START_UPDATES)

    probability = LONGEST_EXPLORE_PROBABILITY if kind == "explore" else LONGEST_PROBABILITY
    if rng.random() < probability:
        return longest
    share = rng.random()  # of the way from the shortest to the longest, on a logarithmic scale
    if favours_long and kind in ("refine", "grow", "split"):
        share **= LONG_EXPONENT
    return min(longest, round(2 * ((longest + 2) / 2) ** share))


def _draw_parents(kind: Kind, capacity: int, archive: Archive, rng: Generator) -> Parents:
    """The candidates that a task starts from. With none, it starts from a random one."""
    if kind in ("fresh", "pattern") or not archive.buckets:
        return ()
    if kind == "explore":
        return _parent_to_explore(capacity, archive, rng)
    if kind == "refine":
        return _parent_to_refine(capacity, archive, rng)
    if kind == "climb":
        return _shorter_parent(capacity, CLIMB_FROM, archive, rng)
    if kind == "split":
        return _parent_to_split(capacity, archive, rng)
    return _parents_to_grow(capacity, archive, rng)


def _parent_to_explore(capacity: int, archive: Archive, rng: Generator) -> Parents:
    if rng.random() < EXPLORE_FROM_RANDOM_PROBABILITY:
        return ()
    return _parent_to_refine(capacity, archive, rng)


def _parent_to_refine(capacity: int, archive: Archive, rng: Generator) -> Parents:
    """One elite that fills the capacity or nearly does; none if the one drawn does not fit."""
    wanted = capacity
    if rng.random() < REFINE_SHORTER_PROBABILITY:
        wanted -= int(rng.geometric(REFINE_ONE_SHORTER_PROBABILITY))
    fitting = [
        length
        for length in sorted(archive.buckets)
        if archive.buckets[length][0].candidate.count <= capacity
    ]
    if not fitting:
        return ()
    nearest = _lengths_up_to(wanted, fitting)[-1]
    parent = _draw_from_bucket(archive, nearest, rng)
    if parent.count > capacity:  # a shared bucket holds several lengths
        return ()
    return (parent,)


def _shorter_parent(
    capacity: int, shares: tuple[float, float], archive: Archive, rng: Generator
) -> Parents:
    """For a niche, the elite that is nearest to the best of its length. Near ones are likelier."""
    thresholds = archive.thresholds(capacity)
    nearest: dict[int, tuple[float, Candidate]] = {}
    for elite in archive:
        count = elite.candidate.count
        if shares[0] * capacity <= count <= shares[1] * capacity:
            shortfall = (thresholds[count] - elite.score) * rng.exponential()
            if elite.niche not in nearest or shortfall <= nearest[elite.niche][0]:
                nearest[elite.niche] = (shortfall, elite.candidate)
    if not nearest:
        return _parent_to_refine(capacity, archive, rng)
    ranked = sorted(nearest.values(), key=itemgetter(0))
    _, parent = ranked[int(len(ranked) * rng.random() ** CLIMB_RANK_EXPONENT)]
    return (parent,)


def _parent_to_split(capacity: int, archive: Archive, rng: Generator) -> Parents:
    """A long split takes the best that fits, or the best of the cheap lengths, which are newer."""
    most = capacity - 1 if rng.random() < SPLIT_THE_LONG_PROBABILITY else LONGEST_CHEAP
    fitting = [elite for elite in archive if elite.candidate.count <= most]
    if capacity > LONGEST_CHEAP and fitting:
        return (max(fitting, key=attrgetter("score")).candidate,)
    return _shorter_parent(capacity, SPLIT_FROM, archive, rng)


def _parents_to_grow(capacity: int, archive: Archive, rng: Generator) -> Parents:
    """Two elites to splice, often the same one twice. Mostly they are shorter than the capacity."""
    if rng.random() < GROW_FROM_SHORTER_PROBABILITY:
        wanted = capacity - 1 - int(capacity * GROW_MAX_SHORTFALL * rng.random() ** 2)
    else:
        wanted = capacity + GROW_MAX_EXCESS
    lengths = _lengths_up_to(wanted, sorted(archive.buckets))

    if rng.random() < GROW_FROM_BEST_PROBABILITY:
        first_length = max(lengths, key=lambda length: archive.buckets[length][0].score)
    else:
        first_length = lengths[-1]
    first = _draw_from_bucket(archive, first_length, rng)

    if rng.random() < GROW_FROM_ONE_PARENT_PROBABILITY:
        return first, first
    second_length = lengths[int(len(lengths) * rng.random() ** SECOND_PARENT_EXPONENT)]
    return first, _draw_from_bucket(archive, second_length, rng)


def _lengths_up_to(wanted: int, lengths: list[int]) -> list[int]:
    """Those of the sorted `lengths` that are at most `wanted`, or else only the shortest."""
    return lengths[: max(1, bisect_right(lengths, wanted))]


def _draw_from_bucket(archive: Archive, length: int, rng: Generator) -> Candidate:
    bucket = archive.buckets[length]
    rank = int(len(bucket) * rng.random() ** RANK_EXPONENT)
    return bucket[rank].candidate
