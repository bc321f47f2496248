"""Notices a user's function that never returns.

A worker runs each job in a thread of its own and watches it from outside. The watchdog only
watches: it reports a stuck job, and leaves it to the worker's owner to kill the process.

A function inside one long C call keeps Python's interpreter lock, and so stops the watchdog too.
The owner notices that by the watchdog's `Pulse`.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from simulator.model.errors import PolicyError

T = TypeVar("T")
POLL_SECONDS = 0.05
_NAME_BYTES = 1000


class StuckError(PolicyError):
    """A user's function has not returned. It is still running, so its worker must be killed."""


def stuck_error(name: str, limit_seconds: float) -> StuckError:
    return StuckError(f"{name} did not return within the limit of {limit_seconds} s")


class Pulse(ctypes.Structure):
    """What a watchdog shows of itself, in memory that the worker shares with its owner.

    `beats` grows with every poll. `watched` names the user's function that runs, or is empty.
    """

    _fields_ = (("beats", ctypes.c_uint64), ("watched", ctypes.c_char * _NAME_BYTES))


class _Watch(NamedTuple):
    name: str
    heartbeat: Callable[[], object]
    instance: Callable[[], Any]


class _JobThread(threading.Thread):
    def __init__(self, job: Callable[[], Any], pulse: Pulse) -> None:
        super().__init__(daemon=True)
        self.job = job
        self.pulse = pulse
        self.watch: _Watch | None = None
        self.result: Any = None
        self.error: BaseException | None = None

    def set_watch(self, watch: _Watch | None) -> None:
        self.watch = watch
        name = watch.name if watch else ""
        self.pulse.watched = name.encode(errors="backslashreplace")[:_NAME_BYTES]

    def run(self) -> None:
        try:
            self.result = self.job()
        except BaseException as error:
            self.error = error


def inside_job() -> bool:
    """Whether this code already runs under a watchdog, and so in a worker."""
    return isinstance(threading.current_thread(), _JobThread)


@contextmanager
def watching(
    name: str, heartbeat: Callable[[], object], instance: Callable[[], Any] = lambda: None
) -> Iterator[None]:
    """Mark a block that calls the user's function `name`.

    The job counts as stuck if `heartbeat()` keeps one value for too long. `instance()` then gives
    the input that the function is stuck on.
    """
    thread = threading.current_thread()
    if not isinstance(thread, _JobThread):
        yield
        return
    outer = thread.watch
    thread.set_watch(_Watch(name, heartbeat, instance))
    try:
        yield
    finally:
        thread.set_watch(outer)


def _wait_a_poll(thread: _JobThread) -> float:
    """The seconds that the wait counts for.

    A poll is late if the job kept the interpreter lock, which counts, or if the process was
    suspended, which does not. Processor time tells the two apart.
    """
    began = time.monotonic()
    used_before = time.process_time()
    thread.join(POLL_SECONDS)
    busy_seconds = min(time.monotonic() - began, time.process_time() - used_before)
    return max(POLL_SECONDS, busy_seconds)


def run_watched(job: Callable[[], T], limit_seconds: float, pulse: Pulse | None = None) -> T:
    """The result of `job`. Raises `StuckError` if a watched block stands still past the limit."""
    thread = _JobThread(job, pulse or Pulse())
    thread.start()
    last_seen = None
    still_seconds = 0.0
    while True:
        waited = _wait_a_poll(thread)
        thread.pulse.beats += 1
        if not thread.is_alive():
            break
        watch = thread.watch
        if watch is None:
            continue
        seen = (watch, watch.heartbeat())
        if seen == last_seen:
            still_seconds += waited
        else:
            still_seconds = 0.0
        last_seen = seen
        if still_seconds > limit_seconds:
            error = stuck_error(watch.name, limit_seconds)
            error.instance = watch.instance()
            raise error
    if thread.error is not None:
        raise thread.error
    return thread.result
