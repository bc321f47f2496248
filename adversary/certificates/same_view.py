"""Test whether a policy decides the same with the recent view as with the full history.

A claim under the recent view is about the policy as shown only recent updates. For most policies
that is the same policy, but not for one that reads the clock or counts updates. A difference that
is found here is a fact. Finding none is a test and not a proof, so no claim may rest on it.

A search under the recent view tests its record, the record's cycle and four seeded random inputs,
of up to 1,200 updates, or 16 for a slow policy. A search with the full history tests up to 128
updates, and suggests the recent view if they agree. No test is made after Ctrl-C, for a slow
policy under a time budget, or if the policy hangs.
"""

import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple, Self

from simulator import InputError, Instance, Policy
from simulator.io.files import instance_from
from simulator.model.instance import AnyInstance
from simulator.model.numbers import format_exact
from simulator.policies.running import Runner, runner_for
from simulator.runtime import workers

LONGEST = 1200  # updates in the longest random input
_SHORT_SHARE = 16  # the other random inputs are so many times shorter
_COPIES = 4  # of the cycle of a periodic instance
_LATE_START = 10**12  # shows a policy that waits for a time on the clock
_SEED = 1

Stretch = tuple[int, Fraction, Fraction]  # the link sends this update from a start to an end


class Difference(NamedTuple):
    """An input on which the two views give different schedules."""

    instance: Instance
    time: Fraction  # when they part; after a failure, the time of the last update
    failure: str = ""  # what went wrong, if the policy fails with one view only

    def to_dict(self) -> dict[str, Any]:
        return self.instance.to_dict() | {"time": format_exact(self.time), "failure": self.failure}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        instance = instance_from(document)
        if not isinstance(instance, Instance):
            raise InputError("the input on which the views differ must be finite")
        return cls(instance, Fraction(document["time"]), document["failure"])


def first_difference(
    policy: Policy,
    instances: Iterable[AnyInstance] = (),
    *,
    slots: int | None = None,
    gap_range: tuple[int, int] | None = None,
    longest: int = LONGEST,
) -> Difference | None:
    """The shortest input found on which the views differ, or None if they never did.

    It tries `instances`, and seeded random ones of up to `longest` updates. With `slots`, those
    have whole sizes up to `slots` and whole gaps in `gap_range`, by default from 1 to `slots`.
    A built-in policy reads neither the clock nor the numbering, so it is not run.
    """
    if policy.user is None:
        return None
    given = [each if isinstance(each, Instance) else each.unroll(_COPIES) for each in instances]
    inputs = sorted([*given, *_random_inputs(longest, slots, gap_range)], key=len)
    return workers.call(_shortest_difference, policy, inputs)


def _random_inputs(
    longest: int, slots: int | None, gap_range: tuple[int, int] | None
) -> Iterator[Instance]:
    """A few short inputs and a long one. Unless slotted, they vary in load, scale and start."""
    generator = random.Random(_SEED)

    def drawn(
        count: int, sizes: tuple[int, int], gaps: tuple[int, int], unit: int = 1, start: int = 0
    ) -> Instance:
        *times, horizon = accumulate(generator.randint(*gaps) for _ in range(count + 1))
        updates = [
            (start + Fraction(g, unit), Fraction(generator.randint(*sizes), unit)) for g in times
        ]
        return Instance(updates, start + Fraction(horizon, unit))

    short = max(1, longest // _SHORT_SHARE)
    if slots is not None:
        low, high = gap_range or (1, slots)
        for count in (short, short, short, longest):
            yield drawn(count, (1, slots), (int(low), int(high)))
        return
    yield drawn(short, (1, 4), (1, 3))  # with many ties
    yield drawn(short, (1, 200), (1, 40), unit=100)  # overloaded
    yield drawn(short, (1, 20), (1, 20), start=_LATE_START)
    yield drawn(longest, (1, 30), (1, 20), unit=10)


def _shortest_difference(policy: Policy, inputs: list[Instance]) -> Difference | None:
    """`inputs` has the shortest first. After a find, only shorter prefixes are worth running."""
    runners = {view: runner_for(replace(policy, view=view)) for view in ("full", "recent")}
    shortest: Difference | None = None
    for instance in inputs:
        if shortest is not None:
            instance = _prefix(instance, max(1, len(shortest.instance) - 1))
        found = _difference(runners, instance)
        if found and (shortest is None or len(found.instance) < len(shortest.instance)):
            shortest = found
    return shortest


def _difference(runners: Mapping[str, Runner], instance: Instance) -> Difference | None:
    """An input on which the policy fails with both views shows nothing."""
    outcomes = {view: _outcome(runner, instance) for view, runner in runners.items()}
    full, recent = outcomes.values()
    if isinstance(full, list) and isinstance(recent, list):
        time = _parting_time(full, recent)
        if time is None:
            return None
        arrived = bisect_right([update.g for update in instance.updates], time)
        return Difference(_prefix(instance, arrived), time)
    failed = [view for view, outcome in outcomes.items() if isinstance(outcome, str)]
    if len(failed) == len(runners):
        return None
    (view,) = failed

    def fails(count: int) -> bool:
        return isinstance(_outcome(runners[view], _prefix(instance, count)), str)

    prefix = _prefix(instance, bisect_left(range(len(instance)), True, lo=1, key=fails))
    return Difference(prefix, prefix.updates[-1].g, f"with the {view} view, {outcomes[view]}")


def _outcome(runner: Runner, instance: Instance) -> list[Stretch] | str:
    """What the link sends, with no break where the policy was only asked; or why it failed."""
    try:
        pieces = runner.schedule(instance).pieces
    except InputError as error:
        return str(error).partition("\n")[0]
    stretches: list[Stretch] = []
    for piece in pieces:
        start = piece.start
        if stretches and (stretches[-1][0], stretches[-1][2]) == (piece.update, start):
            start = stretches.pop()[1]
        stretches.append((piece.update, start, piece.end))
    return stretches


def _parting_time(ours: list[Stretch], theirs: list[Stretch]) -> Fraction | None:
    for one, other in zip_longest(ours, theirs):
        if one == other:
            continue
        if one and other and one[:2] == other[:2]:
            return min(one[2], other[2])
        return min(stretch[1] for stretch in (one, other) if stretch)
    return None


def _prefix(instance: Instance, count: int) -> Instance:
    """The first `count` updates, up to the time of the next later one."""
    updates = instance.updates[:count]
    later = (g for g, _ in instance.updates[count:] if g > updates[-1].g)
    return Instance(updates, min(next(later, instance.horizon), instance.horizon))
