"""What the driver needs from a set of workers, and how it waits for them.

`local.py` and `cluster.py` each provide a `Pool`.
"""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from adversary.methods.method import Interrupted, Job
from simulator.runtime.workers import WorkerError

POLL_SECONDS = 0.05


class Pending(Protocol):
    """A job that has been submitted."""

    def result(self) -> Any:
        """What the job returned. Raises what it raised."""


class Pool(Protocol):
    def submit(self, job: Job) -> Pending:
        """Queue a job. Jobs start in the order in which they were submitted."""

    def submit_to_each(self, job: Job) -> list[Pending]:
        """Queue a job once for every worker. It is given the worker's number."""

    def wait(self, pending: Any, seconds: float) -> bool:
        """Whether the job has ended, after waiting at most `seconds` for it."""

    def cancel(self) -> None:
        """Give up on all jobs that have not ended."""

    def close(self) -> None:
        """Give up on all jobs, and let the workers go."""


def keeps_dying() -> WorkerError:
    cause = "your own code may crash Python, or memory may be short"
    return WorkerError(f"a task keeps killing its worker: {cause}")


@dataclass
class InterruptiblePool:
    """A pool of workers, for which nobody waits past a Ctrl-C. It is a method's `Workers`."""

    pool: Pool
    interrupted: threading.Event = field(default_factory=threading.Event)

    def finishes(self, pending: Pending, seconds_after_ctrl_c: float = 0) -> bool:
        """Wait for a job that is not part of a round. False if Ctrl-C cut it short."""
        deadline = math.inf
        while not self.pool.wait(pending, POLL_SECONDS):
            if self.interrupted.is_set():
                deadline = min(deadline, time.monotonic() + seconds_after_ctrl_c)
            if time.monotonic() >= deadline:
                return False
        return True

    def run_all(self, jobs: Iterable[Job], seconds_after_ctrl_c: float = 0) -> list[Any]:
        return self._results([self.pool.submit(job) for job in jobs], seconds_after_ctrl_c)

    def run_on_each(self, job: Job) -> list[Any]:
        return self._results(self.pool.submit_to_each(job), 0)

    def _results(self, submitted: list[Pending], seconds_after_ctrl_c: float) -> list[Any]:
        if not all(self.finishes(pending, seconds_after_ctrl_c) for pending in submitted):
            raise Interrupted
        return [pending.result() for pending in submitted]
