"""Say in one sentence what goes wrong for a policy, from the two schedules of a certificate.

Each delivery that the rival makes before the policy has anything as fresh costs the policy some
area. That area is charged to what the policy did instead, and the costliest habit is named. The
sentence describes these schedules only, and is no part of the certificate's claim.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from simulator import Piece, Schedule


class _Miss(NamedTuple):
    """An update that the rival delivers first."""

    habit: str  # what the policy did instead, with {} for the update that it was sending
    sending: int | None
    update: int
    loss: Fraction  # of area


def what_goes_wrong(certificate: Certificate, rival: str = "optimum") -> str:
    """The sentence; empty if the policy is never behind, or if either side tosses coins."""
    if certificate.tosses_coins:
        return ""
    online, offline = certificate.online, certificate.offline
    other = rival if certificate.against else f"the {rival}"
    by_habit = defaultdict(list)
    for miss in _misses(online, offline):
        by_habit[miss.habit].append(miss)
    if not by_habit:
        return ""

    horizon = online.instance.horizon
    preemptions = sum(not piece.delivers and piece.end < horizon for piece in online.pieces)
    delivers = any(piece.delivers and piece.end < horizon for piece in online.pieces)
    if preemptions and not delivers and not certificate.periodic:
        return (
            f"The policy preempts {_times(preemptions)} and delivers nothing before the horizon, "
            f"while {other} delivers {_times(len(_fresh_deliveries(offline)))}."
        )

    misses = max(by_habit.values(), key=lambda alike: sum(miss.loss for miss in alike))
    worst = max(misses, key=lambda miss: miss.loss)
    sentence = (
        f"The policy {worst.habit.format(worst.sending)}, "
        f"while {other} gets update {worst.update} through first"
    )
    if len(misses) > 1 and not certificate.periodic:
        sentence += f"; it falls behind in this way {_times(len(misses))}"
    return sentence + "."


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _fresh_deliveries(schedule: Schedule) -> list[tuple[Piece, Fraction]]:
    """The pieces that lower an age before the horizon, each with how far it falls."""
    instance = schedule.instance
    freshest = [Fraction(0)] * len(instance.weights)
    found = []
    for piece in schedule.pieces:
        source, generated = instance.sources[piece.update], instance.updates[piece.update].g
        if piece.delivers and piece.end < instance.horizon and generated > freshest[source]:
            found.append((piece, generated - freshest[source]))
            freshest[source] = generated
    return found


def _misses(online: Schedule, offline: Schedule) -> Iterator[_Miss]:
    """One pass over both schedules, so that a long certificate takes no longer than its replay."""
    instance = online.instance
    to_come: dict[int, list[Piece]] = defaultdict(list)  # by source, the earliest last
    for piece, _ in reversed(_fresh_deliveries(online)):
        to_come[instance.sources[piece.update]].append(piece)
    preempted_at = {p.update: p.end for p in reversed(online.pieces) if not p.delivers}
    pieces = list(reversed(online.pieces))

    for theirs, fall in _fresh_deliveries(offline):
        source = instance.sources[theirs.update]
        ours = to_come[source]
        while ours and instance.updates[ours[-1].update].g < instance.updates[theirs.update].g:
            ours.pop()
        delay = (ours[-1].end if ours else instance.horizon) - theirs.end
        if delay <= 0:
            continue
        while pieces and pieces[-1].end <= theirs.start:
            pieces.pop()
        sending = pieces[-1].update if pieces and pieces[-1].start <= theirs.start else None
        if preempted_at.get(theirs.update, theirs.end) < theirs.end:
            habit, sending = "preempts update {}", theirs.update
        elif sending is None:
            habit = "leaves the link idle"
        elif instance.sources[sending] != source:
            habit = "sends update {} of another source"
        elif sending < theirs.update:
            habit = "stays with the older update {}"
        elif sending > theirs.update:
            habit = "goes for the newer update {}"
        else:
            habit = "is late with update {}"
        yield _Miss(habit, sending, theirs.update, instance.weights[source] * fall * delay)
