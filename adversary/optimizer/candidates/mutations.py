"""The moves of the search. Each edits a candidate at update i, and knows nothing of the policy."""

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import (
    Candidate,
    ending_at,
    repair,
    time_of,
    with_update,
    without,
)
from adversary.optimizer.candidates.sampling import (
    bernoulli,
    event_time,
    factor,
    length_near,
    random_index,
    small,
    step,
    tie_offset,
)
from simulator.model.numbers import Array


def move(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    candidate.generated[i] += step(rng) * length_near(candidate, i, rng)
    return candidate


def resize(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    if bernoulli(rng, 0.5):
        candidate.size[i] *= factor(rng)
    else:
        candidate.size[i] = abs(candidate.size[i] + step(rng) * length_near(candidate, i, rng))
    return candidate


def slide(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Move g while g + s stays."""
    by = min(step(rng) * length_near(candidate, i, rng), 0.999 * candidate.size[i])
    candidate.generated[i] += by
    candidate.size[i] -= by
    return candidate


def scale_gap(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply the gap before an update; all that follows moves along."""
    by = (candidate.generated[i] - time_of(candidate, i - 1)) * (factor(rng) - 1.0)
    for j in range(i, candidate.count):
        candidate.generated[j] += by
    return ending_at(candidate, candidate.horizon + by)


def shift_between(candidate: Candidate, since: float, until: float, by: float) -> Candidate:
    """Move every g, g + s and horizon in (since, until], so that ties among them survive."""
    for j in range(candidate.count):
        g, s = candidate.generated[j], candidate.size[j]
        start, end = by * (since < g <= until), by * (since < g + s <= until)
        candidate.generated[j], candidate.size[j] = g + start, abs(s + (end - start))
    return ending_at(candidate, candidate.horizon + by * (since < candidate.horizon <= until))


def stretch(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Add or remove time at a cut. Updates that span the cut change size with it."""
    gap = time_of(candidate, i + 1) - candidate.generated[i]
    cut = (
        rng.random() * candidate.horizon
        if bernoulli(rng, 0.6)
        else candidate.generated[i] + gap * rng.random()
    )
    return shift_between(candidate, cut, 1e300, step(rng) * length_near(candidate, i, rng))


def shift_tie(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Move all that happens at about one instant."""
    at, width = (
        event_time(candidate, i, rng),
        0.1 * small(rng, 3.0) * candidate.horizon / candidate.count,
    )
    return shift_between(
        candidate, at - width, at + width, step(rng) * length_near(candidate, i, rng)
    )


def make_tie(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Put an update's g or g + s at a landmark, or make its size that of a neighbour or period."""
    at, end = (
        event_time(candidate, i, rng) + tie_offset(candidate, rng),
        candidate.generated[i] + candidate.size[i],
    )
    kind = random_index(rng, 6)
    if kind == 0 and at < end:
        candidate.generated[i], candidate.size[i] = at, end - at
    elif kind <= 1:
        candidate.generated[i] = at
    elif kind <= 3:
        candidate.size[i] = abs(at - candidate.generated[i])
    elif kind == 4:
        candidate.size[i] = candidate.size[
            max(0, min(i + random_index(rng, 5) - 2, candidate.count - 1))
        ]
        candidate.size[i] += tie_offset(candidate, rng)
    else:
        candidate.size[i] = candidate.horizon - candidate.generated[candidate.lead]
    return candidate


def horizon(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    if bernoulli(rng, 0.2):
        return ending_at(candidate, candidate.horizon * factor(rng))
    return ending_at(candidate, candidate.horizon + step(rng) * length_near(candidate, i, rng))


def add(candidate: Candidate, g: float, s: float, rng: Generator) -> Candidate:
    """Add an update, in place of a random one if the candidate is full."""
    if candidate.count == len(candidate.size):
        gone = random_index(rng, candidate.count)
        candidate = without(candidate, gone, gone + 1)
    return with_update(candidate, g, s)


def insert(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    g = rng.random() * candidate.horizon
    if bernoulli(rng, 0.6):
        g = event_time(candidate, i, rng) + 10.0 * tie_offset(candidate, rng)
    s = 3.0 * length_near(candidate, i, rng) * small(rng, 1.0 if bernoulli(rng, 0.6) else 5.0)
    if bernoulli(rng, 0.3):
        s = abs(event_time(candidate, i, rng) + tie_offset(candidate, rng) - g)
    return add(candidate, g, s, rng)


def clone(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Add an update like this one, or one between it and the next, which refines a run."""
    if i + 1 < candidate.count and bernoulli(rng, 0.5):
        share = rng.random()
        g = candidate.generated[i] + share * (candidate.generated[i + 1] - candidate.generated[i])
        s = candidate.size[i] + share * (candidate.size[i + 1] - candidate.size[i])
        return add(candidate, g, s * (1.0 + 0.1 * step(rng)), rng)
    g = candidate.generated[i] + step(rng) * length_near(candidate, i, rng)
    return add(candidate, g, candidate.size[i] * factor(rng), rng)


def delete(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    return without(candidate, i, i + 1) if candidate.count > 1 else candidate


def zoom(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply all times and sizes from an update on. From the first, this changes the unit."""
    by, origin = factor(rng), candidate.generated[i] if i > 0 else 0.0
    for j in range(i, candidate.count):
        candidate.generated[j] = origin + (candidate.generated[j] - origin) * by
        candidate.size[j] *= by
    return ending_at(candidate, origin + (candidate.horizon - origin) * by)


def crowd(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """Multiply every gap between updates up to one. Sizes stay, so the load changes."""
    by, last = factor(rng), candidate.generated[i if bernoulli(rng, 0.5) else candidate.count - 1]
    for j in range(candidate.count):
        candidate.generated[j] += min(candidate.generated[j], last) * (by - 1.0)
    return ending_at(candidate, candidate.horizon + last * (by - 1.0))


def begin_cycle(candidate: Candidate, i: int, rng: Generator) -> Candidate:
    """End the lead-in at another update. Only a periodic search uses this."""
    return Candidate(candidate.generated, candidate.size, candidate.count, candidate.horizon, i)


# In the order of `apply`, each with how often it is drawn.
WEIGHTS = {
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
}
NAMES = tuple(mutation.__name__ for mutation in WEIGHTS)


def menu(periodic: bool) -> list[int]:
    """Mutation numbers, each as often as its weight."""
    weights = WEIGHTS | {begin_cycle: WEIGHTS[begin_cycle] * periodic}
    return [kind for kind, weight in enumerate(weights.values()) for _ in range(weight)]


def apply(kind: int, candidate: Candidate, i: int, rng: Generator) -> Candidate:
    # A chain, not a table: numba inlines these calls, and cannot index plain functions.
    if kind == 0:
        return move(candidate, i, rng)
    if kind == 1:
        return resize(candidate, i, rng)
    if kind == 2:
        return slide(candidate, i, rng)
    if kind == 3:
        return scale_gap(candidate, i, rng)
    if kind == 4:
        return stretch(candidate, i, rng)
    if kind == 5:
        return shift_tie(candidate, i, rng)
    if kind == 6:
        return make_tie(candidate, i, rng)
    if kind == 7:
        return horizon(candidate, i, rng)
    if kind == 8:
        return insert(candidate, i, rng)
    if kind == 9:
        return clone(candidate, i, rng)
    if kind == 10:
        return delete(candidate, i, rng)
    if kind == 11:
        return zoom(candidate, i, rng)
    if kind == 12:
        return crowd(candidate, i, rng)
    return begin_cycle(candidate, i, rng)


def mutate(candidate: Candidate, kinds: Array, rng: Generator) -> tuple[Candidate, int]:
    """One mutation or a few at neighbouring updates, and the kind of the last."""
    i = random_index(rng, candidate.count)
    while True:
        kind = kinds[random_index(rng, len(kinds))]
        candidate = repair(apply(kind, candidate, i, rng))
        if candidate.count == 0 or bernoulli(rng, 0.7):
            return candidate, kind
        i = max(0, min(i + random_index(rng, 5) - 2, candidate.count - 1))
