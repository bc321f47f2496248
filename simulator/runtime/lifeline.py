"""End a worker when its parent ends, whatever the worker is doing.

The lifeline is a pipe into which nothing is written. The parent holds one end, which closes
however the parent ends. The system then signals the worker, whose handler is C's own `_exit`.
No Python has to run, so this works even while a user's function is inside one long C call.
"""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any
from weakref import WeakSet

PARENT_POLL_SECONDS = 0.1

_parents_ends: WeakSet[Connection] = WeakSet()


def _let_go() -> None:
    """A forked copy of the parent must not keep the parent's workers alive."""
    for end in _parents_ends:
        end.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)


def new_lifeline(context: Any) -> tuple[Connection, Connection]:
    """The worker's end and the parent's end."""
    workers_end, parents_end = context.Pipe(duplex=False)
    _parents_ends.add(parents_end)
    return workers_end, parents_end


def end_with_parent(lifeline: Connection, parent_pid: int) -> None:
    """Called by the worker, before its first job."""
    with suppress(OSError):
        _exit_when_closed(lifeline)
    if os.getppid() != parent_pid:
        os._exit(1)
    threading.Thread(target=_exit_when_orphaned, args=(parent_pid,), daemon=True).start()


def _exit_when_closed(lifeline: Connection) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    c_library = ctypes.CDLL(None)
    c_library.signal(int(signal.SIGIO), c_library._exit)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _exit_when_orphaned(parent_pid: int) -> None:
    """For a system that sends no such signal."""
    while os.getppid() == parent_pid:
        time.sleep(PARENT_POLL_SECONDS)
    os._exit(1)
