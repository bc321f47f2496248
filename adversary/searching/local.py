"""Rounds of tasks on this machine, in joblib's worker processes."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

from joblib import Parallel, cpu_count, delayed
from joblib.externals.loky import reusable_executor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from adversary.optimizer.planner import Planner, Task
from adversary.problem.definition import Problem
from adversary.run_data.progress import Progress, TaskResult
from adversary.run_data.settings import Settings
from simulator import InputError

ATTEMPTS = 3


class WorkerError(InputError):
    """The workers cannot go on. The run folder is intact and can be resumed."""


def _settle_in(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and die with it however it dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=watch, daemon=True).start()


def _shield() -> None:
    """Processes started by this thread inherit its mask, so Ctrl-C cannot hit them as they load."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        from joblib.externals.loky.backend import resource_tracker as loky_tracker

        resource_tracker.ensure_running()  # starting a tracker would lift the mask again
        loky_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def dismiss() -> None:
    """Kill the idle or stuck workers of this process, before it exits in a hurry."""
    if (executor := reusable_executor._executor) is not None:
        executor.shutdown(wait=True, kill_workers=True)


def _call(name: str, *arguments: Any) -> Any:
    """A function of `task`, which only now is imported: that takes a second."""
    from adversary.optimizer import task

    return getattr(task, name)(*arguments)


class Workers:
    """The project's own optimizer. Only the parent plans; workers get whole tasks."""

    def __init__(self, problem: Problem, settings: Settings, count: int | None) -> None:
        self.problem, self.settings = problem, settings
        self.count = min(count or cpu_count(), settings.tasks)
        self.delegates = self.count > 1
        self.planner = Planner(settings.seed, settings.updates, settings.tasks, 1, problem.by_area)

    def prepare(self) -> None:
        """Compile here first, so that each worker finds the kernels in the cache."""
        loading = threading.Thread(target=self._on_each, args=(partial(_call, "blas"),))
        loading.daemon = True
        loading.start()
        self._compile()
        loading.join()
        self._on_each(partial(_call, "warm_up", self.problem))

    def _compile(self) -> None:
        from adversary.optimizer.local_search.workspace import compile_errors

        _call("warm_up", self.problem)
        slowness = (6 if self.problem.periodic else 1) * (60 if compile_errors(self.problem) else 1)
        self.planner = replace(self.planner, slowness=slowness)

    def _on_each(self, job: Callable[[], object]) -> None:
        def run() -> None:
            job()

        if self.count > 1:
            try:
                list(self._map([run] * self.count))
            except TerminatedWorkerError:
                return  # the first round starts new ones

    def _map(self, jobs: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        if self.count == 1:
            return (job() for job in jobs)
        _shield()
        parallel = Parallel(
            self.count,
            backend="loky",
            return_as="generator",
            batch_size=1,
            max_nbytes=None,
            initializer=_settle_in,
            initargs=(os.getpid(),),
        )
        return parallel(delayed(job)() for job in jobs)

    def _job(self, task: Task) -> Callable[[], TaskResult]:
        return partial(_call, "run_task", self.problem, task)

    def outcomes(self, progress: Progress, halt: threading.Event) -> Iterator[TaskResult]:
        tasks = self.planner.plan(progress.round, progress.archive)[progress.position :]
        done = failures = 0
        while True:
            try:
                wanted = takewhile(lambda _: not halt.is_set(), tasks[done:])
                for outcome in self._map(map(self._job, wanted)):
                    done, failures = done + 1, 0
                    yield outcome
                return
            except TerminatedWorkerError:
                failures += 1
                if failures == ATTEMPTS:
                    raise WorkerError(self._kept_dying()) from None

    def _kept_dying(self) -> str:
        cause = f"{self.problem.users} may crash Python, or " if self.problem.users else ""
        return f"a task keeps killing its worker: {cause}memory may be short"

    def check(self) -> None:
        """Raise if the round can no longer end. Here, joblib sees to that."""

    def close(self) -> None:
        """joblib keeps idle workers for the next search, until their parent ends."""
