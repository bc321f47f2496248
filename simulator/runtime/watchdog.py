"""Run work in a thread, so that Ctrl-C and a policy that never returns can both end the wait."""

import ctypes
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from simulator.model import limits
from simulator.model.errors import PolicyError

T = TypeVar("T")
POLL_SECONDS = 0.02


class Abandoned(BaseException):
    """Raised inside a background thread whose result is no longer wanted."""


class Background(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._error: BaseException | None = None
        self._done = threading.Event()
        self.wanted = True  # clear it to stop the work at its next `checkpoint`
        self.start()

    def run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()

    def wait(self, seconds: float = POLL_SECONDS) -> bool:
        """Whether the work has ended, after waiting at most `seconds` for it."""
        return self._done.wait(seconds)

    def result(self) -> T:
        if self._error is not None:
            raise self._error
        return self._result

    def abandon(self) -> None:
        """Stop the work at its next line of Python. Compiled code runs on until it returns.

        Not for a thread that may be entering a kernel: an exception there crashes numba.
        """
        if not self._done.is_set():
            thread = ctypes.c_ulong(self.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Abandoned))


def checkpoint() -> None:
    if not getattr(threading.current_thread(), "wanted", True):
        raise Abandoned


def watched(work: Callable[[], T], pulse: Callable[[], object] | None, name: str) -> T:
    """The result of `work`, or an error if `pulse` stays the same for too long."""
    thread = Background(work)
    # Counting polls instead of reading a clock forgives a process that was suspended.
    last, still = None, 0
    try:
        while not thread.wait():
            checkpoint()
            if pulse is not None:
                beat = pulse()
                last, still = beat, still + 1 if beat == last else 0
            if still * POLL_SECONDS > limits.SECONDS_PER_ANSWER:
                raise PolicyError(
                    f"{name} did not return within the limit of {limits.SECONDS_PER_ANSWER} s"
                )
    finally:
        thread.abandon()
    return thread.result()


def work_left_running() -> bool:
    """Whether abandoned work is still going on, which makes an orderly exit unsafe."""
    return any(isinstance(t, Background) and not t.wait(0) for t in threading.enumerate())
