"""The compiled loops of the search: mutate, score, keep or drop."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, copy_into, new_candidate, repair
from adversary.optimizer.candidates.crossover import splice
from adversary.optimizer.candidates.mutations import NAMES, menu, mutate
from adversary.optimizer.candidates.sampling import bernoulli, random_index
from adversary.optimizer.local_search.scoring import NO_SCORE, Score, ScoringWorkspace
from simulator.engine.views import boxed
from simulator.model.numbers import Array

CLEAR_GAIN = 1e-4


class MutationCounts(NamedTuple):
    """For each mutation, how often it was tried, kept, and clearly raised a walk's best score."""

    tried: Array
    accepted: Array
    improved: Array


class SearchBuffers(NamedTuple):
    """A walk's scratch candidates, and where it leaves the best."""

    current: Candidate
    trial: Candidate
    best: Candidate
    kinds: Array
    mutation_counts: MutationCounts
    outline: Array  # the count, horizon and lead of the trial being scored


class EliteMap(NamedTuple):
    """One candidate for each pattern of decisions seen, in a hash table."""

    generated: Array
    size: Array
    updates: Array  # 0 for an empty slot
    horizon: Array
    lead: Array
    value: Array
    visits: Array  # how often the pattern has turned up or been mutated
    filled: Array  # the slots in use


def new_mutation_counts() -> MutationCounts:
    return MutationCounts(*(np.zeros(len(NAMES), np.int64) for _ in MutationCounts._fields))


def new_search_buffers(capacity: int, periodic: bool) -> SearchBuffers:
    candidates = new_candidate(capacity), new_candidate(capacity), new_candidate(capacity)
    return SearchBuffers(
        *candidates, np.array(menu(periodic), np.int64), new_mutation_counts(), np.zeros(3)
    )


def new_elite_map(slots: int, capacity: int) -> EliteMap:
    updates, lead, visits, filled = (np.zeros(slots, np.int64) for _ in range(4))
    generated, size = np.zeros((slots, capacity)), np.zeros((slots, capacity))
    return EliteMap(
        generated, size, updates, np.zeros(slots), lead, np.zeros(slots), visits, filled
    )


def score_trial(
    score: Any,
    box: tuple[ScoringWorkspace],
    buffers: SearchBuffers,
    trial: Candidate,
    min_score: float,
) -> Score:
    """Score the candidate in `desk.trial`, leaving enough behind to save it if the policy fails."""
    if trial.count == 0:
        return Score(np.nan, 0)  # neither better nor worse than anything, so never kept
    buffers.outline[0], buffers.outline[1], buffers.outline[2] = (
        trial.count,
        trial.horizon,
        trial.lead,
    )
    return score(box, trial, min_score)


def last_trial(buffers: SearchBuffers) -> Candidate:
    count, horizon, lead = buffers.outline.tolist()
    return buffers.trial._replace(count=int(count), horizon=horizon, lead=int(lead))


def score_once(
    score: Any, workspace: ScoringWorkspace, buffers: SearchBuffers, candidate: Candidate
) -> Score:
    return score_trial(
        score, boxed(workspace), buffers, repair(copy_into(buffers.trial, candidate)), NO_SCORE
    )


def anneal(
    score: Any,
    workspace: ScoringWorkspace,
    buffers: SearchBuffers,
    start: Candidate,
    plan: tuple[int, float, float],
    rng: Generator,
) -> Candidate:
    """Simulated annealing for so many steps, from one relative temperature down to another."""
    (steps, temperature, cold), box = plan, boxed(workspace)
    cooling = (cold / temperature) ** (1.0 / max(steps, 1))
    current, best = copy_into(buffers.current, start), copy_into(buffers.best, start)
    value = record = score_trial(
        score, box, buffers, copy_into(buffers.trial, start), NO_SCORE
    ).value
    for _ in range(steps):
        temperature *= cooling
        trial, kind = mutate(copy_into(buffers.trial, current), buffers.kinds, rng)
        buffers.mutation_counts.tried[kind] += 1
        min_score = value + temperature * max(1.0, abs(value)) * math.log(1.0 - rng.random())
        min_score = min_score if value > NO_SCORE else NO_SCORE
        found = score_trial(score, box, buffers, trial, min_score).value
        if found >= min_score:
            buffers.mutation_counts.accepted[kind] += 1
            current, value = copy_into(buffers.current, trial), found
            if value > record:
                buffers.mutation_counts.improved[kind] += value > record + CLEAR_GAIN
                best, record = copy_into(buffers.best, trial), value
    return best


def promising(elite_map: EliteMap, used: int, rng: Generator) -> int:
    """The rarest of a few patterns, or at times the best."""
    slot, by_value = elite_map.filled[random_index(rng, used)], bernoulli(rng, 0.3)
    for _ in range(5):
        other = elite_map.filled[random_index(rng, used)]
        better, rarer = (
            elite_map.value[other] > elite_map.value[slot],
            elite_map.visits[other] < elite_map.visits[slot],
        )
        slot = other if (better if by_value else rarer) else slot
    return slot


def explore(
    score: Any,
    workspace: ScoringWorkspace,
    buffers: SearchBuffers,
    start: Candidate,
    plan: tuple[int, EliteMap],
    rng: Generator,
) -> Candidate:
    """Search for novelty, to cross plateaus: mutate any pattern seen so far, however it scores."""
    (steps, elite_map), box = plan, boxed(workspace)
    trial, best = copy_into(buffers.trial, start), copy_into(buffers.best, start)
    record, used = NO_SCORE, 0
    for _ in range(steps):
        if trial.count > 0:
            value, pattern = score_trial(score, box, buffers, trial, NO_SCORE)
            slot = pattern % len(elite_map.value)
            novel = elite_map.updates[slot] == 0
            elite_map.visits[slot] += 1
            if novel or value >= elite_map.value[slot]:
                if novel:
                    elite_map.filled[used], used = slot, used + 1
                copy_into(
                    Candidate(elite_map.generated[slot], elite_map.size[slot], 0, 0.0, 0), trial
                )
                elite_map.updates[slot], elite_map.horizon[slot] = trial.count, trial.horizon
                elite_map.lead[slot], elite_map.value[slot] = trial.lead, value
            if value > record:
                best, record = copy_into(buffers.best, trial), value
        slot = promising(elite_map, used, rng)
        elite_map.visits[slot] += 1
        generated, size, count = (
            elite_map.generated[slot],
            elite_map.size[slot],
            elite_map.updates[slot],
        )
        parent = Candidate(generated, size, count, elite_map.horizon[slot], elite_map.lead[slot])
        trial, _ = mutate(copy_into(buffers.trial, parent), buffers.kinds, rng)
    return best


def grow(
    score: Any,
    workspace: ScoringWorkspace,
    buffers: SearchBuffers,
    head: Candidate,
    plan: tuple[int, Candidate, int],
    rng: Generator,
) -> Candidate:
    """The best of so many splices of `head` with a tail, among those with enough updates.

    It has no updates if none of them has a score.
    """
    (steps, tail, fewest), box = plan, boxed(workspace)
    best, record = buffers.best, NO_SCORE
    for _ in range(steps):
        trial = splice(buffers.trial, head, tail, fewest, rng)
        value = (
            score_trial(score, box, buffers, trial, record).value
            if trial.count >= fewest
            else NO_SCORE
        )
        if value > record:
            best, record = copy_into(buffers.best, trial), value
    return best
