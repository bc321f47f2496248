"""The moves of the search. Each edits a draft at update i, and knows nothing of the policy."""

from numpy.random import Generator

from adversary.optimizer.chance import (
    below,
    coin,
    factor,
    hair,
    landmark,
    length_near,
    small,
    step,
)
from adversary.optimizer.draft import Draft, ending_at, tidy, time_of, with_update, without
from simulator.numbers import Array


def move(draft: Draft, i: int, rng: Generator) -> Draft:
    draft.generated[i] += step(rng) * length_near(draft, i, rng)
    return draft


def resize(draft: Draft, i: int, rng: Generator) -> Draft:
    if coin(rng, 0.5):
        draft.size[i] *= factor(rng)
    else:
        draft.size[i] = abs(draft.size[i] + step(rng) * length_near(draft, i, rng))
    return draft


def slide(draft: Draft, i: int, rng: Generator) -> Draft:
    """Move g while g + s stays."""
    by = min(step(rng) * length_near(draft, i, rng), 0.999 * draft.size[i])
    draft.generated[i] += by
    draft.size[i] -= by
    return draft


def scale_gap(draft: Draft, i: int, rng: Generator) -> Draft:
    """Multiply the gap before an update; all that follows moves along."""
    by = (draft.generated[i] - time_of(draft, i - 1)) * (factor(rng) - 1.0)
    for j in range(i, draft.count):
        draft.generated[j] += by
    return ending_at(draft, draft.horizon + by)


def shift_between(draft: Draft, since: float, until: float, by: float) -> Draft:
    """Move every g, g + s and horizon in (since, until], so that ties among them survive."""
    for j in range(draft.count):
        g, s = draft.generated[j], draft.size[j]
        start, end = by * (since < g <= until), by * (since < g + s <= until)
        draft.generated[j], draft.size[j] = g + start, abs(s + (end - start))
    return ending_at(draft, draft.horizon + by * (since < draft.horizon <= until))


def stretch(draft: Draft, i: int, rng: Generator) -> Draft:
    """Add or remove time at a cut. Updates that span the cut change size with it."""
    gap = time_of(draft, i + 1) - draft.generated[i]
    cut = (
        rng.random() * draft.horizon if coin(rng, 0.6) else draft.generated[i] + gap * rng.random()
    )
    return shift_between(draft, cut, 1e300, step(rng) * length_near(draft, i, rng))


def shift_tie(draft: Draft, i: int, rng: Generator) -> Draft:
    """Move all that happens at about one instant."""
    at, width = landmark(draft, i, rng), 0.1 * small(rng, 3.0) * draft.horizon / draft.count
    return shift_between(draft, at - width, at + width, step(rng) * length_near(draft, i, rng))


def make_tie(draft: Draft, i: int, rng: Generator) -> Draft:
    """Put an update's g or g + s at a landmark, or make its size that of a neighbour or period."""
    at, end = landmark(draft, i, rng) + hair(draft, rng), draft.generated[i] + draft.size[i]
    kind = below(rng, 6)
    if kind == 0 and at < end:
        draft.generated[i], draft.size[i] = at, end - at
    elif kind <= 1:
        draft.generated[i] = at
    elif kind <= 3:
        draft.size[i] = abs(at - draft.generated[i])
    elif kind == 4:
        draft.size[i] = draft.size[max(0, min(i + below(rng, 5) - 2, draft.count - 1))]
        draft.size[i] += hair(draft, rng)
    else:
        draft.size[i] = draft.horizon - draft.generated[draft.lead]
    return draft


def horizon(draft: Draft, i: int, rng: Generator) -> Draft:
    if coin(rng, 0.2):
        return ending_at(draft, draft.horizon * factor(rng))
    return ending_at(draft, draft.horizon + step(rng) * length_near(draft, i, rng))


def add(draft: Draft, g: float, s: float, rng: Generator) -> Draft:
    """Add an update, in place of a random one if the draft is full."""
    if draft.count == len(draft.size):
        gone = below(rng, draft.count)
        draft = without(draft, gone, gone + 1)
    return with_update(draft, g, s)


def insert(draft: Draft, i: int, rng: Generator) -> Draft:
    g = rng.random() * draft.horizon
    if coin(rng, 0.6):
        g = landmark(draft, i, rng) + 10.0 * hair(draft, rng)
    s = 3.0 * length_near(draft, i, rng) * small(rng, 1.0 if coin(rng, 0.6) else 5.0)
    if coin(rng, 0.3):
        s = abs(landmark(draft, i, rng) + hair(draft, rng) - g)
    return add(draft, g, s, rng)


def clone(draft: Draft, i: int, rng: Generator) -> Draft:
    """Add an update like this one, or one between it and the next, which refines a run."""
    if i + 1 < draft.count and coin(rng, 0.5):
        share = rng.random()
        g = draft.generated[i] + share * (draft.generated[i + 1] - draft.generated[i])
        s = draft.size[i] + share * (draft.size[i + 1] - draft.size[i])
        return add(draft, g, s * (1.0 + 0.1 * step(rng)), rng)
    g = draft.generated[i] + step(rng) * length_near(draft, i, rng)
    return add(draft, g, draft.size[i] * factor(rng), rng)


def delete(draft: Draft, i: int, rng: Generator) -> Draft:
    return without(draft, i, i + 1) if draft.count > 1 else draft


def zoom(draft: Draft, i: int, rng: Generator) -> Draft:
    """Multiply all times and sizes from an update on. From the first, this changes the unit."""
    by, origin = factor(rng), draft.generated[i] if i > 0 else 0.0
    for j in range(i, draft.count):
        draft.generated[j] = origin + (draft.generated[j] - origin) * by
        draft.size[j] *= by
    return ending_at(draft, origin + (draft.horizon - origin) * by)


def crowd(draft: Draft, i: int, rng: Generator) -> Draft:
    """Multiply every gap between updates up to one. Sizes stay, so the load changes."""
    by, last = factor(rng), draft.generated[i if coin(rng, 0.5) else draft.count - 1]
    for j in range(draft.count):
        draft.generated[j] += min(draft.generated[j], last) * (by - 1.0)
    return ending_at(draft, draft.horizon + last * (by - 1.0))


def begin_cycle(draft: Draft, i: int, rng: Generator) -> Draft:
    """End the lead-in at another update. Only a periodic search uses this."""
    return Draft(draft.generated, draft.size, draft.count, draft.horizon, i)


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


def apply(kind: int, draft: Draft, i: int, rng: Generator) -> Draft:
    # A chain, not a table: numba inlines these calls, and cannot index plain functions.
    if kind == 0:
        return move(draft, i, rng)
    if kind == 1:
        return resize(draft, i, rng)
    if kind == 2:
        return slide(draft, i, rng)
    if kind == 3:
        return scale_gap(draft, i, rng)
    if kind == 4:
        return stretch(draft, i, rng)
    if kind == 5:
        return shift_tie(draft, i, rng)
    if kind == 6:
        return make_tie(draft, i, rng)
    if kind == 7:
        return horizon(draft, i, rng)
    if kind == 8:
        return insert(draft, i, rng)
    if kind == 9:
        return clone(draft, i, rng)
    if kind == 10:
        return delete(draft, i, rng)
    if kind == 11:
        return zoom(draft, i, rng)
    if kind == 12:
        return crowd(draft, i, rng)
    return begin_cycle(draft, i, rng)


def mutate(draft: Draft, kinds: Array, rng: Generator) -> tuple[Draft, int]:
    """One mutation or a few at neighbouring updates, and the kind of the last."""
    i = below(rng, draft.count)
    while True:
        kind = kinds[below(rng, len(kinds))]
        draft = tidy(apply(kind, draft, i, rng))
        if draft.count == 0 or coin(rng, 0.7):
            return draft, kind
        i = max(0, min(i + below(rng, 5) - 2, draft.count - 1))
