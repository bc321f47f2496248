"""A hash table that keeps the best candidate for each pattern of decisions. It runs compiled."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, copy_into
from adversary.optimizer.candidates.sampling import bernoulli, random_index
from adversary.optimizer.scoring.scores import Score
from simulator.model.numbers import Array

SLOTS = 4093  # a prime; patterns that collide share a slot
TOURNAMENT_RIVALS = 5
BY_VALUE_PROBABILITY = 0.3  # a tournament is otherwise won by the rarest pattern


class EliteMap(NamedTuple):
    """Each array but `filled` has one entry for each slot."""

    generated: Array
    size: Array
    source: Array
    sources: int
    updates: Array  # 0 for an empty slot
    horizon: Array
    lead: Array
    value: Array
    visits: Array  # how often the pattern has turned up or been mutated
    filled: Array  # the slots in use


def new_elite_map(capacity: int, sources: int = 1) -> EliteMap:
    return EliteMap(
        generated=np.zeros((SLOTS, capacity)),
        size=np.zeros((SLOTS, capacity)),
        source=np.zeros((SLOTS, capacity * (sources > 1)), np.int64),
        sources=sources,
        updates=np.zeros(SLOTS, np.int64),
        horizon=np.zeros(SLOTS),
        lead=np.zeros(SLOTS, np.int64),
        value=np.zeros(SLOTS),
        visits=np.zeros(SLOTS, np.int64),
        filled=np.zeros(SLOTS, np.int64),
    )


def load_elite(elite_map: EliteMap, slot: int) -> Candidate:
    """The candidate in a slot. It shares the table's arrays."""
    return Candidate(
        elite_map.generated[slot],
        elite_map.size[slot],
        elite_map.updates[slot],
        elite_map.horizon[slot],
        elite_map.lead[slot],
        elite_map.source[slot],
        elite_map.sources,
    )


def store_elite(elite_map: EliteMap, slots_used: int, candidate: Candidate, score: Score) -> int:
    """Keep the candidate if it is the best of its pattern. Returns how many slots are in use."""
    slot = score.pattern % SLOTS
    elite_map.visits[slot] += 1
    is_new = elite_map.updates[slot] == 0
    if is_new:
        elite_map.filled[slots_used] = slot
        slots_used += 1
    if is_new or score.value >= elite_map.value[slot]:
        copy_into(load_elite(elite_map, slot), candidate)
        elite_map.updates[slot] = candidate.count
        elite_map.horizon[slot] = candidate.horizon
        elite_map.lead[slot] = candidate.lead
        elite_map.value[slot] = score.value
    return slots_used


def choose_slot(elite_map: EliteMap, slots_used: int, rng: Generator) -> int:
    """The slot to mutate next: of a few drawn at random the rarest, or at times the best."""
    slot = elite_map.filled[random_index(rng, slots_used)]
    by_value = bernoulli(rng, BY_VALUE_PROBABILITY)
    for _ in range(TOURNAMENT_RIVALS):
        rival = elite_map.filled[random_index(rng, slots_used)]
        if by_value:
            wins = elite_map.value[rival] > elite_map.value[slot]
        else:
            wins = elite_map.visits[rival] < elite_map.visits[slot]
        if wins:
            slot = rival
    elite_map.visits[slot] += 1
    return slot
