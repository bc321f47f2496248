"""The main loop of a search: start the workers, run rounds until the budget is spent, conclude.

The driver has one thread and runs no kernel. It takes the results of a round in the order in
which the tasks were planned, so a run does not depend on the number or the speed of its workers.

The rules that end a search are in `run_data.result.why_stop`. How long a cancelled job may go on
before its worker is killed is up to the pool: see `GRACE_SECONDS` in `local.py`.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice, takewhile
from operator import attrgetter
from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.conclusion import Conclusion, conclude
from adversary.optimizer.refinement.replay import first_result
from adversary.optimizer.task_result import Speed, TaskResult
from adversary.problem.bounds import bound_for
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from adversary.run_data.folder import RunFolder
from adversary.run_data.progress import Progress
from adversary.run_data.result import SearchResult, result_of, why_stop
from adversary.run_data.settings import NATIVE, Budget, Settings
from adversary.searching import jobs
from adversary.searching.interruptions import interruptions
from adversary.searching.pool import Pending, Pool
from adversary.searching.strategies import Strategy, strategy_for
from simulator import PolicyError
from simulator.model import limits
from simulator.model.instance import well_formed
from simulator.model.numbers import format_exact

log = logging.getLogger("aoi_adversary")

POLL_SECONDS = 0.05
SAVE_SECONDS = 5.0  # a longer round is saved on the way
HURRIED_SECONDS = 0.45  # how long to wait for the short form after Ctrl-C
SLOW_CALL_SECONDS = 1e-3  # a user's function that takes longer is called slow
LONG_TASK_SECONDS = 1.0  # a task that was cut short counts if it had run for so long
PASSED_OVER = (
    "The search passes over instances on which the policy has more than "
    f"{limits.SEARCH_BRANCHES:,} branches, or wakes more than "
    f"{limits.SEARCH_WAKE_UPS_PER_UPDATE} times for each update."
)


class Status(NamedTuple):
    """What a search tells its `progress` callback, many times a second.

    Attributes:
        share: How much of the budget is spent, from 0 to 1.
        evaluations: How many candidates have been scored.
        value: The best exact value so far.
    """

    share: float
    evaluations: int
    value: Fraction


@dataclass
class Driver:
    """One stretch of a run: from its start or a resumption to its end or an interruption."""

    problem: Problem
    settings: Settings
    budget: Budget
    progress: Progress
    folder: RunFolder | None
    pool: Pool
    report: Callable[[Status], None] | None
    _interrupted: threading.Event = field(default_factory=threading.Event)
    # Readings of the clock.
    _origin: float = 0.0  # when the run's seconds were 0
    _last_save: float = 0.0
    _deadline: float | None = None  # for the workers, by `time.time()`
    _slow: bool = False
    _passed_over: bool = False

    def run(self) -> SearchResult:
        self._warn_of_a_hopeless_target()
        try:
            if not self.progress.records:
                self._certify_first_instances()
            with interruptions() as self._interrupted:
                self._save()
                strategy = self._start_workers()
                if strategy is not None:
                    self._run_rounds(strategy)
                return self._conclude()
        except PolicyError as error:
            error.about = self.problem.identity()
            raise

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

    def _start_workers(self) -> Strategy | None:
        """Let the workers compile and put the user's instances in the archive, off the clock.

        Returns the strategy that plans the rounds, or None if Ctrl-C came first.
        """
        warming = self.pool.submit_to_each(partial(jobs.warm_up, self.problem))
        if not all(map(self._finishes, warming)):
            return None
        speeds = [pending.result() for pending in warming]
        speed = min(speeds, key=attrgetter("call_seconds"))
        self._slow = speed.call_seconds > SLOW_CALL_SECONDS
        self._tell_speed(speed)
        self.progress.compiled = self.problem.policy.name not in speed.compile_errors

        # The first, random instance counts as one evaluation.
        is_new_run = self.progress.evaluations == 1 and not self.progress.archive.buckets
        if is_new_run:
            starts = self.settings.start_from
            adopting = [self.pool.submit(partial(jobs.adopt, self.problem, s)) for s in starts]
            if not all(map(self._finishes, adopting)):
                return None
            for pending in adopting:
                self.progress.absorb(pending.result())
            self.progress.share()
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

    def _finishes(self, pending: Pending, seconds_after_ctrl_c: float = 0) -> bool:
        """Wait for a job that is not part of a round. False if Ctrl-C cut it short."""
        deadline = math.inf
        while not self.pool.wait(pending, POLL_SECONDS):
            if self._interrupted.is_set():
                deadline = min(deadline, time.monotonic() + seconds_after_ctrl_c)
            if time.monotonic() >= deadline:
                return False
        return True

    def _run_rounds(self, strategy: Strategy) -> None:
        self._start_clock()
        is_prepared = self.settings.optimizer != NATIVE
        while not self._should_stop():
            if self.progress.round > 0 and not is_prepared:
                is_prepared = True
                preparing = self.pool.submit_to_each(jobs.prepare_later_rounds)
                if not all(map(self._finishes, preparing)):
                    break
                self._start_clock()
            if not self.run_round(strategy):
                break
            self.progress.end_round()
            self._save()
        self._save()

    def _start_clock(self) -> None:
        """Let the run's seconds go on from where they stand, so that compiling does not count."""
        self._origin = time.monotonic() - self.progress.seconds
        if self.problem.users and self.budget.seconds is not None:
            self._deadline = time.time() + self.budget.seconds - self.progress.seconds

    def run_round(self, strategy: Strategy) -> bool:
        """Run the rest of the current round. False if the search stops before the round ends."""
        planned = strategy.rest_of_round(self.progress, self.budget, self._deadline)
        submitted = deque(map(self.pool.submit, islice(planned, strategy.jobs_at_once)))
        while submitted:
            if self.pool.wait(submitted[0], POLL_SECONDS):
                result = submitted.popleft().result()
                if result is None:  # the strategy has ended the round
                    break
                if result.cut_short:
                    self._count_what_was_cut_short(result, submitted)
                    return False
                self._count(result)
                submitted.extend(map(self.pool.submit, islice(planned, 1)))
            self._read_clock()
            self._report()
            if self._should_stop(tasks_running=True):
                return False
        return True

    def _count_what_was_cut_short(self, first: TaskResult, others: Iterable[Pending]) -> None:
        """Keep the work of unfinished tasks, if there is much of it.

        Otherwise it is dropped, so that the seed and the evaluations repeat the run.
        """
        assert self.budget.seconds is not None
        nothing_counted = self.progress.evaluations == 1
        if self._slow or nothing_counted or first.seconds > LONG_TASK_SECONDS:
            self.progress.repeatable = False
            self._count(first)
            for pending in takewhile(self._finishes, others):
                result = pending.result()
                if result is None or result.evaluations == 0:
                    break
                self._count(result)
        self._read_clock()
        self.progress.seconds = max(self.progress.seconds, self.budget.seconds)

    def _count(self, result: TaskResult) -> None:
        self._read_clock()
        if result.passed_over and not self._passed_over:
            self._passed_over = True
            log.info(PASSED_OVER)
        self.progress.absorb(result)
        self.progress.position += 1
        if result.certificate is not None and result.certificate.refutes_bound:
            self._save()
            log.error("COUNTEREXAMPLE: an exact ratio is above a proved bound. See the summary.")
        if time.monotonic() > self._last_save + SAVE_SECONDS:
            self._save()

    def _read_clock(self) -> None:
        self.progress.seconds = time.monotonic() - self._origin

    def _save(self) -> None:
        if self.folder is not None:
            self.folder.commit(self.progress, self.budget)
        self._last_save = time.monotonic()

    def _report(self) -> None:
        if self.report is not None:
            progress = self.progress
            share = min(1.0, self.budget.used(progress.seconds, progress.evaluations))
            self.report(Status(share, progress.evaluations, progress.best.value))

    def _should_stop(self, tasks_running: bool = False) -> bool:
        if self._interrupted.is_set():
            return True
        reason = why_stop(self.progress, self.budget)
        if reason == "budget" and tasks_running and self._deadline is not None:
            return False  # the next task stops by itself, or else the watchdog reports it as stuck
        return reason is not None

    def _conclude(self) -> SearchResult:
        """Give up the unfinished jobs, and let a worker find the short form of the best."""
        self.pool.cancel()
        progress = self.progress
        conclusion = Conclusion.of_only(progress.best)
        has_no_time = self._slow and self.budget.seconds is not None
        if progress.elites and not has_no_time:
            arguments = (self.problem, progress.best, progress.elites, self.settings.tolerance)
            concluding = self.pool.submit(partial(conclude, *arguments))
            if self._finishes(concluding, HURRIED_SECONDS):
                conclusion = concluding.result()
        for warning in progress.best.warnings:
            log.warning(f"Warning: {warning}.")
        path = None
        if self.folder is not None:
            self.folder.conclude(conclusion)
            path = self.folder.path
        return result_of(progress, self.settings, self.budget, conclusion, path)
