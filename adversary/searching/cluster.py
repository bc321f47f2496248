"""The same rounds on a dask.distributed cluster, through joblib's backend."""

import logging
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from adversary.optimizer.planner import Task
from adversary.problem.definition import Problem
from adversary.run_data import environment
from adversary.run_data.progress import TaskResult
from adversary.run_data.settings import Settings
from adversary.searching.local import WorkerError, Workers
from simulator import InputError

log = logging.getLogger("aoi_adversary")

CONNECT_SECONDS = 10
WITHOUT_WORKERS_SECONDS = 30
SILENT_SECONDS = 600


class _Backend(DaskDistributedBackend):
    """joblib never hears of a task that Dask has given up on, so keep that failure for `check`."""

    failure: BaseException | None = None

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        future = super().submit(func, callback)
        future.add_done_callback(self._note)
        return future

    def _note(self, future: Future[Any]) -> None:
        self.failure = self.failure or future.exception()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # with fewer, joblib would run the tasks here; `check` minds an empty cluster


def _run_there(expected: dict[str, str], problem: Problem, task: Task | None) -> TaskResult | None:
    """Every task checks the versions, because workers can join at any time."""
    if differences := environment.differences(expected):
        raise WorkerError(f"a worker has another version: the search uses {differences}")
    from adversary.optimizer import task as tasks

    tasks.blas().limit(limits=1)  # for good: a worker's threads would undo each other's limits
    if task is None:
        tasks.warm_up(problem)
    return task and tasks.run_task(problem, task)


class Cluster(Workers):
    def __init__(self, problem: Problem, settings: Settings, address: str) -> None:
        super().__init__(problem, settings, 1)
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs: pip install "aoi-adversary[cluster]"') from None
        self.address, self.delegates = address, True
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Dask's own table of versions
                self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self.backend = _Backend(client=self.client)
        self._asked = self._staffed = self._heard = time.monotonic()

    def prepare(self) -> None:
        self._compile()
        threads = sum(self.client.nthreads().values())
        if threads == 0:
            log.info(f"Waiting up to {WITHOUT_WORKERS_SECONDS} s for a worker to join.")
        elif 2 * threads > self.settings.tasks:
            log.info(f"Some of the {threads} cores will idle: --tasks {4 * threads} fills them.")
        job = partial(_run_there, environment.versions(), self.problem, None)
        list(self._map([job] * max(1, threads)))

    def _map(self, jobs: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        # A task travels inside its function. As an argument joblib would scatter it to one
        # worker, and it would be lost with that worker.
        parallel = Parallel(
            -1,
            backend=self.backend,
            return_as="generator",
            batch_size=1,
            pre_dispatch="all",
            timeout=2 * SILENT_SECONDS,  # ends this thread after `check` has given up on it
        )
        for result in parallel(delayed(job)() for job in jobs):
            self._heard = time.monotonic()
            yield result

    def _job(self, task: Task) -> Callable[[], Any]:
        return partial(_run_there, environment.versions(), self.problem, task)

    def check(self) -> None:
        now, failure = time.monotonic(), self.backend.failure
        if type(failure).__name__ == "KilledWorker":
            raise WorkerError(self._kept_dying())
        if failure is not None:
            raise WorkerError(
                f"the cluster cannot run a task ({failure!r:.200}); the scheduler and every "
                f"worker need the same version of aoi-adversary as this machine"
            )
        if self.client.status != "running":
            raise WorkerError(f"lost the scheduler at {self.address}")
        if now > max(self._asked, self._heard) + 2:
            self._asked = now
            with suppress(Exception):  # an unanswered question counts as no workers
                if self.client.sync(self.client.scheduler.ncores, callback_timeout=0.5):
                    self._staffed = now
        if now > max(self._staffed, self._heard) + WITHOUT_WORKERS_SECONDS:
            advice = "none was started, or a task keeps killing them"
            raise WorkerError(
                f"no workers for {WITHOUT_WORKERS_SECONDS} s at {self.address}: {advice}"
            )
        if now > self._heard + SILENT_SECONDS:
            raise WorkerError(f"no task has come back from {self.address} in {SILENT_SECONDS} s")

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=0.5)
