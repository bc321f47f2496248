"""The main loop of every run: start the workers, run rounds until the budget is spent, conclude.

The driver has one thread and runs no kernel. It takes the results of a round in the order in
which the tasks were planned, so the number and the speed of the workers decide only how far a run
gets in its seconds.

What is particular to a kind of run is in its `Search`.

The rules that end a run are in `Progress.why_stop`. How long a cancelled job may go on
before its worker is killed is up to the pool: see `GRACE_SECONDS` in `local.py`.
"""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any, Generic, NamedTuple, TypeVar

from adversary.searching.interruptible_pool import POLL_SECONDS, InterruptiblePool
from adversary.searching.interruptions import interruptions
from adversary.searching.pool import Pending, Pool
from adversary.searching.search import Search
from adversary.searching.strategies import Strategy

SAVE_SECONDS = 5.0  # a longer round is saved on the way

Result = TypeVar("Result")


class Status(NamedTuple):
    """What a search tells its `progress` callback, many times a second.

    Attributes:
        share: How much of the budget is spent, from 0 to 1.
        evaluations: How many evaluations the finished tasks have spent.
        value: The best exact value so far.
    """

    share: float
    evaluations: int
    value: Fraction


class Driver(Generic[Result]):
    """One stretch of a run: from its start or a resumption to its end or an interruption."""

    def __init__(
        self, search: Search[Result], pool: Pool, report: Callable[[Status], None] | None
    ) -> None:
        self.search = search
        self.budget = search.budget
        self.progress = search.progress
        self.pool = pool
        self.report = report
        self._workers = InterruptiblePool(pool)
        # Readings of the clock.
        self._origin = 0.0  # when the run's seconds were 0
        self._last_save = 0.0
        self._deadline: float | None = None  # for the workers, by `time.time()`

    def run(self) -> Result:
        self.search.begin()
        with interruptions() as self._workers.interrupted:
            self._save()
            strategy = self.search.start_workers(self._workers)
            if strategy is not None:
                self._run_rounds(strategy)
            self.pool.cancel()
            return self.search.conclude(self._workers)

    def _run_rounds(self, strategy: Strategy[Any]) -> None:
        self._start_clock()
        while not self._should_stop():
            if preparation := self.search.preparation():
                if self._workers.run_on_each(preparation) is None:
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
        if self.search.tasks_mind_the_clock and self.budget.seconds is not None:
            self._deadline = time.time() + self.budget.seconds - self.progress.seconds

    def run_round(self, strategy: Strategy[Any]) -> bool:
        """Run the rest of the current round. False if the search stops before the round ends."""
        planned = strategy.rest_of_round(self.progress, self.budget, self._deadline)
        submitted = deque(map(self.pool.submit, islice(planned, strategy.jobs_at_once)))
        while submitted:
            if self.pool.wait(submitted[0], POLL_SECONDS):
                result = submitted.popleft().result()
                if result is None:  # the strategy has ended the round
                    break
                self._read_clock()
                if not self.search.count(result, self._results_of(submitted)):
                    self._end_at_the_deadline()
                    return False
                if time.monotonic() > self._last_save + SAVE_SECONDS:
                    self._save()
                submitted.extend(map(self.pool.submit, islice(planned, 1)))
            self._read_clock()
            self._report()
            if self._should_stop(tasks_running=True):
                return False
        return True

    def _results_of(self, submitted: Iterable[Pending]) -> Iterator[Any]:
        for pending in takewhile(self._workers.finishes, submitted):
            self._read_clock()
            yield pending.result()

    def _end_at_the_deadline(self) -> None:
        """The workers' clocks may be ahead, and the budget must count as spent all the same."""
        assert self.budget.seconds is not None
        self._read_clock()
        self.progress.seconds = max(self.progress.seconds, self.budget.seconds)

    def _read_clock(self) -> None:
        self.progress.seconds = time.monotonic() - self._origin

    def _save(self) -> None:
        if self.search.folder is not None:
            self.search.folder.commit(self.progress, self.budget)
        self._last_save = time.monotonic()

    def _report(self) -> None:
        if self.report is not None:
            progress = self.progress
            share = min(1.0, self.budget.used(progress.seconds, progress.evaluations))
            self.report(Status(share, progress.evaluations, progress.best.value))

    def _should_stop(self, tasks_running: bool = False) -> bool:
        if self._workers.interrupted.is_set():
            return True
        reason = self.progress.why_stop(self.budget)
        if reason == "budget" and tasks_running and self._deadline is not None:
            return False  # the next task stops by itself, or else the watchdog reports it as stuck
        return reason is not None
