"""What the driver needs from a kind of run. `instance_search.py` and `floor_search.py` provide it.

A `Search` looks for instances or for a floor, and holds its settings, budget, progress and folder.
The driver calls `begin` and `start_workers` once, `preparation` before each round, `count` for
each task, and `conclude` at the end.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

from adversary.searching.folder import RunFolder
from adversary.searching.progress import Progress
from adversary.methods.settings import Budget
from adversary.searching.interruptible_pool import InterruptiblePool
from adversary.searching.strategies import Strategy

Result_co = TypeVar("Result_co", covariant=True)


class Search(Protocol[Result_co]):
    @property
    def budget(self) -> Budget: ...

    @property
    def progress(self) -> Progress[Any]: ...

    @property
    def folder(self) -> RunFolder[Any] | None: ...

    @property
    def tasks_mind_the_clock(self) -> bool:
        """Whether a task stops by itself at a deadline. If not, the driver gives it up."""

    def identity(self) -> dict[str, Any]:
        """What is being searched, for the record of a failure in a user's function."""

    def begin(self) -> None:
        """Give a new run a record before anything is compiled."""

    def start_workers(self, workers: InterruptiblePool) -> Strategy[Any] | None:
        """Let the workers compile and take in what the user gave to start from, off the clock.

        Returns the strategy that plans the rounds, or None if Ctrl-C came first.
        """

    def preparation(self) -> Callable[[int], Any] | None:
        """A job that each worker must run before the coming round, off the clock."""

    def count(self, result: Any, later: Iterator[Any]) -> bool:
        """Count a task, and keep what it found. False if the deadline cut it short.

        Only then may it draw on `later`, the results of the tasks that were submitted after it.
        """

    def conclude(self, workers: InterruptiblePool) -> Result_co:
        """The result of the run as it stands."""
