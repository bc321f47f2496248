"""Steps 1 to 8 of docs/proofs/bids.md, as claims about a real schedule and its rivals.

Step 0 is the policy's definition. Claims with a square root are squared, to keep them exact.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise

from simulator import IDLE
from studies.upper_bounds.auction import GROWTH, Auction, Rival, Span
from studies.upper_bounds.claims import Claim, Fact, Inequality, Proof
from studies.upper_bounds.phases import ZERO


def _total(rival: Rival, term: Callable[[Span], Fraction]) -> Fraction:
    """Σ, which runs over j and over the sources, with their weights."""
    return sum((span.weight * term(span) for span in rival.spans), ZERO)


def _area_at_deadlines(rival: Rival) -> Fraction:
    """B."""
    return _total(rival, lambda span: span.d * (span.d / 2 + span.last.e - span.last.g))


def _cost_of_lags(rival: Rival) -> Fraction:
    """Σ l E."""
    return _total(rival, lambda span: span.lag * span.wait)


def _squared_lags(rival: Rival) -> Fraction:
    return _total(rival, lambda span: span.lag**2)


def _overrun(span: Span) -> Fraction:
    """y."""
    return max(ZERO, span.length - 5 * span.d / 4)


def definition(auction: Auction) -> Iterator[Claim]:
    for slot in auction.slots:
        highest = [review.offer for review in slot.reviews if review.bid == slot.price]
        yield Fact("0 the link sends an offer with the highest bid", slot.served in highest)


def step_1(auction: Auction) -> Iterator[Claim]:
    for source in auction.sources:
        for before, after in pairwise(slot.reviews[source] for slot in auction.slots):
            if before != after and before.freshest == after.freshest:
                yield Inequality("1 the offers' gains never fall", before.gain, after.gain)
                yield Inequality("1 marks grow by 5/4", GROWTH * before.mark, after.mark)
    yield Inequality("1 P ≤ 50 A / 9", auction.rent, 50 * auction.area / 9)


def step_2(auction: Auction) -> Iterator[Claim]:
    for slot in auction.slots:
        for source, weight in enumerate(auction.instance.weights):
            for update, gain in auction.gains(source, slot.start).items():
                g, size = auction.instance.updates[update]
                if g <= slot.reviews[source].time:
                    yield Inequality("2 p ≥ w gain^2 / s", weight * gain**2 / size, slot.price)


def step_3(auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        yield Inequality("3 Σ d^2 ≤ 2 O", _total(rival, lambda span: span.d**2), 2 * rival.area)
        most = _area_at_deadlines(rival) + _cost_of_lags(rival)
        yield Inequality("3 A ≤ B + Σ l E", auction.area, most)


def step_4(auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        sizes = []  # each with its level z
        for span in rival.spans:
            if span.lag > 0:
                size = auction.instance.updates[span.first.update].s
                sizes.append((size, span.weight * span.lag**2 / size))
        for _, level in sizes:
            sent = sum((size for size, z in sizes if z >= level), ZERO)
            dear = sum((s.end - s.start for s in auction.slots if s.price >= level), ZERO)
            yield Inequality("4 sizes with a level ≥ z ≤ 3 × time with p ≥ z", sent, 3 * dear)
        yield Inequality("4 Σ l^2 ≤ 3 P", _squared_lags(rival), 3 * auction.rent)


def step_5(auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        for span in rival.spans:
            if span.lag == 0:
                continue
            g, u, update = span.first
            review = auction.slot_at(u).reviews[span.source]
            yield Fact("5 the rival has delivered j by u", rival.deliveries[update] <= u)
            yield Fact("5 a review has seen j by u", review.offer != IDLE and g <= review.time)
            yield Inequality("5 the gain of j ≤ the mark", g - review.freshest, review.mark)
        yield Inequality("5 Σ l^2 ≤ 50 A / 3", _squared_lags(rival), 50 * auction.area / 3)


def step_6(auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        overruns = _total(rival, lambda span: _overrun(span) ** 2)
        lengths = _total(rival, lambda span: span.length**2)
        waits = _total(rival, lambda span: span.wait**2)
        twice = 2 * rival.area
        yield Inequality("6 Σ y^2 ≤ 2 O", overruns, twice)
        yield Inequality("6 Σ D^2 ≤ (9/4)^2 2 O", lengths, Fraction(9, 4) ** 2 * twice)
        yield Inequality("6 Σ E^2 ≤ (23/8)^2 2 O", waits, Fraction(23, 8) ** 2 * twice)


def step_7(auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        at_deadlines = _area_at_deadlines(rival)
        at_u = _total(rival, lambda span: span.d * (span.d / 2 + span.last.u - span.last.g))
        products = _total(rival, lambda span: span.d * span.length)
        blend = (4 * rival.area + auction.area) / 5
        yield Inequality("7 B ≤ 3 U / 2", at_deadlines, 3 * at_u / 2)
        yield Inequality("7 U ≤ (4 O + A) / 5 + Σ d D", at_u, blend + products)
        yield Inequality("7 Σ d D ≤ 9 O / 2", products, 9 * rival.area / 2)
        most = Fraction("0.3") * auction.area + Fraction("7.95") * rival.area
        yield Inequality("7 B ≤ 0.3 A + 7.95 O", at_deadlines, most)


def step_8(constant: Fraction, auction: Auction) -> Iterator[Claim]:
    for rival in auction.rivals:
        most = Fraction("16.6") ** 2 * auction.area * rival.area
        yield Inequality("8 (Σ l E)^2 ≤ 16.6^2 A O", _cost_of_lags(rival) ** 2, most)
        yield Inequality(f"8 A ≤ {constant} O", auction.area, constant * rival.area)


def proof(constant: Fraction) -> Proof:
    steps = (definition, step_1, step_2, step_3, step_4, step_5, step_6, step_7)
    last_step = partial(step_8, constant)
    return Proof("bids", constant, (*steps, last_step), view=Auction, any_sources=True)
