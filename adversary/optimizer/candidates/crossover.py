"""Long instances from short ones, by repeating a stretch or joining a head to a tail."""

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, repair, time_of
from adversary.optimizer.candidates.sampling import bernoulli, random_index


def append(out: Candidate, source: Candidate, first: int, end: int, scale: float) -> Candidate:
    """Add updates `first` up to `end` of `source`, and the time that they span, at the horizon."""
    origin, count = time_of(source, first), out.count
    for i in range(max(first, 0), min(end, max(first, 0) + len(out.size) - out.count)):
        out.generated[count] = out.horizon + (source.generated[i] - origin) * scale
        out.size[count] = source.size[i] * scale
        count += 1
    horizon = out.horizon + (time_of(source, end) - origin) * scale
    return Candidate(out.generated, out.size, count, horizon, out.lead)


def matching_scale(head: Candidate, i: int, tail: Candidate, j: int, rng: Generator) -> float:
    """A unit for the tail from update j on, such that it resembles the head at update i."""
    kind = random_index(rng, 4)
    if kind == 0 and i < head.count:
        return head.size[i] / tail.size[j]
    if kind == 1:
        return (time_of(head, i) - time_of(head, i - 1)) / (time_of(tail, j) - time_of(tail, j - 1))
    return (head.horizon / head.count) / (tail.horizon / tail.count)


def splice(
    out: Candidate, head: Candidate, tail: Candidate, fewest: int, rng: Generator
) -> Candidate:
    """A start of `head`, then a stretch of `tail` several times over, then the end of `tail`.

    With the same candidate on both sides this repeats or removes a stretch. The result aims at
    between `fewest` updates and all that `out` has room for.
    """
    goal = fewest + random_index(rng, len(out.size) - fewest + 1)
    j = random_index(rng, tail.count)
    i = min(goal - (tail.count - j), head.count)
    width = 1 + random_index(rng, min(tail.count - j, 6))
    if goal > tail.count and bernoulli(rng, 0.5):
        i = min(j + width, head.count)
    lead = head.lead if bernoulli(rng, 0.7) else max(0, i - j + tail.lead)
    out = Candidate(out.generated, out.size, 0, 0.0, lead)
    if i < 1:
        return out
    out, scale = append(out, head, -1, i, 1.0), matching_scale(head, i, tail, j, rng)
    growth = scale if bernoulli(rng, 0.2) else 1.0  # some patterns repeat geometrically
    while out.count + width + tail.count - j <= goal:
        out, scale = append(out, tail, j, j + width, scale), scale * growth
    return repair(append(out, tail, j, tail.count, scale))
