"""Start or resume a search."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeAlias

from adversary.certificates.certificate import Certificate
from adversary.live_progress import reporting
from adversary.optimizer.planner import DEFAULT_TASKS
from adversary.problem.definition import Problem
from adversary.problem.objectives import ObjectiveLike
from adversary.problem.ranges import RangeLike, Ranges
from adversary.run_data import environment, recorded_problem
from adversary.run_data.folder import RunFolder
from adversary.run_data.progress import Progress
from adversary.run_data.result import SearchResult, why_stop
from adversary.run_data.settings import (
    DEFAULT_TOLERANCE,
    NATIVE,
    Budget,
    Settings,
    checked_int,
    random_seed,
)
from adversary.searching.cluster import ClusterPool
from adversary.searching.driver import Driver, Status
from adversary.searching.local import LocalPool
from adversary.searching.pool import Pool
from simulator import InputError, PeriodicInstance
from simulator.io.files import PathLike
from simulator.io.writing import locked, saving_failures
from simulator.model import limits
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number, floored
from simulator.policies.policy import PolicyLike

log = logging.getLogger("aoi_adversary")

Start: TypeAlias = AnyInstance | Certificate


def described(status: Status) -> tuple[float, str]:
    """A status as the progress display takes it: the share done, and a remark."""
    return status.share, f"best so far {floored(status.value)}"


def _worker_count(workers: int | None, settings: Settings) -> int:
    """More workers than tasks would idle, and a general optimizer uses only one."""
    if workers is None:
        from joblib import cpu_count  # unlike the standard library's, it minds containers

        workers = cpu_count()
    workers = checked_int(workers, "the number of workers", most=limits.WORKERS)
    if settings.optimizer != NATIVE:
        return 1
    return min(workers, settings.tasks)


def _open_pool(settings: Settings, workers: int | None, scheduler: str | None) -> Pool:
    count = _worker_count(workers, settings)
    if scheduler is None:
        return LocalPool(count)
    if settings.optimizer != NATIVE:
        raise InputError(f"--optimizer {settings.optimizer} uses one core; drop --scheduler")
    return ClusterPool(scheduler, settings.tasks)


def instances_of(start_from: Start | Iterable[Start]) -> Iterator[AnyInstance]:
    if not isinstance(start_from, Iterable):
        start_from = [start_from]
    for start in start_from:
        if isinstance(start, Certificate):
            yield start.instance
        else:
            yield start


def require_same_kind(starts: Iterable[AnyInstance], periodic: bool) -> None:
    for start in starts:
        if periodic and not isinstance(start, PeriodicInstance):
            raise InputError("an instance to start from is finite, so drop --periodic")
        if not periodic and isinstance(start, PeriodicInstance):
            raise InputError("an instance to start from is periodic, so give --periodic")


def search(
    policy: PolicyLike,
    updates: int | None = None,
    *,
    seconds: Number | None = None,
    evaluations: Number | None = None,
    workers: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    beat: Number | None = None,
    periodic: bool = False,
    objective: ObjectiveLike = "ratio",
    against: PolicyLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    start_from: Start | Iterable[Start] = (),
    optimizer: str = NATIVE,
    scheduler: str | None = None,
    tasks: int = DEFAULT_TASKS,
    tolerance: Number = DEFAULT_TOLERANCE,
    progress: Callable[[Status], None] | bool | None = None,
    size_range: RangeLike | None = None,
    gap_range: RangeLike | None = None,
) -> SearchResult:
    """Search for the instance of at most `updates` updates on which `policy` does worst.

    `policy` is a built-in name, "file.py:name", a function or a class, and `parameters` are its
    keyword arguments. The others are the flags of `adversary search`. Nothing is written unless
    `out` names a folder. Ctrl-C ends the search early and returns what it has.

    `progress` is True to show live progress, False to show none, or a function to call with each
    `Status`. By default it is shown only in a notebook.
    """
    ranges = Ranges.of(size_range, gap_range)
    problem = Problem.of(policy, parameters, objective, against, periodic, ranges)
    if seed is None:
        seed = random_seed()
    settings = Settings.of(updates, seed, tasks, optimizer, tolerance, instances_of(start_from))
    require_same_kind(settings.start_from, periodic)
    for start in settings.start_from:
        ranges.require_inside(start)
    budget = Budget.of(seconds, evaluations, beat)
    if out is None:
        pool = _open_pool(settings, workers, scheduler)
        with closing(pool), reporting(progress, described) as tell:
            return Driver(problem, settings, budget, Progress(), None, pool, tell).run()

    folder = RunFolder(out)
    folder.refuse_if_used()
    pool = _open_pool(settings, workers, scheduler)
    with closing(pool), locked(folder.path), saving_failures(folder.path):
        folder.create(
            {
                **recorded_problem.describe(problem, folder.path),
                "settings": settings.to_dict(),
                "budget": budget.to_dict(),
                "workers": workers and _worker_count(workers, settings),
                "versions": environment.versions(),
            }
        )
        with reporting(progress, described) as tell:
            return Driver(problem, settings, budget, Progress(), folder, pool, tell).run()


def _extended(
    old: Budget,
    state: Progress,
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


def resume(
    path: PathLike,
    *,
    seconds: Number | None = None,
    evaluations: Number | None = None,
    workers: int | None = None,
    beat: Number | None = None,
    scheduler: str | None = None,
    policy: PolicyLike | None = None,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
    progress: Callable[[Status], None] | bool | None = None,
) -> SearchResult:
    """Go on with a run: to the end of its budget, for `seconds` more, or to `evaluations` in all.

    A user's function is loaded again from its file, if that has not changed. Pass it as `policy`,
    `against` or `objective` if the file has moved or it never had one.
    """
    folder = RunFolder(path)
    description = folder.description()
    with locked(folder.path), saving_failures(folder.path):
        settings, budget, state = folder.read()
        with folder.reading():
            named = {"policy": policy, "against": against, "objective": objective}
            problem = recorded_problem.restore(description, folder.path, named)
            differences = environment.differences(description["versions"])
            if workers is None:
                workers = description["workers"]
        budget = _extended(budget, state, seconds, evaluations, beat)
        folder.repair(state)
        if differences:
            log.warning(f"The run began with {differences}, so its seed may not repeat it.")
        if state.records and why_stop(state, budget):
            log.info("This run has reached its end. --seconds S extends it.")
        pool = _open_pool(settings, workers, scheduler)
        with closing(pool), reporting(progress, described) as tell:
            return Driver(problem, settings, budget, state, folder, pool, tell).run()
