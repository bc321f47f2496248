"""Turn Ctrl-C and SIGTERM into a flag, so that they never land in the middle of a write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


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
