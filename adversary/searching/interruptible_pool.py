"""Wait for the workers of a pool, but not past a Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from adversary.searching.pool import Job, Pending, Pool

POLL_SECONDS = 0.05


@dataclass
class InterruptiblePool:
    """A pool of workers, with the flag that Ctrl-C sets."""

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

    def run_all(self, jobs: Iterable[Job]) -> list[Any] | None:
        """What the jobs return, or None if Ctrl-C came first."""
        return self._results([self.pool.submit(job) for job in jobs])

    def run_on_each(self, job: Callable[[int], Any]) -> list[Any] | None:
        """What the job returns on every worker, or None if Ctrl-C came first."""
        return self._results(self.pool.submit_to_each(job))

    def _results(self, submitted: list[Pending]) -> list[Any] | None:
        if not all(map(self.finishes, submitted)):
            return None
        return [pending.result() for pending in submitted]
