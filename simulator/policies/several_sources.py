"""The built-in policies for several sources. Each returns the update to send, or IDLE.

An update's gain is g - λ, with the λ of its own source. Its index is weight × gain / remaining.
Indices are compared by cross-multiplying, and ties go to the newest update of whatever source.

Each source has a candidate, and a match says which of two candidates is better. On a short instance
a decision scans all the sources. On a long one it replays only part of a `tournament`.
"""

from typing import NamedTuple

from simulator.engine.controls import Controls
from simulator.engine.sources import NO_UPDATE, Sources
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE, State
from simulator.policies.built_in import preempt_if_no_longer
from simulator.policies.tournament import (
    FOR_EVER,
    Match,
    begin_tournament,
    choose_winner,
    count_touched,
    expire_above,
    for_ever,
    has_tournament,
    leaf_of,
    replay_expired,
    touched,
)

OFFER_CELLS = 5  # of memory for each source: the fields of `Offers`


def gain_of(state: State, sources: Sources, update: int) -> Scalar:
    return state.generated[update] - sources.freshest_of[sources.source[update]]


def worth_of(state: State, sources: Sources, update: int, squared: bool) -> Scalar:
    """The numerator of an update's index: its weight times its gain, or times the gain's square."""
    gain = gain_of(state, sources, update)
    worth = sources.weight[sources.source[update]] * gain
    if squared:
        return worth * gain
    return worth


def better(state: State, sources: Sources, i: int, j: int, squared: bool) -> int:
    """Of two updates the one with the larger index. Either may be IDLE."""
    older = min(i, j)
    newer = max(i, j)
    if older == IDLE:
        return newer
    for_newer = worth_of(state, sources, newer, squared) * state.remaining[older]
    for_older = worth_of(state, sources, older, squared) * state.remaining[newer]
    if for_newer >= for_older:
        return newer
    return older


def best_of_source(state: State, sources: Sources, source: int, squared: bool) -> int:
    """The source's update with the largest index among those with positive gain, or IDLE."""
    best = IDLE
    update = sources.latest_of[source]
    while update != NO_UPDATE and state.generated[update] > sources.freshest_of[source]:
        best = better(state, sources, best, update, squared)
        update = sources.previous[update]
    return best


def by_index(state: State, controls: Controls, i: int, j: int) -> int:
    return better(state, controls.sources, i, j, False)


def by_squared_index(state: State, controls: Controls, i: int, j: int) -> int:
    return better(state, controls.sources, i, j, True)


def largest_index(state: State, controls: Controls, squared: bool) -> int:
    sources = controls.sources
    if not has_tournament(sources):
        best = IDLE
        for source in range(len(sources.weight)):
            candidate = best_of_source(state, sources, source, squared)
            best = better(state, sources, best, candidate, squared)
        return best

    begin_tournament(state, sources)
    for number in range(count_touched(state, sources)):
        update = touched(state, sources, number)
        source = sources.source[update]
        leaf = leaf_of(sources, source)
        if state.delivered[update]:  # λ may have moved, and every index of the source with it
            sources.winners[leaf] = best_of_source(state, sources, source, squared)
        elif gain_of(state, sources, update) > 0:  # it is new, or service has raised its index
            sources.winners[leaf] = better(state, sources, sources.winners[leaf], update, squared)
        expire_above(sources, leaf)
    if squared:
        replay_expired(state, controls, by_squared_index, for_ever)
    else:
        replay_expired(state, controls, by_index, for_ever)
    return choose_winner(state, sources)


def undelivered_latest(state: State, sources: Sources, source: int) -> int:
    latest = sources.latest_of[source]
    if latest == NO_UPDATE or state.delivered[latest]:
        return IDLE
    return latest


def scan_latest(state: State, controls: Controls, match: Match) -> int:
    """The winner among the sources' latest updates that are undelivered."""
    best = IDLE
    for source in range(len(controls.sources.weight)):
        best = match(state, controls, best, undelivered_latest(state, controls.sources, source))
    return best


def enter_latest(state: State, sources: Sources) -> None:
    """Make each source's latest update its candidate in the tournament, if it is undelivered."""
    begin_tournament(state, sources)
    for number in range(count_touched(state, sources)):
        update = touched(state, sources, number)
        source = sources.source[update]
        sources.winners[leaf_of(sources, source)] = undelivered_latest(state, sources, source)
        expire_above(sources, leaf_of(sources, source))


def largest_index_at_every_event(state: State, controls: Controls, squared: bool) -> int:
    if state.serving == IDLE:
        return largest_index(state, controls, squared)
    # The update in service had the largest index, and only its own has risen since.
    choice = state.serving
    for new in range(state.first_new, len(state.generated)):
        choice = better(state, controls.sources, choice, new, squared)
    return choice


def srpt_plus(state: State, controls: Controls) -> int:
    if state.serving == IDLE:
        return largest_index(state, controls, False)
    return preempt_if_no_longer(state)


def srpt_latest(state: State, controls: Controls) -> int:
    if state.serving != IDLE:
        return preempt_if_no_longer(state)
    if not has_tournament(controls.sources):
        return scan_latest(state, controls, by_index)
    enter_latest(state, controls.sources)
    replay_expired(state, controls, by_index, for_ever)
    return choose_winner(state, controls.sources)


def greedy(state: State, controls: Controls) -> int:
    return largest_index_at_every_event(state, controls, False)


def greedy_square(state: State, controls: Controls) -> int:
    """The largest weight × (g - λ)² / remaining, at every event."""
    return largest_index_at_every_event(state, controls, True)


def urgency_of(state: State, sources: Sources, update: int) -> Scalar:
    """The weight of the update's source times its age."""
    source = sources.source[update]
    return sources.weight[source] * (state.now - sources.freshest_of[source])


def by_urgency(state: State, controls: Controls, i: int, j: int) -> int:
    older = min(i, j)
    newer = max(i, j)
    if older == IDLE:
        return newer
    if urgency_of(state, controls.sources, newer) >= urgency_of(state, controls.sources, older):
        return newer
    return older


def until_caught_up(state: State, controls: Controls, winner: int, loser: int) -> Scalar:
    """Now, or a later time that is before the loser's urgency reaches the winner's."""
    sources = controls.sources
    closing = sources.weight[sources.source[loser]] - sources.weight[sources.source[winner]]
    if closing <= 0:
        return FOR_EVER
    lead = urgency_of(state, sources, winner) - urgency_of(state, sources, loser)
    return state.now + max(lead // closing - 1, 0)


def max_age(state: State, controls: Controls) -> int:
    """Never preempts. When free: the latest update of the source with the largest weight × age."""
    if state.serving != IDLE:
        return state.serving
    if not has_tournament(controls.sources):
        return scan_latest(state, controls, by_urgency)
    enter_latest(state, controls.sources)
    replay_expired(state, controls, by_urgency, until_caught_up)
    return choose_winner(state, controls.sources)


class Offers(NamedTuple):
    """What `bids` remembers. Each array has an entry for each source, set at its last review."""

    update: Array  # the offer, or IDLE
    worth: Array  # the bid is worth / remaining
    remaining: Array
    mark: Array  # the largest gain
    freshest: Array  # λ, by which a delivery since then shows


def offers_in(controls: Controls) -> Offers:
    count = len(controls.sources.weight)
    cells = controls.memory
    return Offers(
        update=cells[:count],
        worth=cells[count : 2 * count],
        remaining=cells[2 * count : 3 * count],
        mark=cells[3 * count : 4 * count],
        freshest=cells[4 * count :],
    )


def review(state: State, sources: Sources, offers: Offers, source: int) -> None:
    offer = best_of_source(state, sources, source, True)
    offers.update[source] = offer
    offers.freshest[source] = sources.freshest_of[source]
    if offer == IDLE:
        offers.mark[source] = 0
        return
    offers.worth[source] = worth_of(state, sources, offer, True)
    offers.remaining[source] = state.remaining[offer]
    offers.mark[source] = gain_of(state, sources, sources.latest_of[source])


def is_due_for_review(state: State, controls: Controls, offers: Offers, source: int) -> bool:
    sources = controls.sources
    if state.first_new == 0 or sources.freshest_of[source] > offers.freshest[source]:
        return True
    latest = sources.latest_of[source]
    growth = controls.parameters[0]
    is_new = latest >= state.first_new
    return is_new and gain_of(state, sources, latest) >= growth * offers.mark[source]


def outbids(offers: Offers, source: int, rival: int) -> bool:
    ours = offers.worth[source] * offers.remaining[rival]
    theirs = offers.worth[rival] * offers.remaining[source]
    return ours > theirs or (ours >= theirs and offers.update[source] > offers.update[rival])


def by_bid(state: State, controls: Controls, i: int, j: int) -> int:
    if min(i, j) == IDLE:
        return max(i, j)
    source = controls.sources.source
    return i if outbids(offers_in(controls), source[i], source[j]) else j


def scan_bids(state: State, controls: Controls, offers: Offers) -> int:
    winner = -1
    for source in range(len(offers.update)):
        if is_due_for_review(state, controls, offers, source):
            review(state, controls.sources, offers, source)
        if offers.update[source] != IDLE and (winner < 0 or outbids(offers, source, winner)):
            winner = source
    if winner < 0:
        return IDLE
    return int(offers.update[winner])


def bids(state: State, controls: Controls) -> int:
    """The highest bid. A source bids anew at a delivery, or once its gain has grown by `growth`."""
    offers = offers_in(controls)
    sources = controls.sources
    if not has_tournament(sources):
        return scan_bids(state, controls, offers)

    begin_tournament(state, sources)
    if state.first_new == 0:  # every source reviews, even one that has no update yet
        for source in range(len(offers.update)):
            review(state, sources, offers, source)
    for number in range(count_touched(state, sources)):
        update = touched(state, sources, number)
        source = sources.source[update]
        if is_due_for_review(state, controls, offers, source):
            review(state, sources, offers, source)
            sources.winners[leaf_of(sources, source)] = int(offers.update[source])
            expire_above(sources, leaf_of(sources, source))
    replay_expired(state, controls, by_bid, for_ever)
    return choose_winner(state, sources)
