"""Start or resume the driver on a run of any kind: open its pool, and prepare its folder."""

import logging
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from adversary.display import reporting
from adversary.searching import environment
from adversary.searching.progress import Progress
from adversary.methods.settings import Budget, checked_int
from adversary.searching.cluster import ClusterPool
from adversary.searching.driver import Driver, Result, Status
from adversary.searching.local import LocalPool
from adversary.searching.pool import Pool
from adversary.searching.search import Search
from simulator import PolicyError
from simulator.model import limits
from simulator.model.errors import escaped
from simulator.model.numbers import Number, floored

log = logging.getLogger("aoi_adversary")

Watcher: TypeAlias = Callable[[Status], None] | bool | None  # the argument `progress`


def described(status: Status) -> tuple[float, str]:
    """A status as the progress display takes it: the share done, and a remark."""
    return status.share, f"best so far {floored(status.value)}"


@dataclass(frozen=True)
class Machines:
    """Where a run's tasks are to go."""

    workers: int | None
    scheduler: str | None
    tasks: int  # that can run at once

    def worker_count(self) -> int:
        """More workers than tasks would idle."""
        workers = self.workers
        if workers is None:
            from joblib import cpu_count  # unlike the standard library's, it minds containers

            workers = cpu_count()
        workers = checked_int(workers, "the number of workers", most=limits.WORKERS)
        return min(workers, self.tasks)

    def open_pool(self) -> Pool:
        count = self.worker_count()
        if self.scheduler is None:
            return LocalPool(count)
        return ClusterPool(self.scheduler, self.tasks)


def _drive(search: Search[Result], pool: Pool, watcher: Watcher) -> Result:
    try:
        with reporting(watcher, described) as tell:
            return Driver(search, pool, tell).run()
    except PolicyError as error:
        error.about = search.identity()
        raise


def start(
    search: Search[Result], description: Mapping[str, Any], machines: Machines, watcher: Watcher
) -> Result:
    """Make a new run. `description` has the keys of run.json that are particular to its kind."""
    folder = search.folder
    if folder is None:
        with closing(machines.open_pool()) as pool:
            return _drive(search, pool, watcher)
    folder.refuse_if_used()
    description = {
        **description,
        "budget": search.budget.to_dict(),
        "workers": machines.workers and machines.worker_count(),
        "versions": environment.versions(),
    }
    with closing(machines.open_pool()) as pool, folder.created(description):
        return _drive(search, pool, watcher)


def go_on(search: Search[Result], machines: Machines, watcher: Watcher) -> Result:
    """Resume a run, whose folder the caller has reopened."""
    folder = search.folder
    assert folder is not None
    differences = environment.differences(folder.description()["versions"])
    folder.repair(search.progress)
    if differences:
        log.warning(escaped(f"The run began with {differences}, so its seed may not repeat it."))
    if search.progress.records and search.progress.why_stop(search.budget):
        log.info("This run has reached its end. --seconds S extends it.")
    with closing(machines.open_pool()) as pool:
        return _drive(search, pool, watcher)


def extended(
    old: Budget,
    state: Progress[Any],
    seconds: Number | None,
    evaluations: Number | None,
    beat: Number | None,
) -> Budget:
    """The budget of a resumed run. What is not given stays, except a ratio that is beaten."""
    new = Budget.of(seconds, evaluations, beat)
    if seconds is None and evaluations is None:
        if beat is None:
            return old
        return replace(old, beat=new.beat)
    if beat is None and not (state.records and old.beaten_by(state.best)):
        new = replace(new, beat=old.beat)
    if new.seconds is not None:
        new = replace(new, seconds=state.seconds + new.seconds)
    return new
