"""The Python side of the compiled walks: storage that grows, and failures that are explained."""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from adversary.optimizer.candidates.candidate import Candidate, to_instance, trimmed_copy
from adversary.optimizer.local_search import loops
from adversary.optimizer.local_search.scoring import NO_SCORE, Score
from adversary.optimizer.local_search.workspace import compiled_scorer, new_workspace, plain_scorer
from adversary.problem.definition import Problem
from offline_opt.single_source.branch_and_bound import TreeFull
from simulator import PolicyError
from simulator.runtime.compiler import compiled_for
from simulator.runtime.watchdog import checkpoint, watched


class Scorer:
    """Scores candidates of up to `room` updates, and walks among them."""

    def __init__(self, problem: Problem, capacity: int, nodes: int = 64) -> None:
        self.problem, self.periodic, self.capacity = problem, problem.periodic, capacity
        self.workspace = new_workspace(problem, capacity, nodes=nodes)
        self.buffers = loops.new_search_buffers(capacity, problem.periodic)
        self._nodes = nodes
        self._score = compiled_scorer(plain_scorer(problem))
        self._users = problem.users

    def score(self, candidate: Candidate) -> Score:
        found = self._call(loops.score_once, candidate)
        return found if math.isfinite(found.value) else Score(NO_SCORE, 0)

    def walk(
        self, kernel: Callable[..., Candidate], start: Candidate, plan: Any, rng: Generator
    ) -> Candidate:
        """The best candidate of one of the loops in `walks`."""
        return trimmed_copy(self._call(kernel, start, plan, rng))

    def _call(self, kernel: Callable[..., Any], start: Candidate, *rest: Any) -> Any:
        if start.count > self.capacity and kernel is not loops.grow:
            raise ValueError("the candidate does not fit this scorer")
        while True:
            checkpoint()
            try:
                return self._attempt(
                    kernel, (self._score, self.workspace, self.buffers, start, *rest)
                )
            except TreeFull:
                self._nodes *= 8
                self.workspace = new_workspace(self.problem, self.capacity, nodes=self._nodes)

    def _attempt(self, kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        compiled = compiled_for(kernel, *arguments)
        if not self._users:
            return compiled(*arguments)
        decisions = self.workspace.online.link.decisions, self.workspace.rival.link.decisions
        try:
            return watched(lambda: compiled(*arguments), lambda: sum(decisions).item(), self._users)  # type: ignore[union-attr]
        except TreeFull:
            raise
        except Exception as error:
            candidate = loops.last_trial(self.buffers)
            failure = error if isinstance(error, PolicyError) else self._explained(candidate, error)
            failure.instance = to_instance(candidate, self.problem.periodic)
            raise failure from None

    def _explained(self, candidate: Candidate, error: Exception) -> PolicyError:
        """Compiled code knows no line numbers, so fail again in plain Python."""
        workspace = new_workspace(self.problem, self.capacity, float, self._nodes)
        plain = candidate._replace(
            generated=candidate.generated.astype(object), size=candidate.size.astype(object)
        )
        try:
            plain_scorer(self.problem)((workspace,), plain, NO_SCORE)
        except PolicyError as explained:
            return explained
        return PolicyError(f"{self._users} raised {error!r} when compiled, but not in plain Python")
