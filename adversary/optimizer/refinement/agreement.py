"""Find the user's functions whose compiled form gives other results than their Python code.

Compiled integers have 64 bits and a compiled list holds one type, among other differences. A search
that missed one would attack another policy than the user's. So both forms score the same
candidates: varied ones before a search, and the outcome of each task during it.

A candidate shows that a function is miscompiled if all of this holds:

1. Its compiled score differs from its score in plain Python on floats, which is quick to find.
2. The two also differ on slightly stretched copies. These round otherwise, so rounding at a tie
   does not count, while a tie that is broken by another rule does.
3. The exact replay denies the compiled score too.

Floats themselves can be at fault, and then plain Python errs alike. Only exact replays show that.
It counts if it shows on shaken copies of a candidate, which have no ties, and if fractions cure it.

Nothing here draws on a task's random numbers or counts as an evaluation, so the comparison leaves
the search of a function that agrees as it is.
"""

import math
import time
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.candidates.candidate import (
    Candidate,
    random_candidate,
    repair,
    repaired_copy,
    scaled,
    trimmed_copy,
)
from adversary.optimizer.candidates.confinement import confine, confinement_of, in_the_unit_of
from adversary.optimizer.refinement.roles import in_plain_python, on_fractions
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer
from adversary.optimizer.scoring.scores import NO_SCORE
from adversary.optimizer.scoring.workspace import compiled_roles
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue, load_objective
from adversary.problem.ranges import Ranges
from simulator import InputError, Policy, load_policy
from simulator.user_code.function import OnFractions

SHORT_PROBES = 60
SHORT_UPDATES = 10
REPLAYED_PROBES = 3
LONG_PROBES = 3
LONG_UPDATES = 100  # enough to overflow a power of two
MOST_DECISIONS = 2000  # a candidate on which coins or timers make more is too slow to compare
MOST_SECONDS = 5.0  # of processor time for one function, which only a very slow one needs
LARGEST_WHOLE_GAP = 3
LARGEST_WHOLE_SIZE = 5
WILD_DECADES = 4  # how far the gaps and sizes of one probe may lie apart
STRETCH = 2.0**-30  # so coarse that whole numbers stay on the grid, and keep their ties
STRETCHES = (1, 3, 7, 13, 23, 37, 59, 83)
SHAKE = 0.01  # how far a shaken copy moves each gap and size, relatively
SHAKEN_COPIES = 3
TOLERANCE = 1e-7  # relative
FAILURE = math.nan  # the score of a function that raises


def _probe(problem: Problem, count: int, rng: Generator) -> Candidate:
    """Random traffic, or small whole numbers with many ties, or bursts on very unlike scales."""
    candidate = random_candidate(count, problem.periodic, rng, len(problem.weights))
    kind = rng.choice(["traffic", "ties", "bursts"])
    if kind != "traffic":
        gaps, size = 10 ** rng.uniform(1 - WILD_DECADES, 1, (2, count + 1))
        if kind == "ties":
            gaps = 1.0 + rng.integers(LARGEST_WHOLE_GAP, size=count + 1)
            size = 1.0 + rng.integers(LARGEST_WHOLE_SIZE, size=count + 1)
        times = np.cumsum(gaps)
        horizon = times[count] + size.max()  # so that the last decisions matter
        candidate = candidate._replace(
            generated=times[:count], size=size[:count], count=count, horizon=horizon
        )
    within = confinement_of(problem.ranges, problem.periodic)
    return trimmed_copy(confine(repair(in_the_unit_of(candidate, within)), within))


def _stretched(candidate: Candidate, steps: int) -> Candidate:
    return repaired_copy(scaled(candidate, 1 + steps * STRETCH))


def _shaken(candidate: Candidate, rng: Generator) -> Candidate:
    factors = 1 + rng.uniform(-SHAKE, SHAKE, (2, candidate.count + 1))
    gaps = np.diff([0, *candidate.generated, candidate.horizon])
    times = np.cumsum(gaps * factors[0])
    size = candidate.size * factors[1, :-1]
    return repaired_copy(candidate._replace(generated=times[:-1], size=size, horizon=times[-1]))


def _alone(problem: Problem, role: str) -> Problem:
    """A problem whose score depends on the function in this role. A policy's needs no optimum."""
    problem = replace(problem, ranges=Ranges())
    holder = problem.roles[role]
    if not isinstance(holder, Policy):
        return problem
    yardstick = load_policy("srpt-plus").on(problem.has_sources)
    return replace(problem, policy=holder, against=yardstick, objective=load_objective("ratio"))


def _recurs_by_memory(problem: Problem) -> bool:
    """The two forms of a class store their memory differently, so only one may seem to recur."""
    return problem.periodic and problem.policy.remembers


def alike(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=TOLERANCE)


class _Comparison:
    """Scores candidates of up to `capacity` updates in the three ways."""

    def __init__(self, problem: Problem, capacity: int) -> None:
        self.problem = problem
        self.scorer = Scorer(problem, capacity)

    def shows_a_fault(self, candidate: Candidate) -> bool:
        """A candidate on which the Python code itself fails shows none. The search reports that."""
        try:
            return (
                self._differs(candidate)
                and self._differs_when_stretched(candidate)
                and not alike(self._compiled(candidate), self._exact(candidate))
            )
        except InputError:
            return False

    def is_denied(self, candidate: Candidate) -> bool:
        """Whether the search's score and the exact replay both exist, and differ."""
        try:
            scores = self._compiled(candidate), self._exact(candidate)
        except InputError:
            return False
        return NO_SCORE not in scores and not alike(*scores)

    def _differs(self, candidate: Candidate) -> bool:
        decisions_before = self.scorer.decisions_made()
        compiled = self._compiled(candidate)
        decisions = self.scorer.decisions_made() - decisions_before
        if decisions > MOST_DECISIONS + 4 * candidate.count:
            return False
        plain = self.scorer.score_in_python(candidate)
        if _recurs_by_memory(self.problem) and NO_SCORE in (compiled, plain):
            return False
        return not alike(compiled, plain)

    def _differs_when_stretched(self, candidate: Candidate) -> bool:
        """One direction is enough, since the candidate may lean on a threshold of the policy's."""
        return any(
            all(self._differs(_stretched(candidate, direction * steps)) for steps in STRETCHES)
            for direction in (1, -1)
        )

    def _compiled(self, candidate: Candidate) -> float:
        try:
            return self.scorer.score(candidate).value
        except FailsWhenCompiled:
            return FAILURE

    def _exact(self, candidate: Candidate) -> float:
        try:
            found = certify(self.problem, self.scorer.instance_of(candidate))
        except InfiniteValue:
            return math.inf
        if isinstance(found, Certificate):
            return float(found.value)
        return NO_SCORE


def _any_fault(problem: Problem, candidates: Sequence[Candidate]) -> bool:
    comparison = _Comparison(problem, max(candidate.count for candidate in candidates))
    deadline = math.inf
    for candidate in candidates:
        if comparison.shows_a_fault(candidate):
            return True
        # The first candidate is off the clock, since it may load code.
        deadline = min(deadline, time.thread_time() + MOST_SECONDS)
        if time.thread_time() > deadline:
            break
    return False


def miscompiled_on(problem: Problem, candidates: Iterable[Candidate]) -> tuple[str, ...]:
    """The roles of the functions that one of the candidates shows to be miscompiled."""
    usable = [candidate for candidate in candidates if candidate.count > 0]
    found: list[str] = []
    # The objective comes last, so that it is not blamed for a policy.
    for role in compiled_roles(problem):
        alone = _alone(in_plain_python(problem, found), role)
        readings = [alone]
        if _recurs_by_memory(alone):
            readings.append(replace(alone, periodic=False))
        if usable and any(_any_fault(reading, usable) for reading in readings):
            found.append(role)
    return tuple(found)


def miscompiled_on_probes(problem: Problem, updates: int) -> tuple[str, ...]:
    """The comparison before a search for instances of up to so many updates."""
    if not compiled_roles(problem):
        return ()
    rng = np.random.default_rng(0)
    counts = list(islice(cycle(range(min(updates, SHORT_UPDATES), 0, -1)), SHORT_PROBES))
    if updates > SHORT_UPDATES:
        counts += [min(updates, LONG_UPDATES)] * LONG_PROBES
    probes = [_probe(problem, count, rng) for count in counts]
    found = miscompiled_on(problem, probes)
    for probe in probes[:REPLAYED_PROBES]:
        found += misled_by_floats(in_plain_python(problem, found), probe)
    return tuple(dict.fromkeys(found))


def miscompiled_in_task(problem: Problem, outcome: Candidate) -> tuple[str, ...]:
    """The comparison at the end of a task.

    A search keeps away from instances that it scores too low, so a new probe is compared too.
    """
    if not compiled_roles(problem):
        return ()
    rng = np.random.default_rng(zlib.crc32(outcome.size.tobytes()))
    probe = _probe(problem, min(max(1, outcome.count), SHORT_UPDATES), rng)
    return miscompiled_on(problem, [outcome, probe])


def misled_by_floats(problem: Problem, candidate: Candidate) -> tuple[str, ...]:
    """A function that needs fractions near this candidate, as `on_fractions` names it."""
    if not problem.users or candidate.count == 0:
        return ()
    rng = np.random.default_rng(0)
    copies = [_shaken(candidate, rng) for _ in range(SHAKEN_COPIES)]
    for role, holder in problem.roles.items():
        if holder.user is None or isinstance(holder.user, OnFractions):
            continue
        if all(map(_Comparison(_alone(problem, role), candidate.count).is_denied, copies)):
            cured = _alone(in_plain_python(problem, on_fractions(role)), role)
            if not any(map(_Comparison(cured, candidate.count).is_denied, copies)):
                return on_fractions(role)
    return ()


def blamed_for(problem: Problem, failure: FailsWhenCompiled) -> tuple[str, ...]:
    """The roles to run in plain Python after a failure of compiled code. There is at least one."""
    roles = miscompiled_on(problem, [failure.candidate]) or compiled_roles(problem)
    if not roles:
        raise failure
    return roles
