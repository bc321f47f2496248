"""The compiled loops of the search: mutate a candidate, score it, and keep it or drop it.

There are three loops: `anneal`, `explore` and `grow`. Each takes the compiled scoring function,
its boxed workspace, scratch buffers, a candidate to start from, a plan and a random generator.
A step is one run of the policy, so a candidate takes one for each branch of the policy's coins.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, copy_into, new_candidate, repair
from adversary.optimizer.candidates.confinement import Confinement, confine, confinement_of
from adversary.optimizer.candidates.crossover import splice
from adversary.optimizer.candidates.mutations import NAMES, menu, mutate
from adversary.optimizer.scoring.elite_map import EliteMap, choose_slot, load_elite, store_elite
from adversary.optimizer.scoring.scores import NO_SCORE, Score, ScoringWorkspace
from adversary.problem.ranges import Ranges
from simulator.model.numbers import Array

CLEAR_GAIN = 1e-4  # a rise in score that counts as an improvement by a mutation


class MutationCounts(NamedTuple):
    """For each mutation, how often it was tried, kept, and clearly raised a loop's best score."""

    tried: Array
    accepted: Array
    improved: Array


class TrialShape(NamedTuple):
    """What `SearchBuffers.trial` lacks to be the candidate that is being scored. One cell each."""

    updates: Array
    horizon: Array
    lead: Array


class SearchBuffers(NamedTuple):
    """The scratch storage of a loop."""

    current: Candidate
    trial: Candidate
    best: Candidate
    kinds: Array  # the mutations to draw from
    mutation_counts: MutationCounts
    trial_shape: TrialShape
    confinement: Confinement
    scored: Array  # one cell: how many candidates have been scored
    time_is_up: Array  # one cell, which another thread sets to end a loop early


class AnnealPlan(NamedTuple):
    """Temperatures are relative to the score."""

    steps: int
    first_temperature: float
    last_temperature: float
    wandering: int = 0  # what is met in so many first steps cannot be the result


class ExplorePlan(NamedTuple):
    steps: int
    elite_map: EliteMap


class GrowPlan(NamedTuple):
    steps: int
    tail: Candidate
    fewest: int  # updates in a splice that counts


def new_search_buffers(
    capacity: int, periodic: bool, ranges: Ranges, sources: int = 1
) -> SearchBuffers:
    return SearchBuffers(
        current=new_candidate(capacity, sources),
        trial=new_candidate(capacity, sources),
        best=new_candidate(capacity, sources),
        kinds=np.array(menu(periodic, sources), np.int64),
        mutation_counts=MutationCounts(
            tried=np.zeros(len(NAMES), np.int64),
            accepted=np.zeros(len(NAMES), np.int64),
            improved=np.zeros(len(NAMES), np.int64),
        ),
        trial_shape=TrialShape(np.zeros(1, np.int64), np.zeros(1), np.zeros(1, np.int64)),
        confinement=confinement_of(ranges, periodic),
        scored=np.zeros(1, np.int64),
        time_is_up=np.zeros(1, bool),
    )


def score_trial(
    score: Any,
    box: tuple[ScoringWorkspace],
    buffers: SearchBuffers,
    trial: Candidate,
    min_score: float,
) -> Score:
    """Score a candidate that lies in `buffers.trial`. If that fails, `last_trial` recovers it."""
    if trial.count == 0:
        return Score(np.nan, 0, 1, 0)  # neither better nor worse than anything, so never kept
    buffers.trial_shape.updates[0] = trial.count
    buffers.trial_shape.horizon[0] = trial.horizon
    buffers.trial_shape.lead[0] = trial.lead
    buffers.scored[0] += 1
    return score(box, trial, min_score)


def last_trial(buffers: SearchBuffers) -> Candidate:
    """The candidate that is being scored, or was last."""
    shape = buffers.trial_shape
    return buffers.trial._replace(
        count=shape.updates.item(), horizon=shape.horizon.item(), lead=shape.lead.item()
    )


def score_once(
    score: Any, box: tuple[ScoringWorkspace], buffers: SearchBuffers, candidate: Candidate
) -> Score:
    trial = confine(repair(copy_into(buffers.trial, candidate)), buffers.confinement)
    return score_trial(score, box, buffers, trial, NO_SCORE)


def least_acceptable(value: float, temperature: float, rng: Generator) -> float:
    """The Metropolis rule as a threshold. Drawn before scoring, it lets the solver stop early."""
    loss = temperature * max(1.0, abs(value)) * math.log(1.0 - rng.random())
    if value > NO_SCORE:
        return value + loss
    return NO_SCORE


def anneal(
    score: Any,
    box: tuple[ScoringWorkspace],
    buffers: SearchBuffers,
    start: Candidate,
    plan: AnnealPlan,
    rng: Generator,
) -> Candidate:
    """The best candidate that simulated annealing meets."""
    counts = buffers.mutation_counts
    temperature = plan.first_temperature
    cooling = (plan.last_temperature / temperature) ** (1.0 / max(plan.steps, 1))
    current = copy_into(buffers.current, start)
    best = copy_into(buffers.best, start)
    value = score_trial(score, box, buffers, copy_into(buffers.trial, start), NO_SCORE).value
    best_value = value
    steps = 0
    while steps < plan.steps and not buffers.time_is_up[0]:
        trial, kind = mutate(copy_into(buffers.trial, current), buffers.kinds, rng)
        trial = confine(trial, buffers.confinement)
        temperature *= cooling
        counts.tried[kind] += 1
        min_score = least_acceptable(value, temperature, rng)
        trial_value, _, runs, _ = score_trial(score, box, buffers, trial, min_score)
        steps += runs
        for _ in range(1, runs):
            temperature *= cooling
        if trial_value >= min_score:
            counts.accepted[kind] += 1
            current = copy_into(buffers.current, trial)
            value = trial_value
            if steps > plan.wandering and value > best_value + CLEAR_GAIN:
                counts.improved[kind] += 1
            if value > best_value or steps <= plan.wandering:
                best = copy_into(buffers.best, trial)
                best_value = value
    return best


def explore(
    score: Any,
    box: tuple[ScoringWorkspace],
    buffers: SearchBuffers,
    start: Candidate,
    plan: ExplorePlan,
    rng: Generator,
) -> Candidate:
    """The best candidate met while mutating any pattern of decisions, however it scores.

    Seeking new patterns in place of high scores crosses plateaus.
    """
    elite_map = plan.elite_map
    trial = copy_into(buffers.trial, start)
    best = copy_into(buffers.best, start)
    best_value = NO_SCORE
    slots_used = 0
    steps = 0
    while steps < plan.steps and not buffers.time_is_up[0]:
        found = score_trial(score, box, buffers, trial, NO_SCORE)
        steps += found.runs
        if trial.count > 0:
            slots_used = store_elite(elite_map, slots_used, trial, found)
            if found.value > best_value:
                best = copy_into(buffers.best, trial)
                best_value = found.value
        parent = load_elite(elite_map, choose_slot(elite_map, slots_used, rng))
        trial, _ = mutate(copy_into(buffers.trial, parent), buffers.kinds, rng)
        trial = confine(trial, buffers.confinement)
    return best


def grow(
    score: Any,
    box: tuple[ScoringWorkspace],
    buffers: SearchBuffers,
    head: Candidate,
    plan: GrowPlan,
    rng: Generator,
) -> Candidate:
    """The best of many splices of `head` with the plan's tail; empty if none has a score."""
    best = buffers.best
    best_value = NO_SCORE
    steps = 0
    while steps < plan.steps and not buffers.time_is_up[0]:
        trial = splice(buffers.trial, head, plan.tail, plan.fewest, rng)
        if trial.count < plan.fewest:
            steps += 1
            continue
        trial = confine(trial, buffers.confinement)
        value, _, runs, _ = score_trial(score, box, buffers, trial, best_value)
        steps += runs
        if value > best_value:
            best = copy_into(buffers.best, trial)
            best_value = value
    return best
