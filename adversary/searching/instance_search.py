"""What is particular to a search for the instance on which one policy does worst."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.conclusion import Conclusion, conclude
from adversary.optimizer.refinement.replay import first_result
from adversary.optimizer.task_result import Speed, TaskResult
from adversary.problem.bounds import bound_for
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from adversary.run_data.result import SearchResult, result_of
from adversary.run_data.search_folder import SearchFolder
from adversary.run_data.search_progress import SearchProgress
from adversary.run_data.settings import NATIVE, Budget, Settings
from adversary.searching import jobs
from adversary.searching.interruptible_pool import InterruptiblePool
from adversary.searching.strategies import Strategy, strategy_for
from simulator.model import limits
from simulator.model.instance import well_formed
from simulator.model.numbers import format_exact

log = logging.getLogger("aoi_adversary")

HURRIED_SECONDS = 0.45  # how long to wait for the short form after Ctrl-C
SLOW_CALL_SECONDS = 1e-3  # a user's function that takes longer is called slow
LONG_TASK_SECONDS = 1.0  # a task that was cut short counts if it had run for so long


def passed_over_notice(problem: Problem) -> str:
    """The limits that can keep a candidate of this problem from being scored."""
    solves_sources = problem.has_sources and problem.against is None
    causes = []
    if problem.policy.user or not solves_sources:
        causes.append(
            f"a policy has more than {limits.SEARCH_BRANCHES:,} branches, or wakes more than "
            f"{limits.SEARCH_WAKE_UPS_PER_UPDATE} times for each update"
        )
    if solves_sources:
        causes.append(f"the optimum needs more than {limits.SEARCH_NODES:,} nodes")
    return f"The search passes over instances on which {', or '.join(causes)}."


@dataclass
class InstanceSearch:
    """The `Search` of `adversary search`."""

    problem: Problem
    settings: Settings
    budget: Budget
    progress: SearchProgress
    folder: SearchFolder | None
    _slow: bool = False
    _passed_over: bool = False
    _prepared: bool = False  # for the rounds after the first

    @property
    def tasks_mind_the_clock(self) -> bool:
        return bool(self.problem.users)

    def identity(self) -> dict[str, Any]:
        return self.problem.identity()

    def begin(self) -> None:
        self._warn_of_a_hopeless_target()
        if not self.progress.records:
            self._certify_first_instances()

    def _warn_of_a_hopeless_target(self) -> None:
        bound = bound_for(self.problem.identity())
        beat = self.budget.beat
        if bound is not None and beat is not None and beat >= bound.upper:
            log.warning(
                f"--beat {format_exact(beat)} cannot succeed: {bound.policy} is proved to stay at "
                f"or below {bound.upper} ({bound.proof}, not peer reviewed). The search goes on "
                "as a test of that proof; Ctrl-C ends it."
            )

    def _certify_first_instances(self) -> None:
        """Give the run a result before anything is compiled."""
        self.progress.absorb(first_result(self.problem, self.settings.updates, self.settings.seed))
        for given in filter(well_formed, self.settings.start_from):
            try:
                found = certify(self.problem, given)
            except InfiniteValue:
                self.progress.absorb(TaskResult("given", 0, infinite=given))
                continue
            if isinstance(found, Certificate):
                self.progress.absorb(TaskResult("given", 0, certificate=found))

    def start_workers(self, workers: InterruptiblePool) -> Strategy[SearchProgress] | None:
        speeds = workers.run_on_each(partial(jobs.warm_up, self.problem))
        if speeds is None:
            return None
        speed = min(speeds, key=attrgetter("call_seconds"))
        self._slow = speed.call_seconds > SLOW_CALL_SECONDS
        self._tell_speed(speed)
        self.progress.compiled = self.problem.policy.name not in speed.compile_errors

        # The first, random instance counts as one evaluation.
        is_new_run = self.progress.evaluations == 1 and not self.progress.archive.buckets
        if is_new_run:
            starts = self.settings.start_from
            adopted = workers.run_all(partial(jobs.adopt, self.problem, start) for start in starts)
            if adopted is None:
                return None
            for result in adopted:
                self.progress.absorb(result)
            self.progress.merge_pending()
        return strategy_for(self.problem, self.settings, compiled=not speed.compile_errors)

    def _tell_speed(self, speed: Speed) -> None:
        slowdown = (
            f"about {float(f'{speed.slowdown:.2g}'):,.0f} times slower than a built-in policy"
        )
        for name, reason in speed.compile_errors.items():
            log.info(f"{name} runs as plain Python, {slowdown}: {reason}")
        if self._slow:
            log.warning(
                f"{self.problem.users} is slow: it takes about {1000 * speed.call_seconds:.3g} ms "
                "for each decision. So the search tries few instances, and may miss far worse ones."
            )

    def preparation(self) -> Callable[[int], None] | None:
        if self._prepared or self.progress.round == 0 or self.settings.optimizer != NATIVE:
            return None
        self._prepared = True
        return jobs.prepare_later_rounds

    def count(self, result: TaskResult, later: Iterator[TaskResult | None]) -> bool:
        if result.cut_short:
            self._count_what_was_cut_short(result, later)
            return False
        self._count(result)
        return True

    def _count_what_was_cut_short(
        self, first: TaskResult, later: Iterator[TaskResult | None]
    ) -> None:
        """Keep the work of unfinished tasks, if there is much of it.

        Otherwise it is dropped, so that the seed and the evaluations repeat the run.
        """
        nothing_counted = self.progress.evaluations == 1
        if self._slow or nothing_counted or first.seconds > LONG_TASK_SECONDS:
            self.progress.repeatable = False
            self._count(first)
            for result in later:
                if result is None or result.evaluations == 0:
                    break
                self._count(result)

    def _count(self, result: TaskResult) -> None:
        if result.passed_over and not self._passed_over:
            self._passed_over = True
            log.info(passed_over_notice(self.problem))
        self.progress.absorb(result)
        self.progress.position += 1
        if result.certificate is not None and result.certificate.refutes_bound:
            if self.folder is not None:
                self.folder.commit(self.progress, self.budget)
            log.error("COUNTEREXAMPLE: an exact ratio is above a proved bound. See the summary.")

    def conclude(self, workers: InterruptiblePool) -> SearchResult:
        """Let a worker find the short form of the best."""
        progress = self.progress
        conclusion = Conclusion.of_only(progress.best)
        has_no_time = self._slow and self.budget.seconds is not None
        if progress.elites and not has_no_time:
            arguments = (self.problem, progress.best, progress.elites, self.settings.tolerance)
            concluding = workers.pool.submit(partial(conclude, *arguments))
            if workers.finishes(concluding, HURRIED_SECONDS):
                conclusion = concluding.result()
        for warning in progress.best.warnings:
            log.warning(f"Warning: {warning}.")
        path = None
        if self.folder is not None:
            self.folder.conclude(conclusion)
            path = self.folder.path
        return result_of(progress, self.settings, self.budget, conclusion, path)
