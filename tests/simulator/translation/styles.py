"""Policies in many styles, each of which must compile."""

import heapq
import math
from collections import defaultdict, deque
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cache

import numpy as np

WEIGHTS = {"age": 2, "size": Fraction(1, 2)}
STEPS = [1, 1.5, 2]
BONUS = {0: 1, 1: 0.5}


class Mode(Enum):
    EAGER = 1
    CALM = 2


def useful(state):
    for i, generated in enumerate(state.generated):
        if generated > state.freshest:
            yield i


@cache
def doubled(x, *, times=2):
    return times * x


def best_by(items, score):
    best = None
    best_score = None
    for item in items:
        if best is None or score(item) > best_score:
            best, best_score = item, score(item)
    return best


def by_keys(state, rule="short"):
    def cost(i):
        return state.remaining[i] * WEIGHTS["size"], -i

    waiting = sorted(useful(state), key=lambda i: state.size[i], reverse=True)
    if rule == "short":
        return min(waiting[:3], key=cost, default=-1)
    raise ValueError(f"unknown rule {rule}")


def by_generators(state):
    count = len(state.generated)
    fresh = (i for i in reversed(range(count)) if state.generated[i] > state.freshest)
    newest = next(fresh, None)
    if newest is None or all(state.delivered):
        return -1
    load = sum(r for r, done in zip(state.remaining, state.delivered, strict=False) if not done)
    assert load >= 0, f"a load of {load}"
    if state.serving != -1 and any(0 < state.remaining[i] < load / 4 for i in range(count)):
        return state.serving
    return newest


def by_helpers(state, slope=0.5):
    def score(i):
        return doubled(state.generated[i]) * STEPS[i % 3] - slope * state.size[i] + BONUS.get(i, 0)

    small = list(filter(lambda i: state.size[i] < 3, useful(state)))
    chosen = best_by(small or list(useful(state)), score)
    return chosen if chosen is not None else -1


def by_lists(state):
    pairs = []
    waits = [0] * len(state.size)
    for i in useful(state):
        waits[i] += (state.now - state.generated[i]) / 2
        if (left := state.remaining[i]) < float("inf"):
            pairs.append((left + waits[i], i))
    if not pairs:
        return -1
    pairs.sort(key=lambda pair: pair[0])
    _, first = pairs[0]
    return max(first, pairs[np.argmin([math.floor(p[0]) for p in pairs])][1], -1)


def by_tables(state):
    left = {i: state.remaining[i] for i in useful(state)}
    sizes = {state.size[i] for i in left}
    if len(sizes) > 2:
        return max(left)
    return min(left, key=left.get) if left else -1


def with_a_timer(state):
    latest = len(state.generated) - 1
    state.wake_at(math.inf)
    if state.serving >= 0 or state.delivered[latest]:
        return state.serving
    if state.now < state.generated[latest] + 2:
        state.wake_at(state.generated[latest] + 2)
        return -1
    return latest


class Latest:
    LIMIT = 2

    def __init__(self):
        self.current = None

    def latest(self, state):
        return max(useful(state), default=None)


class Counting(Latest):
    def __init__(self, share=0.5, mood="calm"):
        super().__init__()
        self.share = share
        self.mood = mood
        self.mode = Mode.EAGER
        self.work = 0

    @property
    def tired(self):
        return self.work > self.LIMIT and self.mood == "calm"

    def __call__(self, state):
        if self.current == state.serving and self.tired and self.mode is Mode.CALM:
            self.work, self.mode = 0, Mode.EAGER
            return self.current
        self.mode = Mode.CALM
        self.current = self.latest(state)
        if self.current is None:
            return -1
        self.work += self.share * state.size[self.current]
        return self.current


@dataclass
class Queueing:
    window: int = 3
    heap: list = field(default_factory=list)

    def __post_init__(self):
        self.sizes = deque(maxlen=self.window)

    def __call__(self, state):
        for i in range(state.first_new, len(state.size)):
            self.sizes.append(state.size[i])
            heapq.heappush(self.heap, (state.size[i] - max(self.sizes), i))
        while self.heap and state.delivered[self.heap[0][1]]:
            heapq.heappop(self.heap)
        return self.heap[0][1] if self.heap else -1


class Tallying:
    def __init__(self):
        self.dropped = set()
        self.turns = defaultdict(int)

    def __call__(self, state):
        if state.serving >= 0:
            self.turns[state.serving] += 1
            if self.turns[state.serving] > 1:
                self.dropped.add(state.serving)
        return min((i for i in useful(state) if i not in self.dropped), default=-1)
