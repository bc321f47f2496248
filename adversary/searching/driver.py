"""The main loop of every run: start the workers, run rounds until the budget is spent, conclude.

The driver has one thread and runs no kernel. It takes the findings of a round in the order in
which the tasks were planned, so the number and the speed of the workers decide only how far a run
gets in its seconds.

What is particular to a way of searching is in its `Method`. The rules that end a run are in
`Progress.why_stop`. How long a cancelled job may go on before its worker is killed is up to the
pool: see `GRACE_SECONDS` in `local.py`.
"""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any, NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.methods.method import Finding, Interrupted, Job, Place, Record, Workers
from adversary.searching.folder import RunFolder
from adversary.searching.interruptions import interruptions
from adversary.searching.pool import POLL_SECONDS, InterruptiblePool, Pending, Pool
from adversary.searching.progress import Progress
from simulator.model.numbers import floored

log = logging.getLogger("aoi_adversary")

SAVE_SECONDS = 5.0  # a longer round is saved on the way
LONG_TASK_SECONDS = 1.0  # a task that was cut short counts if it had run for so long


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


def described(status: Status) -> tuple[float, str]:
    """A status as the progress display takes it: the share done, and a remark."""
    return status.share, f"best so far {floored(status.value)}"


class Driver:
    """One stretch of a run: from its start or a resumption to its end or an interruption."""

    def __init__(
        self,
        progress: Progress,
        folder: RunFolder | None,
        pool: Pool,
        report: Callable[[Status], None] | None,
    ) -> None:
        self.progress = progress
        self.method = progress.method
        self.budget = progress.budget
        self.folder = folder
        self.pool = pool
        self.report = report
        self._workers = InterruptiblePool(pool)
        # Readings of the clock.
        self._origin = 0.0  # when the run's seconds were 0
        self._last_save = 0.0
        self._deadline: float | None = None  # for the workers, by `time.time()`

    def run(self) -> dict[str, Record]:
        """Search to the end, and return what the method concludes."""
        if not self.progress.records:
            for finding in self.method.first_findings():
                self.progress.absorb(finding)
        with interruptions() as self._workers.interrupted:
            self._save()
            with suppress(Interrupted):
                self._off_the_clock(self.method.warm_up)
                while not self._should_stop():
                    self._off_the_clock(self.method.prepare_round)
                    if not self.run_round():
                        break
                    self.progress.end_round()
                    self._save()
                    self._read_clock()
            self._save()
            self.pool.cancel()
            return self._conclude()

    def run_round(self) -> bool:
        """Run the rest of the current round. False if the search stops before the round ends."""
        jobs = self._affordable_jobs()
        at_once = None if self.method.parallel else 1
        submitted = deque(map(self.pool.submit, islice(jobs, at_once)))
        while submitted:
            if self.pool.wait(submitted[0], POLL_SECONDS):
                finding = submitted.popleft().result()
                self._read_clock()
                if finding is None or self.method.is_spoilt_by(finding):
                    break
                if finding.cut_short:
                    self._end_at_the_deadline(finding, submitted)
                    return False
                self._count(finding)
                if self.method.ends_the_round(finding):
                    self.pool.cancel()
                    break
                submitted.extend(map(self.pool.submit, islice(jobs, 1)))
            self._read_clock()
            self._report()
            if self._should_stop(tasks_running=True):
                return False
        return True

    @property
    def _place(self) -> Place:
        progress = self.progress
        records = progress.rising_records
        return Place(progress.round, progress.position, records, self._deadline, self.budget.beat)

    def _off_the_clock(self, step: Callable[[Workers, Place], Iterable[Finding]]) -> None:
        """Let the method prepare. The run's seconds then go on from where they stood."""
        findings = list(step(self._workers, self._place))
        for finding in findings:
            self.progress.absorb(finding)
        if findings:
            self.method.end_round()
        self._origin = time.monotonic() - self.progress.seconds
        if self.method.minds_the_clock and self.budget.seconds is not None:
            self._deadline = time.time() + self.budget.seconds - self.progress.seconds

    def _affordable_jobs(self) -> Iterator[Job]:
        """The jobs of the round that are not yet counted, as far as the evaluations last."""
        evaluations = self.progress.evaluations
        for task in self.method.plan(self._place):
            if self.budget.evaluations is not None and evaluations >= self.budget.evaluations:
                return
            evaluations += task.evaluations
            yield task.job

    def _count(self, finding: Finding) -> None:
        self.progress.absorb(finding)
        self.progress.position += 1
        if isinstance(finding.certificate, Certificate) and finding.certificate.refutes_bound:
            self._save()
            log.error("COUNTEREXAMPLE: an exact ratio is above a proved bound. See the summary.")
        if time.monotonic() > self._last_save + SAVE_SECONDS:
            self._save()

    def _end_at_the_deadline(self, first: Any, submitted: Iterable[Pending]) -> None:
        """Keep the work of the tasks that were cut short, if there is much of it.

        Otherwise it is dropped, so that the seed and the evaluations repeat the run.
        """
        nothing_counted = self.progress.evaluations <= 1  # a first finding may count as one
        if self.method.is_slow or nothing_counted or first.seconds > LONG_TASK_SECONDS:
            self._count(first)
            for pending in takewhile(self._workers.finishes, submitted):
                self._read_clock()
                later = pending.result()
                if later is None or later.evaluations == 0:
                    break
                self._count(later)
        # The workers' clocks may be ahead, and the budget must count as spent all the same.
        assert self.budget.seconds is not None
        self._read_clock()
        self.progress.seconds = max(self.progress.seconds, self.budget.seconds)

    def _conclude(self) -> dict[str, Record]:
        is_timed = self.budget.seconds is not None
        conclusion = self.method.conclude(self._workers, self.progress.best, is_timed)
        if self.folder is not None:
            self.folder.conclude(conclusion)
        self._save()  # what the method has learnt in concluding
        return conclusion

    def _read_clock(self) -> None:
        self.progress.seconds = time.monotonic() - self._origin

    def _save(self) -> None:
        if self.folder is not None:
            self.folder.commit(self.progress)
        self._last_save = time.monotonic()

    def _report(self) -> None:
        if self.report is not None:
            progress = self.progress
            share = min(1.0, progress.share_used)
            self.report(Status(share, progress.evaluations, progress.best.value))

    def _should_stop(self, tasks_running: bool = False) -> bool:
        if self._workers.interrupted.is_set():
            return True
        reason = self.progress.why_stop()
        if reason == "budget" and tasks_running and self._deadline is not None:
            return False  # the next task stops by itself, or else the watchdog reports it as stuck
        return reason is not None
