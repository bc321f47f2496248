"""The mutations: random edits of a candidate, which know nothing of the policy.

A mutation takes a candidate, the index i of an update and a random generator. It edits the arrays
in place, at or near update i, and returns the candidate. It may leave the updates out of order or
out of range, since `repair` follows. Here g is an update's generation time and s is its size.
`mutate` draws mutations from the table `WEIGHTS`, and applies them by number.

To add a mutation, write such a function and give it a row in `WEIGHTS`. It runs compiled, so it
must not allocate. Run folders count mutations by the name of their function, so do not rename one.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import (
    Candidate,
    gap_before,
    repair,
    reshaped,
    set_source,
    source_of,
    swap_sources,
    with_horizon,
    with_update,
    without_update,
)
from adversary.optimizer.candidates.sampling import (
    another_source,
    bernoulli,
    coin_flip,
    event_time,
    length_near,
    log_uniform,
    random_factor,
    random_index,
    random_neighbour,
    random_shift,
    random_step,
    tie_offset,
)
from simulator.model.numbers import Array

Mutation: TypeAlias = Callable[[Candidate, int, Generator], Candidate]
NumberedMutations: TypeAlias = Callable[[int, Candidate, int, Generator], Candidate]

STOP_MUTATING_PROBABILITY = 0.7
LONGEST_SLIDE = 0.999  # as a share of the update's size
CUT_ANYWHERE_PROBABILITY = 0.6
WIDEST_TIE = 0.1  # in mean gaps, either way
TIE_WIDTH_DECADES = 3.0
SCALE_HORIZON_PROBABILITY = 0.2
CLONE_SIZE_NOISE = 0.1

# The cases of `make_tie`, all equally likely.
TIE_CASES = 6
TIE_START_KEEP_END = 0
TIE_START = 1
TIE_END = (2, 3)
TIE_SIZE_TO_NEIGHBOUR = 4  # the last case ties the size to the period

# The update that `insert` adds.
START_AT_EVENT_PROBABILITY = 0.6
START_OFFSET_FACTOR = 10.0
END_AT_EVENT_PROBABILITY = 0.3
LARGEST_NEW_SIZE = 3.0  # in lengths near the update
ORDINARY_SIZE_PROBABILITY = 0.6
ORDINARY_SIZE_DECADES = 1.0
TINY_SIZE_DECADES = 5.0


def shift_between(candidate: Candidate, since: float, until: float, by: float) -> Candidate:
    """Move every g, g + s and horizon in (since, until], so that ties among them survive."""
    for j in range(candidate.count):
        g = candidate.generated[j]
        s = candidate.size[j]
        start_moves = since < g <= until
        end_moves = since < g + s <= until
        if start_moves:
            candidate.generated[j] = g + by
        if start_moves and not end_moves:
            candidate.size[j] = abs(s - by)
        if end_moves and not start_moves:
            candidate.size[j] = abs(s + by)
    if since < candidate.horizon <= until:
        return with_horizon(candidate, candidate.horizon + by)
    return candidate


def add_update(candidate: Candidate, like: int, g: float, s: float, rng: Generator) -> Candidate:
    """Add an update, in place of a random one if the candidate is full.

    Its source is that of the update `like`, or a random one.
    """
    source = source_of(candidate, like)
    if candidate.sources > 1 and coin_flip(rng):
        source = random_index(rng, candidate.sources)
    if candidate.count == len(candidate.size):
        candidate = without_update(candidate, random_index(rng, candidate.count))
    return with_update(candidate, g, s, source)


def move(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Move g while s stays."""
    candidate.generated[i] += random_shift(candidate, i, rng)
    return candidate


def resize(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply s or add to it, while g stays."""
    if coin_flip(rng):
        candidate.size[i] *= random_factor(rng)
    else:
        candidate.size[i] = abs(candidate.size[i] + random_shift(candidate, i, rng))
    return candidate


def slide(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Move g while g + s stays."""
    shift = min(random_shift(candidate, i, rng), LONGEST_SLIDE * candidate.size[i])
    candidate.generated[i] += shift
    candidate.size[i] -= shift
    return candidate


def scale_gap(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply the gap before the update. All that follows moves along."""
    shift = gap_before(candidate, i) * (random_factor(rng) - 1.0)
    for j in range(i, candidate.count):
        candidate.generated[j] += shift
    return with_horizon(candidate, candidate.horizon + shift)


def stretch(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Add or remove time at a cut. Updates that span the cut change size with it."""
    if bernoulli(rng, CUT_ANYWHERE_PROBABILITY):
        cut = rng.random() * candidate.horizon
    else:
        cut = candidate.generated[i] + gap_before(candidate, i + 1) * rng.random()
    return shift_between(candidate, cut, math.inf, random_shift(candidate, i, rng))


def shift_tie(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Move all that happens at about one instant."""
    instant = event_time(candidate, i, rng)
    width_in_gaps = WIDEST_TIE * log_uniform(rng, TIE_WIDTH_DECADES)
    width = width_in_gaps * candidate.horizon / candidate.count
    shift = random_shift(candidate, i, rng)
    return shift_between(candidate, instant - width, instant + width, shift)


def make_tie(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Put g or g + s at or next to an event, or make s a neighbour's size or the period."""
    generated = candidate.generated
    size = candidate.size
    instant = event_time(candidate, i, rng) + tie_offset(candidate, rng)
    end = generated[i] + size[i]
    case = random_index(rng, TIE_CASES)
    if case == TIE_START_KEEP_END and instant < end:
        generated[i] = instant
        size[i] = end - instant
    elif case in (TIE_START_KEEP_END, TIE_START):
        generated[i] = instant
    elif case in TIE_END:
        size[i] = abs(instant - generated[i])
    elif case == TIE_SIZE_TO_NEIGHBOUR:
        neighbour = random_neighbour(candidate, i, rng)
        size[i] = size[neighbour] + tie_offset(candidate, rng)
    else:
        size[i] = candidate.horizon - generated[candidate.lead]
    return candidate


def horizon(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply the horizon or add to it. In a periodic search this changes the period."""
    if bernoulli(rng, SCALE_HORIZON_PROBABILITY):
        return with_horizon(candidate, candidate.horizon * random_factor(rng))
    return with_horizon(candidate, candidate.horizon + random_shift(candidate, i, rng))


def insert(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Add a random update, often with its g or its g + s at or next to an event."""
    g = rng.random() * candidate.horizon
    if bernoulli(rng, START_AT_EVENT_PROBABILITY):
        g = event_time(candidate, i, rng) + START_OFFSET_FACTOR * tie_offset(candidate, rng)

    largest_size = LARGEST_NEW_SIZE * length_near(candidate, i, rng)
    decades = TINY_SIZE_DECADES
    if bernoulli(rng, ORDINARY_SIZE_PROBABILITY):
        decades = ORDINARY_SIZE_DECADES
    s = largest_size * log_uniform(rng, decades)
    if bernoulli(rng, END_AT_EVENT_PROBABILITY):
        end = event_time(candidate, i, rng) + tie_offset(candidate, rng)
        s = abs(end - g)
    return add_update(candidate, i, g, s, rng)


def clone(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Add an update between this one and the next in both g and s, or else one like this one."""
    generated = candidate.generated
    size = candidate.size
    if i + 1 < candidate.count and coin_flip(rng):
        share = rng.random()
        g = generated[i] + share * (generated[i + 1] - generated[i])
        s = size[i] + share * (size[i + 1] - size[i])
        s *= 1.0 + CLONE_SIZE_NOISE * random_step(rng)
    else:
        g = generated[i] + random_shift(candidate, i, rng)
        s = size[i] * random_factor(rng)
    return add_update(candidate, i, g, s, rng)


def delete(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Take out the update, unless it is the only one."""
    if candidate.count > 1:
        return without_update(candidate, i)
    return candidate


def zoom(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply all times and sizes from the update on. From the first, this changes the unit."""
    factor = random_factor(rng)
    origin = 0.0
    if i > 0:
        origin = candidate.generated[i]
    for j in range(i, candidate.count):
        candidate.generated[j] = origin + (candidate.generated[j] - origin) * factor
        candidate.size[j] *= factor
    return with_horizon(candidate, origin + (candidate.horizon - origin) * factor)


def crowd(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply every gap up to this update or up to the last. Sizes stay, so the load changes."""
    growth = random_factor(rng) - 1.0
    last = candidate.count - 1
    if coin_flip(rng):
        last = i
    until = candidate.generated[last]
    for j in range(candidate.count):
        candidate.generated[j] += min(candidate.generated[j], until) * growth
    return with_horizon(candidate, candidate.horizon + until * growth)


def begin_cycle(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """End the lead-in just before the update, so that the cycle begins with it."""
    return reshaped(candidate, candidate.count, candidate.horizon, i)


def change_source(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Give the update to another source, or swap its source with a neighbour's."""
    if coin_flip(rng):
        swap_sources(candidate, i, random_neighbour(candidate, i, rng))
    else:
        set_source(candidate, i, another_source(candidate, i, rng))
    return candidate


def exchange_sources(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Let the update's source and another change places, from this update on."""
    ours = source_of(candidate, i)
    theirs = another_source(candidate, i, rng)
    for j in range(i, candidate.count):
        if source_of(candidate, j) == ours:
            set_source(candidate, j, theirs)
        elif source_of(candidate, j) == theirs:
            set_source(candidate, j, ours)
    return candidate


# Every mutation, with how often it is drawn. Its place in this table is its number, or "kind".
WEIGHTS: dict[Mutation, int] = {
    move: 2,
    resize: 3,
    slide: 2,
    scale_gap: 2,
    stretch: 3,
    shift_tie: 2,
    make_tie: 3,
    horizon: 1,
    insert: 2,
    clone: 1,
    delete: 1,
    zoom: 1,
    crowd: 1,
    begin_cycle: 1,
    change_source: 2,
    exchange_sources: 1,
}
PERIODIC_ONLY = (begin_cycle,)
SOURCES_ONLY = (change_source, exchange_sources)
NAMES = tuple(mutation.__name__ for mutation in WEIGHTS)


def menu(periodic: bool, sources: int) -> list[int]:
    """The kinds of mutation that a search draws from, each as often as its weight."""
    kinds = []
    for kind, (mutation, weight) in enumerate(WEIGHTS.items()):
        is_idle = (mutation in PERIODIC_ONLY and not periodic) or (
            mutation in SOURCES_ONLY and sources == 1
        )
        if not is_idle:
            kinds += [kind] * weight
    return kinds


def _by_number(mutations: Sequence[Mutation]) -> NumberedMutations:
    """A function of (kind, candidate, i, rng) that calls `mutations[kind]`.

    Compiled code cannot index a list of plain functions. So this halves the list until one is
    left, and numba inlines the resulting tree of `if`s.
    """
    if len(mutations) == 1:
        mutation = mutations[0]

        def apply_only(kind: int, candidate: Candidate, i: int, rng: Generator) -> Candidate:
            return mutation(candidate, i, rng)

        return apply_only

    half = len(mutations) // 2
    first_half = _by_number(mutations[:half])
    second_half = _by_number(mutations[half:])

    def apply_either(kind: int, candidate: Candidate, i: int, rng: Generator) -> Candidate:
        if kind < half:
            return first_half(kind, candidate, i, rng)
        return second_half(kind - half, candidate, i, rng)

    return apply_either


apply = _by_number(list(WEIGHTS))


def mutate(candidate: Candidate, kinds: Array, rng: Generator) -> tuple[Candidate, int]:
    """Apply one mutation drawn from `kinds`, or a few at neighbouring updates.

    Returns the repaired candidate, which may have no updates left, and the last mutation's kind.
    """
    i = random_index(rng, candidate.count)
    while True:
        kind = kinds[random_index(rng, len(kinds))]
        candidate = repair(apply(kind, candidate, i, rng))
        if candidate.count == 0 or bernoulli(rng, STOP_MUTATING_PROBABILITY):
            return candidate, kind
        i = random_neighbour(candidate, i, rng)
