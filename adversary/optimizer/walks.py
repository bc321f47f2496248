"""The compiled loops of the search: mutate, score, keep or drop."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.chance import below, coin
from adversary.optimizer.draft import Draft, copy_into, new_draft, tidy
from adversary.optimizer.mutations import NAMES, menu, mutate
from adversary.optimizer.scoring import NO_SCORE, Bench, Score
from adversary.optimizer.splicing import splice
from simulator.numbers import Array
from simulator.views import boxed

CLEAR_GAIN = 1e-4


class Tally(NamedTuple):
    """For each mutation, how often it was tried, kept, and clearly raised a walk's best score."""

    tried: Array
    accepted: Array
    improved: Array


class Desk(NamedTuple):
    """A walk's scratch drafts, and where it leaves the best."""

    current: Draft
    trial: Draft
    best: Draft
    kinds: Array
    tally: Tally
    outline: Array  # the count, horizon and lead of the trial being scored


class Niches(NamedTuple):
    """One draft for each pattern of decisions seen, in a hash table."""

    generated: Array
    size: Array
    updates: Array  # 0 for an empty slot
    horizon: Array
    lead: Array
    value: Array
    visits: Array  # how often the pattern has turned up or been mutated
    filled: Array  # the slots in use


def new_tally() -> Tally:
    return Tally(*(np.zeros(len(NAMES), np.int64) for _ in Tally._fields))


def new_desk(room: int, periodic: bool) -> Desk:
    drafts = new_draft(room), new_draft(room), new_draft(room)
    return Desk(*drafts, np.array(menu(periodic), np.int64), new_tally(), np.zeros(3))


def new_niches(slots: int, room: int) -> Niches:
    updates, lead, visits, filled = (np.zeros(slots, np.int64) for _ in range(4))
    generated, size = np.zeros((slots, room)), np.zeros((slots, room))
    return Niches(generated, size, updates, np.zeros(slots), lead, np.zeros(slots), visits, filled)


def judge(score: Any, box: tuple[Bench], desk: Desk, trial: Draft, floor: float) -> Score:
    """Score the draft in `desk.trial`, leaving enough behind to save it if the policy fails."""
    if trial.count == 0:
        return Score(np.nan, 0)  # neither better nor worse than anything, so never kept
    desk.outline[0], desk.outline[1], desk.outline[2] = trial.count, trial.horizon, trial.lead
    return score(box, trial, floor)


def last_trial(desk: Desk) -> Draft:
    count, horizon, lead = desk.outline.tolist()
    return desk.trial._replace(count=int(count), horizon=horizon, lead=int(lead))


def score_once(score: Any, bench: Bench, desk: Desk, draft: Draft) -> Score:
    return judge(score, boxed(bench), desk, tidy(copy_into(desk.trial, draft)), NO_SCORE)


def anneal(
    score: Any,
    bench: Bench,
    desk: Desk,
    start: Draft,
    plan: tuple[int, float, float],
    rng: Generator,
) -> Draft:
    """Simulated annealing for so many steps, from one relative temperature down to another."""
    (steps, heat, cold), box = plan, boxed(bench)
    cooling = (cold / heat) ** (1.0 / max(steps, 1))
    current, best = copy_into(desk.current, start), copy_into(desk.best, start)
    value = record = judge(score, box, desk, copy_into(desk.trial, start), NO_SCORE).value
    for _ in range(steps):
        heat *= cooling
        trial, kind = mutate(copy_into(desk.trial, current), desk.kinds, rng)
        desk.tally.tried[kind] += 1
        floor = value + heat * max(1.0, abs(value)) * math.log(1.0 - rng.random())
        floor = floor if value > NO_SCORE else NO_SCORE
        found = judge(score, box, desk, trial, floor).value
        if found >= floor:
            desk.tally.accepted[kind] += 1
            current, value = copy_into(desk.current, trial), found
            if value > record:
                desk.tally.improved[kind] += value > record + CLEAR_GAIN
                best, record = copy_into(desk.best, trial), value
    return best


def promising(niches: Niches, used: int, rng: Generator) -> int:
    """The rarest of a few patterns, or at times the best."""
    slot, by_value = niches.filled[below(rng, used)], coin(rng, 0.3)
    for _ in range(5):
        other = niches.filled[below(rng, used)]
        better, rarer = (
            niches.value[other] > niches.value[slot],
            niches.visits[other] < niches.visits[slot],
        )
        slot = other if (better if by_value else rarer) else slot
    return slot


def explore(
    score: Any, bench: Bench, desk: Desk, start: Draft, plan: tuple[int, Niches], rng: Generator
) -> Draft:
    """Search for novelty, to cross plateaus: mutate any pattern seen so far, however it scores."""
    (steps, niches), box = plan, boxed(bench)
    trial, best = copy_into(desk.trial, start), copy_into(desk.best, start)
    record, used = NO_SCORE, 0
    for _ in range(steps):
        if trial.count > 0:
            value, pattern = judge(score, box, desk, trial, NO_SCORE)
            slot = pattern % len(niches.value)
            novel = niches.updates[slot] == 0
            niches.visits[slot] += 1
            if novel or value >= niches.value[slot]:
                if novel:
                    niches.filled[used], used = slot, used + 1
                copy_into(Draft(niches.generated[slot], niches.size[slot], 0, 0.0, 0), trial)
                niches.updates[slot], niches.horizon[slot] = trial.count, trial.horizon
                niches.lead[slot], niches.value[slot] = trial.lead, value
            if value > record:
                best, record = copy_into(desk.best, trial), value
        slot = promising(niches, used, rng)
        niches.visits[slot] += 1
        generated, size, count = niches.generated[slot], niches.size[slot], niches.updates[slot]
        parent = Draft(generated, size, count, niches.horizon[slot], niches.lead[slot])
        trial, _ = mutate(copy_into(desk.trial, parent), desk.kinds, rng)
    return best


def grow(
    score: Any, bench: Bench, desk: Desk, head: Draft, plan: tuple[int, Draft, int], rng: Generator
) -> Draft:
    """The best of so many splices of `head` with a tail, among those with enough updates.

    It has no updates if none of them has a score.
    """
    (steps, tail, fewest), box = plan, boxed(bench)
    best, record = desk.best, NO_SCORE
    for _ in range(steps):
        trial = splice(desk.trial, head, tail, fewest, rng)
        value = judge(score, box, desk, trial, record).value if trial.count >= fewest else NO_SCORE
        if value > record:
            best, record = copy_into(desk.best, trial), value
    return best
