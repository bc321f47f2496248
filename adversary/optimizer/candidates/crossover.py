"""Make long candidates from short ones, by repeating a stretch or joining a head to a tail."""

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import (
    Candidate,
    gap_before,
    mean_gap,
    repair,
    reshaped,
    set_source,
    source_of,
    time_of,
)
from adversary.optimizer.candidates.sampling import bernoulli, coin_flip, random_index

FROM_TIME_ZERO = -1  # as the first update of a stretch: take the gap before update 0 too
SHORT_REPEAT = 6  # in updates
SHORT_REPEAT_PROBABILITY = 0.6
KEEP_LEAD_PROBABILITY = 0.7
GEOMETRIC_PROBABILITY = 0.2  # some worst cases repeat on an ever larger or smaller scale

# `matching_scale` draws one of four numbers. The two that have no name match the mean gaps.
MATCH_CHOICES = 4
MATCH_SIZES = 0
MATCH_GAPS = 1


def append(out: Candidate, source: Candidate, first: int, end: int, scale: float) -> Candidate:
    """Add the updates from `first` to just before `end` of `source` at the horizon of `out`.

    Their times and sizes are multiplied by `scale`, and the horizon moves on by the time that they
    span. Updates for which `out` has no room are left out.
    """
    origin = time_of(source, first)
    first_update = max(first, 0)
    room = len(out.size) - out.count
    count = out.count
    for i in range(first_update, min(end, first_update + room)):
        out.generated[count] = out.horizon + (source.generated[i] - origin) * scale
        out.size[count] = source.size[i] * scale
        set_source(out, count, source_of(source, i))
        count += 1
    horizon = out.horizon + (time_of(source, end) - origin) * scale
    return reshaped(out, count, horizon, out.lead)


def matching_scale(head: Candidate, i: int, tail: Candidate, j: int, rng: Generator) -> float:
    """A scale for the tail from update j on, such that it resembles the head at update i."""
    choice = random_index(rng, MATCH_CHOICES)
    if choice == MATCH_SIZES and i < head.count:
        return head.size[i] / tail.size[j]
    if choice == MATCH_GAPS:
        return gap_before(head, i) / gap_before(tail, j)
    return mean_gap(head) / mean_gap(tail)


def splice(
    out: Candidate, head: Candidate, tail: Candidate, fewest: int, rng: Generator
) -> Candidate:
    """A start of `head`, then a stretch of `tail` several times over, then the end of `tail`.

    With the same candidate on both sides this repeats or removes a stretch. The result is written
    into the arrays of `out`, and aims at between `fewest` updates and all that those have room
    for. It has no updates if the random cuts leave nothing of the head.
    """
    goal = fewest + random_index(rng, len(out.size) - fewest + 1)
    tail_start = random_index(rng, tail.count)
    tail_length = tail.count - tail_start
    longest = tail_length
    if bernoulli(rng, SHORT_REPEAT_PROBABILITY):
        longest = min(longest, SHORT_REPEAT)
    repeat_length = 1 + random_index(rng, longest)
    repeat_end = tail_start + repeat_length

    if goal > tail.count and coin_flip(rng):
        head_end = min(repeat_end, head.count)  # repeats make up the length
    else:
        head_end = min(goal - tail_length, head.count)  # the head does, as far as it can

    if bernoulli(rng, KEEP_LEAD_PROBABILITY):
        lead = head.lead
    else:
        lead = max(0, head_end - tail_start + tail.lead)

    out = reshaped(out, 0, 0.0, lead)
    if head_end < 1:
        return out
    out = append(out, head, FROM_TIME_ZERO, head_end, 1.0)

    scale = matching_scale(head, head_end, tail, tail_start, rng)
    growth = 1.0
    if bernoulli(rng, GEOMETRIC_PROBABILITY):
        growth = scale
    while out.count + repeat_length + tail_length <= goal:
        out = append(out, tail, tail_start, repeat_end, scale)
        scale *= growth

    out = append(out, tail, tail_start, tail.count, scale)
    return repair(out)
