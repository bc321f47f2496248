"""Test a proof's steps on instances, and search for the instances that come nearest to failing.

The search is the project's own annealing loop with its mutations. It runs uncompiled here, and its
score is a claim's exact tightness, so each candidate that it tries is itself an exact check.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, from_instance, to_instance
from adversary.optimizer.scoring.loops import AnnealPlan, anneal, new_search_buffers
from adversary.optimizer.scoring.scores import NO_SCORE, Score
from adversary.problem.definition import Problem
from simulator import Instance
from studies.upper_bounds import instances
from studies.upper_bounds.claims import Claim, Inequality, Proof

ROOM_TO_GROW = 3  # in updates
FIRST_TEMPERATURE = 1e-2
LAST_TEMPERATURE = 1e-5


class Case(NamedTuple):
    """A claim, the position of its step in the proof, and the instance on which it was made."""

    claim: Claim
    step: int
    instance: Instance


class Tally:
    """For each statement, how often it was checked and its tightest case."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self.instances = 0
        self.checks: Counter[str] = Counter()
        self.tightest: dict[str, Case] = {}
        self.tightness: dict[str, Fraction] = {}

    @property
    def failures(self) -> dict[str, Instance]:
        """Each false statement, with an instance that shows it."""
        cases = self.tightest.items()
        return {statement: case.instance for statement, case in cases if not case.claim.holds}

    def check(self, instance: Instance, steps: Iterable[int] | None = None) -> list[Claim]:
        """Record and return the claims of the steps at these positions, or of all steps."""
        if steps is None:
            steps = range(len(self.proof.steps))
        view = self.proof.view(instance, self.proof.policy)
        cases = [Case(claim, i, instance) for i in steps for claim in self.proof.steps[i](view)]
        self.instances += 1
        for case in cases:
            self.checks[case.claim.statement] += 1
            self._keep_if_tightest(case)
        return [case.claim for case in cases]

    def absorb(self, other: "Tally") -> None:
        self.instances += other.instances
        self.checks += other.checks
        for case in other.tightest.values():
            self._keep_if_tightest(case)

    def inequalities(self) -> list[Case]:
        """The tightest case of each statement whose tightness a search can raise."""
        return [case for case in self.tightest.values() if isinstance(case.claim, Inequality)]

    def _keep_if_tightest(self, case: Case) -> None:
        statement = case.claim.statement
        tightness = case.claim.tightness
        if statement not in self.tightness or tightness > self.tightness[statement]:
            self.tightness[statement] = tightness
            self.tightest[statement] = case


def on_records(proof: Proof) -> Tally:
    """Check every record, and the few fixed instances that have short phases.

    These all have one source, so a proof for any sources starts without them.
    """
    tally = Tally(proof)
    if proof.any_sources:
        return tally
    for instance in (*instances.records(), *instances.short_phases()):
        tally.check(instance)
    return tally


def on_random_instances(proof: Proof, count: int, seed: int) -> Tally:
    """Check so many instances of each kind: random traffic, full of ties, and with a backlog."""
    rng = np.random.default_rng(seed)
    tally = Tally(proof)
    for _ in range(count):
        traffic = instances.random_traffic(rng)
        ties = instances.tie_heavy(rng)
        for instance in (traffic, ties, instances.backlog(rng)):
            if proof.any_sources:
                instance = instances.among_sources(instance, rng)
            tally.check(instance)
    return tally


def search_against(proof: Proof, start: Case, evaluations: int, seed: int) -> Tally:
    """Anneal from a case, to make its statement as tight as possible, or false."""
    tally = Tally(proof)
    weights = start.instance.weights

    def score(workspace: Any, candidate: Candidate, min_score: float) -> Score:
        instance = instances.as_finite(to_instance(candidate, periodic=False, weights=weights))
        claims = tally.check(instance, [start.step])
        values = [float(c.tightness) for c in claims if c.statement == start.claim.statement]
        return Score(max(values, default=NO_SCORE), 0, 1, 0)

    candidate = from_instance(start.instance)
    ranges = Problem.of(proof.policy).ranges
    buffers = new_search_buffers(candidate.count + ROOM_TO_GROW, False, ranges, len(weights))
    plan = AnnealPlan(evaluations, FIRST_TEMPERATURE, LAST_TEMPERATURE)
    no_workspace: Any = None
    if candidate.count > 0:
        anneal(score, no_workspace, buffers, candidate, plan, np.random.default_rng(seed))
    return tally
