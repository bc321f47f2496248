"""A pool of worker processes on this machine."""

import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from adversary.methods.method import Job
from adversary.searching.pool import Pending, keeps_dying
from simulator.runtime import workers
from simulator.runtime.workers import Worker, WorkerDied

ATTEMPTS = 3  # of a job whose worker dies
# A cancelled job is given time to end, because a new worker takes over a second to start.
GRACE_SECONDS = 1.0
CLOSING_GRACE_SECONDS = 0.25


@dataclass(eq=False)
class _Submitted:
    job: Job
    future: Future[Any] | None = None  # of the attempt that is running or has ended
    attempts: int = 0
    kill_at: float | None = None  # once it is cancelled

    def done(self) -> bool:
        return self.future is not None and self.future.done()

    def result(self) -> Any:
        assert self.future is not None
        return self.future.result()


class LocalPool:
    """Gives each worker one job at a time. It works only while `wait` is being called."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._queue: deque[_Submitted] = deque()
        self._running: dict[Worker, _Submitted] = {}

    def submit(self, job: Job) -> Pending:
        submitted = _Submitted(job)
        self._queue.append(submitted)
        return submitted

    def submit_to_each(self, job: Job) -> list[Pending]:
        return [self.submit(partial(job, number)) for number in range(self.count)]

    def wait(self, pending: _Submitted, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        self._start_jobs()
        while not pending.done() and (left := deadline - time.monotonic()) > 0:
            workers.poll(self._running, left)
            self._collect()
            self._start_jobs()
        return pending.done()

    def cancel(self) -> None:
        self._queue.clear()
        for submitted in self._running.values():
            submitted.kill_at = submitted.kill_at or time.monotonic() + GRACE_SECONDS

    def close(self) -> None:
        self.cancel()
        deadline = time.monotonic() + CLOSING_GRACE_SECONDS
        try:
            while self._running and (left := deadline - time.monotonic()) > 0:
                workers.poll(self._running, left)
                self._collect()
        finally:
            while self._running:
                worker, _ = self._running.popitem()
                workers.give_back(worker)

    def _start_jobs(self) -> None:
        while self._queue and len(self._running) < self.count:
            submitted = self._queue.popleft()
            worker = workers.borrow()
            self._running[worker] = submitted
            submitted.attempts += 1
            submitted.future = worker.submit(submitted.job)

    def _collect(self) -> None:
        """Release the workers whose jobs have ended or are overdue, and retry jobs that died."""
        for worker, submitted in list(self._running.items()):
            overdue = submitted.kill_at is not None and time.monotonic() > submitted.kill_at
            if worker.busy and not overdue:
                continue
            del self._running[worker]
            workers.give_back(worker)
            assert submitted.future is not None
            if submitted.kill_at is None and isinstance(submitted.future.exception(), WorkerDied):
                if submitted.attempts == ATTEMPTS:
                    raise keeps_dying()
                submitted.future = None
                self._queue.appendleft(submitted)
