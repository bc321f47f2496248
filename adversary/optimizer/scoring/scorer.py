"""Call the compiled loops from Python: provide their storage, and explain a user's failures."""

import math
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from adversary.optimizer.candidates.candidate import (
    Candidate,
    Elite,
    random_candidate,
    to_instance,
    trimmed_copy,
    with_capacity,
)
from adversary.optimizer.candidates.confinement import confine, in_the_unit_of
from adversary.optimizer.scoring import loops
from adversary.optimizer.scoring.scores import NO_SCORE, Score, ScoringWorkspace, unscored
from adversary.optimizer.scoring.workspace import (
    NODES_PER_UPDATE,
    compiled_scorer,
    new_workspace,
    plain_scorer,
)
from adversary.problem.definition import Problem
from offline_opt.single_source.branch_and_bound import TreeFull
from offline_opt.solver import TREE_GROWTH
from simulator import InputError, PolicyError
from simulator.model.instance import AnyInstance
from simulator.runtime.compiler import Box, compiled_for
from simulator.runtime.watchdog import watching

LATE = 1 - 1e-6  # as a share of the horizon; a later delivery does not shape the instance
# A compiled class keeps its attributes in one place, so the threads of a Dask worker take turns.
_CLASSES_TURN = threading.Lock()


class TimeIsUp(Exception):
    """The run's time ended in the middle of a task. `Scorer.best_met` is what it had found."""


class FailsWhenCompiled(PolicyError):
    """A user's function raised on `candidate` when it was compiled, but not in plain Python."""

    candidate: Candidate


def _decisions_in(workspace: ScoringWorkspace) -> int:
    players = [workspace.online]
    if workspace.has_rival:
        players.append(workspace.rival)
    return sum(int(player.buffers.decisions[0]) for player in players)


def _progress_in(workspace: ScoringWorkspace) -> tuple[int, int]:
    """What changes while a plain run goes on. A solver that takes long is not a stuck policy."""
    return _decisions_in(workspace), zlib.crc32(workspace.offline.tree.nodes.free_at.tobytes())


class Scorer:
    """Scores candidates of up to `capacity` updates, and runs the loops of `loops.py` on them."""

    def __init__(self, problem: Problem, capacity: int) -> None:
        self.problem = problem
        self.periodic = problem.periodic
        self.capacity = capacity
        self.sources = len(problem.weights)
        self.box = Box(new_workspace(problem, capacity))
        self.buffers = loops.new_search_buffers(
            capacity, problem.periodic, problem.ranges, self.sources
        )
        self._nodes = NODES_PER_UPDATE
        self._score = compiled_scorer(plain_scorer(problem))
        self._users = problem.users
        self._turn: AbstractContextManager[Any] = nullcontext()
        if any(policy.remembers for policy in problem.policies):
            self._turn = _CLASSES_TURN
        self.best_met: Candidate | None = None  # by the latest loop

    @contextmanager
    def until(self, deadline: float | None) -> Iterator[None]:
        """Inside the block, work raises `TimeIsUp` once `time.time()` has passed the deadline."""
        if deadline is None:
            yield
            return
        timer = threading.Timer(deadline - time.time(), self.buffers.time_is_up.fill, [True])
        timer.daemon = True
        self.buffers.time_is_up.fill(time.time() >= deadline)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.buffers.time_is_up.fill(False)

    def require_time(self) -> None:
        if self.buffers.time_is_up[0]:
            raise TimeIsUp

    @property
    def workspace(self) -> ScoringWorkspace:
        return self.box.value

    def random_start(self, rng: Generator) -> Candidate:
        """A random candidate that fills the capacity."""
        candidate = random_candidate(self.capacity, self.periodic, rng, self.sources)
        return in_the_unit_of(candidate, self.buffers.confinement)

    def instance_of(self, candidate: Candidate) -> AnyInstance:
        return to_instance(candidate, self.periodic, self.problem.weights)

    def confined(self, candidate: Candidate) -> Candidate:
        """A copy inside the problem's ranges, which is what `score` scores."""
        return trimmed_copy(confine(trimmed_copy(candidate), self.buffers.confinement))

    def score(self, candidate: Candidate) -> Score:
        found = self._call(loops.score_once, candidate)
        if math.isnan(found.value) or found.value == NO_SCORE:
            return unscored(found.runs)
        return found

    def serves(self, update: int, score: Score) -> bool:
        """Whether the policy served this update at all, in the run that has just given `score`."""
        return bool((self.workspace.online.buffers.pieces.update[: score.pieces] == update).any())

    def elite(self, candidate: Candidate) -> Elite:
        """The candidate with its score and its niche."""
        score = self.score(candidate)
        if not math.isfinite(score.value):
            return Elite(candidate, score.value, score.pattern)
        workspace = self.workspace
        sides = [(workspace.online.buffers.pieces, score.pieces)]
        if not workspace.has_rival and not self.periodic:
            sides.append((workspace.offline.pieces, workspace.offline.sent[0]))
        delivered_by = np.zeros(candidate.count, np.uint8)  # a bit for each side
        for side, (pieces, used) in enumerate(sides):
            counts = pieces.delivers[:used] & (pieces.end[:used] < LATE * candidate.horizon)
            delivered_by[pieces.update[:used][counts] % candidate.count] |= 1 << side
        niche = zlib.crc32(delivered_by[delivered_by > 0].tobytes())
        return Elite(candidate, score.value, score.pattern, niche)

    def run(
        self,
        loop: Callable[..., Candidate],
        start: Candidate,
        plan: Any,
        rng: Generator,
        capacity: int | None = None,
    ) -> Candidate:
        """The best candidate that one of the loops finds, within a smaller capacity if given."""
        whole = self.buffers
        self.buffers = whole._replace(trial=with_capacity(whole.trial, capacity or self.capacity))
        try:
            best = trimmed_copy(self._call(loop, start, plan, rng))
        finally:
            self.buffers = whole
        if best.count > 0:
            self.best_met = best
        return best

    def _call(self, kernel: Callable[..., Any], start: Candidate, *rest: Any) -> Any:
        """Run a kernel, with a larger tree for the solver each time that it runs out."""
        if start.count > self.capacity and kernel is not loops.grow:
            raise ValueError("the candidate does not fit this scorer")
        if start.sources != self.sources:
            raise InputError("an instance in the archive has another number of sources")
        self.require_time()
        while True:
            arguments = (self._score, self.box, self.buffers, start, *rest)
            try:
                return self._attempt(compiled_for(kernel, *arguments), arguments)
            except TreeFull:
                self._nodes *= TREE_GROWTH
                larger = new_workspace(self.problem, self.capacity, nodes=self._nodes)
                larger.passed_over[0] = self.workspace.passed_over[0]
                self.box = Box(larger)

    def _attempt(self, compiled: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if not self._users:
            return compiled(*arguments)
        try:
            with self._turn, watching(self._users, self.decisions_made, self._last_instance):
                return compiled(*arguments)
        except TreeFull:
            raise
        except Exception as error:
            failure = self._explained(error)
            failure.instance = self._last_instance()
            raise failure from None

    def decisions_made(self) -> int:
        return _decisions_in(self.workspace)

    def _last_instance(self) -> AnyInstance:
        return self.instance_of(loops.last_trial(self.buffers))

    def _explained(self, error: Exception) -> PolicyError:
        """Compiled code knows no line numbers, so fail again in plain Python."""
        if isinstance(error, PolicyError):
            return error
        candidate = trimmed_copy(loops.last_trial(self.buffers))
        try:
            self.score_in_python(candidate)
        except PolicyError as explained:
            return explained
        failure = FailsWhenCompiled(
            f"{self._users} raised {error!r} when compiled, but not in plain Python"
        )
        failure.candidate = candidate
        return failure

    def score_in_python(self, candidate: Candidate) -> float:
        """The score of a well-formed candidate, on floats but with nothing compiled."""
        plain = candidate._replace(
            generated=candidate.generated.astype(object), size=candidate.size.astype(object)
        )
        while True:
            workspace = new_workspace(self.problem, self.capacity, float, self._nodes)
            heartbeat = partial(_progress_in, workspace)
            try:
                with watching(self._users, heartbeat, partial(self.instance_of, candidate)):
                    score = plain_scorer(self.problem)((workspace,), plain, NO_SCORE)
                return float(score.value)
            except TreeFull:
                self._nodes *= TREE_GROWTH
