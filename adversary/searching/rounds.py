"""The main loop: take each round's outcomes in order, until told to stop."""

import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from adversary.run_data.progress import Progress, TaskResult
from simulator.runtime.watchdog import POLL_SECONDS, Background

DRAIN_SECONDS = 0.25  # tasks under way get this long to end


class Optimizer(Protocol):
    delegates: bool  # its tasks run in other processes, so its own thread enters no kernel

    def outcomes(self, progress: Progress, halt: threading.Event) -> Iterator[TaskResult]:
        """The rest of the round that `progress` is in. It starts nothing once `halt` is set."""


def hunt(
    optimizer: Optimizer, progress: Progress, done: Callable[[], bool], save: Callable[[], None]
) -> None:
    """Stop only between tasks, so that the count of evaluations says what was done."""
    while not done():
        with _in_background(optimizer, progress) as outcomes:
            for outcome in outcomes:
                if outcome is not None:
                    progress.absorb(outcome)
                    progress.position += 1
                if done():
                    return
        progress.share()
        progress.round, progress.position = progress.round + 1, 0
        save()


@contextmanager
def _in_background(
    optimizer: Optimizer, progress: Progress
) -> Iterator[Iterator[TaskResult | None]]:
    """The round's outcomes, with a None whenever none has come for a moment."""
    halt, results = threading.Event(), queue.SimpleQueue[TaskResult | None]()

    def produce() -> None:
        try:
            for outcome in optimizer.outcomes(progress, halt):
                results.put(outcome)
        finally:
            results.put(None)

    def consume() -> Iterator[TaskResult | None]:
        while True:
            try:
                outcome = results.get(timeout=POLL_SECONDS)
            except queue.Empty:
                yield None
                continue
            if outcome is None:
                thread.join()
                return thread.result()
            yield outcome

    thread = Background(produce)
    try:
        yield consume()
    finally:
        halt.set()
        if not thread.wait(DRAIN_SECONDS):
            thread.wanted = False
            if optimizer.delegates:  # this makes joblib drop the tasks that it still holds
                thread.abandon()
            thread.wait(DRAIN_SECONDS)


@contextmanager
def interruptions() -> Iterator[threading.Event]:
    """Turn Ctrl-C and SIGTERM into a flag, so that they never land in the middle of a write."""
    flag = threading.Event()
    main = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if main else ()
    before = [signal.signal(number, lambda *_: flag.set()) for number in signals]
    try:
        yield flag
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)
