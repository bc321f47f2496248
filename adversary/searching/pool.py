"""What the driver needs from a set of workers. `local.py` and `cluster.py` provide it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from simulator.runtime.workers import WorkerError

Job: TypeAlias = Callable[[], Any]


class Pending(Protocol):
    """A job that has been submitted."""

    def result(self) -> Any:
        """What the job returned. Raises what it raised."""


class Pool(Protocol):
    def submit(self, job: Job) -> Pending:
        """Queue a job. Jobs start in the order in which they were submitted."""

    def submit_to_each(self, job: Callable[[int], Any]) -> list[Pending]:
        """Queue a job once for every worker. It is given the worker's number."""

    def wait(self, pending: Any, seconds: float) -> bool:
        """Whether the job has ended, after waiting at most `seconds` for it."""

    def cancel(self) -> None:
        """Give up on all jobs that have not ended."""

    def close(self) -> None:
        """Give up on all jobs, and let the workers go."""


def keeps_dying() -> WorkerError:
    cause = "your own code may crash Python, or memory may be short"
    return WorkerError(f"a task keeps killing its worker: {cause}")
