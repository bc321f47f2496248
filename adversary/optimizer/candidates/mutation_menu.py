"""Draw mutations from the table in `mutations`, and apply them by number in compiled code."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, repair
from adversary.optimizer.candidates.mutations import PERIODIC_ONLY, SOURCES_ONLY, WEIGHTS, Mutation
from adversary.optimizer.candidates.sampling import bernoulli, random_index, random_neighbour
from simulator.model.numbers import Array

NumberedMutations: TypeAlias = Callable[[int, Candidate, int, Generator], Candidate]

STOP_MUTATING_PROBABILITY = 0.7


def menu(periodic: bool, sources: int) -> list[int]:
    """The kinds of mutation that a search draws from, each as often as its weight."""
    kinds = []
    for kind, (mutation, weight) in enumerate(WEIGHTS.items()):
        is_idle = (mutation in PERIODIC_ONLY and not periodic) or (
            mutation in SOURCES_ONLY and sources == 1
        )
        if not is_idle:
            kinds += [kind] * weight
    return kinds


def _by_number(mutations: Sequence[Mutation]) -> NumberedMutations:
    """A function of (kind, candidate, i, rng) that calls `mutations[kind]`.

    Compiled code cannot index a list of plain functions. So this halves the list until one is
    left, and numba inlines the resulting tree of `if`s.
    """
    if len(mutations) == 1:
        mutation = mutations[0]

        def apply_only(kind: int, candidate: Candidate, i: int, rng: Generator) -> Candidate:
            return mutation(candidate, i, rng)

        return apply_only

    half = len(mutations) // 2
    first_half = _by_number(mutations[:half])
    second_half = _by_number(mutations[half:])

    def apply_either(kind: int, candidate: Candidate, i: int, rng: Generator) -> Candidate:
        if kind < half:
            return first_half(kind, candidate, i, rng)
        return second_half(kind - half, candidate, i, rng)

    return apply_either


apply = _by_number(list(WEIGHTS))


def mutate(candidate: Candidate, kinds: Array, rng: Generator) -> tuple[Candidate, int]:
    """Apply one mutation drawn from `kinds`, or a few at neighbouring updates.

    Returns the repaired candidate, which may have no updates left, and the last mutation's kind.
    """
    i = random_index(rng, candidate.count)
    while True:
        kind = kinds[random_index(rng, len(kinds))]
        candidate = repair(apply(kind, candidate, i, rng))
        if candidate.count == 0 or bernoulli(rng, STOP_MUTATING_PROBABILITY):
            return candidate, kind
        i = random_neighbour(candidate, i, rng)
