"""Worker processes: the one way in which the project runs work that may have to be stopped.

Compiled kernels and users' functions run only in workers, and are stopped by killing the worker.
Nothing is ever thrown into a running thread, because numba crashes if an exception lands while it
reads a kernel's arguments. An idle worker is kept for the next job, with all that it has compiled.

There is no grace period here: `give_back` kills a busy worker at once, so a caller that wants to
wait does so first, as a search's `LocalPool` does. The time allowed for one call of a user's
function is `limits.SECONDS_PER_ANSWER`. `worker_process.py` is the other end of the pipe.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import wait
from multiprocessing.reduction import ForkingPickler
from multiprocessing.sharedctypes import RawValue
from typing import Any, TypeVar

from simulator.model import limits
from simulator.model.errors import InputError
from simulator.runtime import kernel_cache
from simulator.runtime.watchdog import Pulse, StuckError, inside_job, stuck_error
from simulator.runtime.worker_process import Message, Request, new_lifeline, serve

T = TypeVar("T")
Progress = Callable[[float], None]
log = logging.getLogger("aoi_adversary")

SECONDS_BETWEEN_PULSE_CHECKS = 0.25
# On top of the limit. It lets the worker's own watchdog come first, which can name the instance.
PULSE_MARGIN_SECONDS = 1.0


class WorkerError(InputError):
    """The workers cannot go on. A run folder stays intact and can be resumed."""


class WorkerDied(WorkerError):
    """A worker process ended in the middle of a job."""


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Block Ctrl-C. A process that starts meanwhile inherits that, and so can load in peace."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # loky starts these two helpers with the first process, and each would lift the block.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _children_allowed() -> Iterator[None]:
    """Python forbids children to the processes of a `multiprocessing.Pool`, for fear of orphans.

    Our workers end with their parent, so a user may call the project from such a pool.
    """
    process = multiprocessing.current_process()
    before = process.daemon
    process.daemon = False
    try:
        yield
    finally:
        process.daemon = before


@contextmanager
def _working_folder_not_imported() -> Iterator[None]:
    """A Python that starts meanwhile does not take a user's `queue.py` for its own module."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop("PYTHONSAFEPATH", None)
        else:
            os.environ["PYTHONSAFEPATH"] = before


def _shared_pulse() -> Pulse:
    try:
        return RawValue(Pulse)
    except OSError:  # shared memory needs a file, and the rest of a worker can do without
        return Pulse()


class _Inherited:
    """Hands shared memory to a process as it starts, which loky's own pickler cannot do."""

    def __init__(self, shared: Pulse) -> None:
        self._shared = shared

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (bytes(ForkingPickler.dumps(self._shared)),)


class Worker:
    """One process, which runs one job at a time."""

    def __init__(self) -> None:
        # Unlike multiprocessing's own, loky's processes do not run the user's script again.
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self.connection, child_end = context.Pipe()
        lifeline_end, self._lifeline = new_lifeline(context)
        self._pulse = _shared_pulse()
        arguments = (child_end, lifeline_end, os.getpid(), _Inherited(self._pulse))
        self._process = context.Process(target=serve, args=arguments, daemon=True)
        with _working_folder_not_imported(), _ctrl_c_blocked(), _children_allowed():
            self._process.start()
        child_end.close()
        lifeline_end.close()
        self._last_beats = 0
        self._last_check = time.monotonic()
        self._silent_seconds = 0.0
        self._future: Future[Any] | None = None
        self._progress: Progress | None = None

    @property
    def busy(self) -> bool:
        return self._future is not None

    @property
    def alive(self) -> bool:
        return not self.connection.closed and self._process.is_alive()

    def submit(
        self, job: Callable[[], T], progress: Progress | None = None, forward_prints: bool = False
    ) -> "Future[T]":
        """Start `job`. Its future is completed by `poll`, in the caller's own thread."""
        import cloudpickle

        limit = limits.SECONDS_PER_ANSWER
        request = Request(cloudpickle.dumps(job), os.getcwd(), sys.path, limit, forward_prints)
        future = self._future = Future()
        self._progress = progress
        self._silent_seconds = 0.0
        with suppress(OSError):  # the worker has died, which `receive` reports
            self.connection.send(request)
        return future

    def receive(self) -> None:
        """Handle the next message from the job."""
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            cause = "your own code may crash Python, or memory may be short"
            message = Message("raised", WorkerDied(f"a worker process died: {cause}"))
        if message.kind == "logged":
            level, note = message.content
            if note in kernel_cache.NOTICES:
                kernel_cache.announce(note)
            else:
                log.log(level, note)
        elif message.kind == "printed":
            print(message.content, end="")
        elif message.kind == "progress":
            if self._progress is not None:
                self._progress(message.content)
        else:
            self._finish(message)

    def check_pulse(self) -> None:
        """Fail the job if a user's function has kept the worker's watchdog silent for too long."""
        now = time.monotonic()
        # A longer gap between two checks may mean that both processes were suspended.
        self._silent_seconds += min(now - self._last_check, 2 * SECONDS_BETWEEN_PULSE_CHECKS)
        self._last_check = now
        name = self._pulse.watched.decode(errors="replace")
        if not name or self._pulse.beats != self._last_beats:
            self._last_beats = self._pulse.beats
            self._silent_seconds = 0.0
        limit = limits.SECONDS_PER_ANSWER
        if self._silent_seconds > limit + PULSE_MARGIN_SECONDS:
            self._finish(Message("raised", stuck_error(name, limit)))

    def _finish(self, message: Message) -> None:
        future = self._future
        assert future is not None
        self._future = None
        if message.kind == "returned":
            future.set_result(message.content)
            return
        if isinstance(message.content, StuckError | WorkerDied):
            self.kill()
        future.set_exception(message.content)

    def kill(self) -> None:
        """End the process at once. The future of a running job is never completed."""
        if self.alive:
            os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._process.join()
        self.connection.close()
        self._lifeline.close()
        self._future = None


_idle: list[Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # they belong to the parent


def borrow() -> Worker:
    """An idle worker, or a new one. Hand it to `give_back` afterwards."""
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.alive:
                return worker
            worker.kill()
    return Worker()


def give_back(worker: Worker) -> None:
    """Keep an idle worker for later. A busy one is killed, since nobody wants its result."""
    if worker.alive and not worker.busy:
        _idle.append(worker)
    else:
        worker.kill()


def poll(workers: Iterable[Worker], seconds: float = SECONDS_BETWEEN_PULSE_CHECKS) -> None:
    """Wait a moment, at most `seconds`, for any busy worker to send something, and handle it."""
    busy = {worker.connection: worker for worker in workers if worker.busy}
    if not busy:
        return
    ready = wait(list(busy), min(seconds, SECONDS_BETWEEN_PULSE_CHECKS))
    for connection, worker in busy.items():
        if connection in ready:
            worker.receive()
        else:
            worker.check_pulse()


def call(function: Callable[..., T], *arguments: Any, progress: Progress | None = None) -> T:
    """`function(*arguments)`, run in a worker. Ctrl-C kills the worker.

    Inside a worker the call is direct. `progress` receives what the function passes to
    `report_progress`, and what it prints is printed here.
    """
    if inside_job():
        return function(*arguments)
    worker = borrow()
    try:
        future = worker.submit(partial(function, *arguments), progress, forward_prints=True)
        while not future.done():
            poll([worker])
        return future.result()
    finally:
        give_back(worker)
