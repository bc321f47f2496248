"""The built-in policies for several sources. Each returns the update to send, or IDLE.

An update's gain is g - λ, with the λ of its own source. Its index is weight × gain / remaining.
Indices are compared by cross-multiplying, and ties go to the newest update of whatever source.
"""

from typing import NamedTuple

from simulator.engine.controls import Controls
from simulator.engine.sources import NO_UPDATE, Sources
from simulator.model.numbers import Array, Scalar
from simulator.model.state import IDLE, State
from simulator.policies.built_in import preempt_if_no_longer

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


def largest_index(state: State, sources: Sources, squared: bool) -> int:
    best = IDLE
    for source in range(len(sources.weight)):
        best = better(
            state, sources, best, best_of_source(state, sources, source, squared), squared
        )
    return best


def undelivered_latest(state: State, sources: Sources, source: int) -> int:
    latest = sources.latest_of[source]
    if latest == NO_UPDATE or state.delivered[latest]:
        return IDLE
    return latest


def largest_index_at_every_event(state: State, sources: Sources, squared: bool) -> int:
    if state.serving == IDLE:
        return largest_index(state, sources, squared)
    # The update in service had the largest index, and only its own has risen since.
    choice = state.serving
    for new in range(state.first_new, len(state.generated)):
        choice = better(state, sources, choice, new, squared)
    return choice


def srpt_plus(state: State, controls: Controls) -> int:
    if state.serving == IDLE:
        return largest_index(state, controls.sources, False)
    return preempt_if_no_longer(state)


def srpt_latest(state: State, controls: Controls) -> int:
    if state.serving != IDLE:
        return preempt_if_no_longer(state)
    sources = controls.sources
    best = IDLE
    for source in range(len(sources.weight)):
        best = better(state, sources, best, undelivered_latest(state, sources, source), False)
    return best


def greedy(state: State, controls: Controls) -> int:
    return largest_index_at_every_event(state, controls.sources, False)


def greedy_square(state: State, controls: Controls) -> int:
    """The largest weight × (g - λ)² / remaining, at every event."""
    return largest_index_at_every_event(state, controls.sources, True)


def max_age(state: State, controls: Controls) -> int:
    """Never preempts. When free: the latest update of the source with the largest weight × age."""
    if state.serving != IDLE:
        return state.serving
    sources = controls.sources
    best = IDLE
    best_urgency = state.now - state.now
    for source in range(len(sources.weight)):
        latest = undelivered_latest(state, sources, source)
        if latest == IDLE:
            continue
        urgency = sources.weight[source] * (state.now - sources.freshest_of[source])
        if best == IDLE or urgency > best_urgency or (urgency >= best_urgency and latest > best):
            best = latest
            best_urgency = urgency
    return best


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


def bids(state: State, controls: Controls) -> int:
    """The highest bid. A source bids anew at a delivery, or once its gain has grown by `growth`."""
    offers = offers_in(controls)
    winner = -1
    for source in range(len(offers.update)):
        if is_due_for_review(state, controls, offers, source):
            review(state, controls.sources, offers, source)
        if offers.update[source] != IDLE and (winner < 0 or outbids(offers, source, winner)):
            winner = source
    if winner < 0:
        return IDLE
    return int(offers.update[winner])
