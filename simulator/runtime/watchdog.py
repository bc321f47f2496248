"""Notices a user's function that never returns.

A worker runs each job in a thread of its own and watches it from outside. The watchdog only
watches: it reports a stuck job, and leaves it to the worker's owner to kill the process.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from simulator.model.errors import PolicyError

T = TypeVar("T")
POLL_SECONDS = 0.05


class StuckError(PolicyError):
    """A user's function has not returned. It is still running, so its worker must be killed."""


class _Watch(NamedTuple):
    name: str
    heartbeat: Callable[[], object]
    instance: Callable[[], Any]


class _JobThread(threading.Thread):
    def __init__(self, job: Callable[[], Any]) -> None:
        super().__init__(daemon=True)
        self.job = job
        self.watch: _Watch | None = None
        self.result: Any = None
        self.error: BaseException | None = None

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
    thread.watch = _Watch(name, heartbeat, instance)
    try:
        yield
    finally:
        thread.watch = outer


def run_watched(job: Callable[[], T], limit_seconds: float) -> T:
    """The result of `job`. Raises `StuckError` if a watched block stands still past the limit."""
    thread = _JobThread(job)
    thread.start()
    last_seen = None
    still_polls = 0  # counting polls, not reading a clock, forgives a process that was suspended
    while True:
        thread.join(POLL_SECONDS)
        if not thread.is_alive():
            break
        watch = thread.watch
        if watch is None:
            continue
        seen = (watch, watch.heartbeat())
        if seen == last_seen:
            still_polls += 1
        else:
            still_polls = 0
        last_seen = seen
        if still_polls * POLL_SECONDS > limit_seconds:
            error = StuckError(f"{watch.name} did not return within the limit of {limit_seconds} s")
            error.instance = watch.instance()
            raise error
    if thread.error is not None:
        raise thread.error
    return thread.result
