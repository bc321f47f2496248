"""The Python side of the compiled walks: storage that grows, and failures that are explained."""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from adversary.optimizer import walks
from adversary.optimizer.bench import compiled_scorer, new_bench, plain_scorer
from adversary.optimizer.draft import Draft, tight, to_instance
from adversary.optimizer.scoring import NO_SCORE, Score
from adversary.problem import Problem
from offline_opt.branch_and_bound import TreeFull
from simulator import PolicyError
from simulator.compiler import compiled_for
from simulator.watchdog import checkpoint, watched


class Scorer:
    """Scores drafts of up to `room` updates, and walks among them."""

    def __init__(self, problem: Problem, room: int, nodes: int = 64) -> None:
        self.problem, self.periodic, self.room = problem, problem.periodic, room
        self.bench = new_bench(problem, room, nodes=nodes)
        self.desk = walks.new_desk(room, problem.periodic)
        self._nodes = nodes
        self._score = compiled_scorer(plain_scorer(problem))
        self._users = problem.users

    def score(self, draft: Draft) -> Score:
        found = self._call(walks.score_once, draft)
        return found if math.isfinite(found.value) else Score(NO_SCORE, 0)

    def walk(self, kernel: Callable[..., Draft], start: Draft, plan: Any, rng: Generator) -> Draft:
        """The best draft of one of the loops in `walks`."""
        return tight(self._call(kernel, start, plan, rng))

    def _call(self, kernel: Callable[..., Any], start: Draft, *rest: Any) -> Any:
        if start.count > self.room and kernel is not walks.grow:
            raise ValueError("the draft does not fit this scorer")
        while True:
            checkpoint()
            try:
                return self._attempt(kernel, (self._score, self.bench, self.desk, start, *rest))
            except TreeFull:
                self._nodes *= 8
                self.bench = new_bench(self.problem, self.room, nodes=self._nodes)

    def _attempt(self, kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        compiled = compiled_for(kernel, *arguments)
        if not self._users:
            return compiled(*arguments)
        asks = self.bench.online.link.asks, self.bench.rival.link.asks
        try:
            return watched(lambda: compiled(*arguments), lambda: sum(asks).item(), self._users)  # type: ignore[union-attr]
        except TreeFull:
            raise
        except Exception as error:
            draft = walks.last_trial(self.desk)
            failure = error if isinstance(error, PolicyError) else self._explained(draft, error)
            failure.instance = to_instance(draft, self.problem.periodic)
            raise failure from None

    def _explained(self, draft: Draft, error: Exception) -> PolicyError:
        """Compiled code knows no line numbers, so fail again in plain Python."""
        bench = new_bench(self.problem, self.room, float, self._nodes)
        plain = draft._replace(
            generated=draft.generated.astype(object), size=draft.size.astype(object)
        )
        try:
            plain_scorer(self.problem)((bench,), plain, NO_SCORE)
        except PolicyError as explained:
            return explained
        return PolicyError(f"{self._users} raised {error!r} when compiled, but not in plain Python")
