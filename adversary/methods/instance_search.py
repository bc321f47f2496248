"""What is particular to a search for the instance on which one policy does worst."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.archive import Archive
from adversary.optimizer.conclusion import Conclusion, conclude
from adversary.optimizer.refinement.replay import first_result
from adversary.optimizer.refinement.roles import in_plain_python
from adversary.optimizer.task_result import Speed, TaskResult
from adversary.problem.bounds import bound_for
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from adversary.searching.results import SearchResult, result_of
from adversary.run_data.search_folder import SearchFolder
from adversary.run_data.search_progress import SearchProgress
from adversary.methods.settings import NATIVE, Budget, Settings
from adversary.searching import jobs
from adversary.searching.interruptible_pool import InterruptiblePool
from adversary.searching.strategies import Strategy, strategy_for
from simulator.model import limits
from simulator.model.instance import AnyInstance, well_formed
from simulator.model.numbers import format_exact
from simulator.user_code.function import OnFractions, Uncompiled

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
    _told_of: set[str] = field(default_factory=set)  # the names of miscompiled functions
    _workers: InterruptiblePool = field(init=False)
    _abandoned_round: int | None = None  # its remaining results do not count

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
        self._workers = workers
        problem = in_plain_python(self.problem, self.progress.miscompiled)
        speeds = workers.run_on_each(partial(jobs.warm_up, problem, updates=self.settings.updates))
        if speeds is None:
            return None
        speed = min(speeds, key=attrgetter("call_seconds"))
        self._slow = speed.call_seconds > SLOW_CALL_SECONDS
        self._tell_speed(speed)
        self.progress.compiled = self.problem.policy.name not in speed.compile_errors

        # The first, random instance counts as one evaluation.
        is_new_run = self.progress.evaluations == 1 and not self.progress.archive.buckets
        miscompiled = [role for each in speeds for role in each.miscompiled]
        if is_new_run or miscompiled:
            records = [] if is_new_run else self._record_instances()
            if not self._fill_archive(records, miscompiled):
                return None
        self._tell_of_miscompiled()
        return strategy_for(self.problem, self.settings, compiled=not speed.compile_errors)

    def _record_instances(self) -> list[AnyInstance]:
        return [record.instance for record in self.progress.rising_records]

    def _fill_archive(self, records: Sequence[AnyInstance], miscompiled: Sequence[str]) -> bool:
        """Begin the archive anew, from the user's instances and these, with more roles uncompiled.

        False if Ctrl-C came first. Nothing has changed then, so a resumed run comes here again.
        """
        progress = self.progress
        starts = [*self.settings.start_from, *records]
        roles = {*progress.miscompiled, *miscompiled}
        problem = in_plain_python(self.problem, roles)
        adopted = self._workers.run_all(partial(jobs.adopt, problem, start) for start in starts)
        if adopted is None:
            return False
        if more := [role for result in adopted for role in result.miscompiled]:
            return self._fill_archive(records, [*roles, *more])
        progress.miscompiled = sorted(roles)
        if "policy" in roles:
            progress.compiled = False
        progress.archive = Archive()
        progress.pending = []
        for result in adopted:
            progress.absorb(result)
        progress.merge_pending()
        return True

    def _switch_to_plain_python(self, result: TaskResult) -> None:
        """Drop all that rests on wrong scores: the archive, this task and the rest of the round.

        The records are exact, so they stay. Results are counted in the order of the plan, so the
        switch comes at the same task on any number of workers.
        """
        progress = self.progress
        if self.settings.optimizer == NATIVE:
            self._abandoned_round = progress.round  # its other tasks are already submitted
        if not self._fill_archive(self._record_instances(), result.miscompiled):
            return
        # A general optimizer begins its round again.
        progress.position = self.settings.tasks if self.settings.optimizer == NATIVE else 0
        self._tell_of_miscompiled()

    def _tell_of_miscompiled(self) -> None:
        for holder in in_plain_python(self.problem, self.progress.miscompiled).roles.values():
            if isinstance(holder.user, Uncompiled) and holder.name not in self._told_of:
                self._told_of.add(holder.name)
                log.warning(
                    f"{holder.name} runs as plain Python, which is slower: {holder.user.REASON}."
                )

    def _tell_speed(self, speed: Speed) -> None:
        slowdown = (
            f"about {float(f'{speed.slowdown:.2g}'):,.0f} times slower than a built-in policy"
        )
        for name, reason in speed.compile_errors.items():
            if reason not in (Uncompiled.REASON, OnFractions.REASON):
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
        if self._abandoned_round == self.progress.round:
            return True
        if result.miscompiled:
            self._switch_to_plain_python(result)
            return True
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
                if result is None or result.evaluations == 0 or result.miscompiled:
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
            problem = in_plain_python(self.problem, progress.miscompiled)
            arguments = (problem, progress.best, progress.elites, self.settings.tolerance)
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
