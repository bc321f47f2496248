"""Turn Ctrl-C and SIGTERM into a flag, so that they never land in the middle of a write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_cut_results_refused = ContextVar("cut_results_refused", default=False)


@contextmanager
def whole_or_nothing() -> Iterator[None]:
    """In this block, an interrupted search saves its folder and then raises `KeyboardInterrupt`.

    By itself a search returns what it has found so far. Work that is made of searches, such as a
    study or a tuning, would take that for the result of the whole budget, and go on.
    """
    token = _cut_results_refused.set(True)
    try:
        yield
    finally:
        _cut_results_refused.reset(token)


@contextmanager
def interruptions() -> Iterator[threading.Event]:
    """The flag that either signal sets while the block runs."""
    flag = threading.Event()
    handlers_before = {}
    if threading.current_thread() is threading.main_thread():  # only it can handle signals
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers_before[number] = signal.signal(number, lambda *_: flag.set())
    try:
        yield flag
    finally:
        for number, handler in handlers_before.items():
            signal.signal(number, handler or signal.SIG_DFL)
    if flag.is_set() and _cut_results_refused.get():
        raise KeyboardInterrupt
