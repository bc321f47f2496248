"""A pool of workers on a dask.distributed cluster.

Dask can cancel a job that has not started, but cannot stop one that runs. So a user's function
that never returns keeps its thread busy, and the error names the worker to restart.

A user's policy travels with the tasks, so workers need no shared disk. More tasks in a round also
make each longer, up to about 4 s, so that the main process spends little time handing them out.
"""

import logging
import time
import uuid
import warnings
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from adversary.methods.method import Job
from adversary.searching import environment
from adversary.searching.pool import Pending, keeps_dying
from simulator import InputError
from simulator.model import limits
from simulator.runtime.watchdog import StuckError, run_watched
from simulator.runtime.workers import WorkerError

log = logging.getLogger("aoi_adversary")

CONNECT_SECONDS = 10
WITHOUT_WORKERS_SECONDS = 30
SILENT_SECONDS = 600
SECONDS_BETWEEN_HEAD_COUNTS = 2
REPLY_SECONDS = 0.5  # for a question to the scheduler
TASKS_PER_CORE = 4


def _run_there(versions: dict[str, str], limit_seconds: float, job: Job) -> Any:
    """Run a job on a Dask worker. Each checks the versions, because workers join at any time."""
    from distributed import get_worker

    if differences := environment.differences(versions):
        raise WorkerError(f"a worker has another version: the search uses {differences}")
    try:
        return run_watched(job, limit_seconds)
    except StuckError as error:
        error.args = (f"{error}; restart the Dask worker {get_worker().address}",)
        raise


class _Submitted(NamedTuple):
    future: Any

    def result(self) -> Any:
        from distributed import KilledWorker

        try:
            return self.future.result()
        except InputError:
            raise
        except KilledWorker:
            raise keeps_dying() from None
        except Exception as error:
            raise WorkerError(
                f"the cluster cannot run a task ({error!r:.200}); the scheduler and every "
                f"worker need the same version of aoi-adversary as this machine"
            ) from error
        finally:
            self.future.release()


class ClusterPool:
    def __init__(self, address: str, tasks: int) -> None:
        """Connect to the scheduler at `address`, for rounds of so many `tasks`."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs: pip install ".[cluster]" in a clone') from None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Dask's own table of versions
                self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self.address = address
        self.tasks = tasks
        self._futures: set[Any] = set()
        self._last_result = time.monotonic()
        self._last_head_count = self._last_result
        self._last_seen_workers = self._last_result

    def submit(self, job: Job) -> Pending:
        # The job travels inside the function. As an argument, Dask would take its tuples apart.
        there = partial(_run_there, environment.versions(), limits.SECONDS_PER_ANSWER, job)
        future = self.client.submit(there, key=f"aoi-adversary-{uuid.uuid4().hex}")
        self._futures.add(future)
        return _Submitted(future)

    def submit_to_each(self, job: Job) -> list[Pending]:
        cores = sum(self.client.nthreads().values())
        if cores == 0:
            log.info(f"Waiting up to {WITHOUT_WORKERS_SECONDS} s for a worker to join.")
        elif 2 * cores > self.tasks:
            advice = f"--tasks {TASKS_PER_CORE * cores} fills them"
            log.info(f"Some of the {cores} cores will idle: {advice}.")
        return [self.submit(partial(job, number)) for number in range(max(1, cores))]

    def wait(self, pending: _Submitted, seconds: float) -> bool:
        if self.client.status != "running":
            raise WorkerError(f"lost the scheduler at {self.address}")
        if not pending.future.done():
            with suppress(Exception):  # a timeout, or a failure that `result` reports
                pending.future.exception(timeout=seconds)
        if not pending.future.done():
            self._check_health()
            return False
        self._futures.discard(pending.future)
        self._last_result = time.monotonic()
        return True

    def _check_health(self) -> None:
        """Raise if the jobs can no longer be expected to end."""
        now = time.monotonic()
        if now > max(self._last_head_count, self._last_result) + SECONDS_BETWEEN_HEAD_COUNTS:
            self._last_head_count = now
            with suppress(Exception):  # an unanswered question counts as no workers
                if self.client.sync(self.client.scheduler.ncores, callback_timeout=REPLY_SECONDS):
                    self._last_seen_workers = now
        if now > max(self._last_seen_workers, self._last_result) + WITHOUT_WORKERS_SECONDS:
            advice = "none was started, or a task keeps killing them"
            raise WorkerError(
                f"no workers for {WITHOUT_WORKERS_SECONDS} s at {self.address}: {advice}"
            )
        if now > self._last_result + SILENT_SECONDS:
            raise WorkerError(f"no task has come back from {self.address} in {SILENT_SECONDS} s")

    def cancel(self) -> None:
        while self._futures:
            self._futures.pop().release()

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=REPLY_SECONDS)
