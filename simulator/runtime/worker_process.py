"""The inside of a worker process: receive a job, run it under the watchdog, send back the result.

`workers.py` is the other end of the pipe.

A worker ends when its parent ends, whatever the worker is doing.
The lifeline is a pipe into which nothing is written. The parent holds one end, which closes
however the parent ends. The system then signals the worker, whose handler is C's own `_exit`.
No Python has to run, so this works even while a user's function is inside one long C call.
"""

import ctypes
import io
import logging
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from multiprocessing.connection import Connection
from typing import Any, Literal, NamedTuple
from weakref import WeakSet

from simulator.runtime.watchdog import Pulse, run_watched

PARENT_POLL_SECONDS = 0.1
Kind = Literal["returned", "raised", "progress", "printed", "logged"]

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


class Request(NamedTuple):
    """A job, with the surroundings that it would have had in the parent."""

    pickled_job: bytes
    folder: str
    import_path: list[str]
    limit_seconds: float
    forwards_prints: bool  # if not, what the job prints goes to standard error


class Message(NamedTuple):
    kind: Kind
    content: Any


_parent: Connection | None = None
_sending = threading.Lock()


def _send(kind: Kind, content: Any) -> None:
    import cloudpickle

    if _parent is not None:
        data = cloudpickle.dumps(Message(kind, content))
        with _sending:
            _parent.send_bytes(data)


def is_own_worker() -> bool:
    """Whether this process is one of our workers, in which nothing runs but the job."""
    return _parent is not None


def report_progress(share: float) -> None:
    """Tell the parent what share of the current job is done."""
    _send("progress", share)


class _LogToParent(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _send("logged", (record.levelno, record.getMessage()))


class _PrintToParent(io.TextIOBase):
    def write(self, text: str) -> int:
        _send("printed", text)
        return len(text)


def _run(request: Request, pulse: Pulse) -> Any:
    with suppress(OSError):
        os.chdir(request.folder)
    sys.path[:] = request.import_path
    job: Callable[[], Any] = pickle.loads(request.pickled_job)
    output: Any = _PrintToParent() if request.forwards_prints else sys.stderr
    with redirect_stdout(output):
        return run_watched(job, request.limit_seconds, pulse)


def serve(parent: Connection, lifeline: Connection, parent_pid: int, pulse: Pulse) -> None:
    """Run jobs until the parent goes. Ctrl-C and standard output are left to the parent."""
    global _parent
    _parent = parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)
    end_with_parent(lifeline, parent_pid)
    log = logging.getLogger("aoi_adversary")
    log.setLevel(logging.INFO)
    log.addHandler(_LogToParent())
    log.propagate = False  # or a handler that the user's code sets up would repeat each note
    with suppress(EOFError, OSError):
        while True:
            request = parent.recv()
            try:
                _send("returned", _run(request, pulse))
            except BaseException as error:
                error.add_note("In the worker:\n" + traceback.format_exc())
                _send("raised", error)
    os._exit(0)  # a stuck job may still be running, and would crash an orderly exit
