"""Start or resume the driver on a run of any kind: open its pool, and prepare its folder."""

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from adversary.certificates.certificate import Certificate
from adversary.display import reporting
from adversary.methods.instance_search import InstanceSearch
from adversary.methods.method import Method, job
from adversary.methods.settings import Budget, checked_int
from adversary.optimizer.task_result import TaskResult
from adversary.problem.bounds import bound_for
from adversary.searching import environment, recorded_problem
from adversary.searching.cluster import ClusterPool
from adversary.searching.driver import Driver, Status, described
from adversary.searching.folder import RunFolder
from adversary.searching.local import LocalPool
from adversary.searching.pool import InterruptiblePool, Pool
from adversary.searching.progress import Progress
from adversary.searching.results import result_of
from simulator import InputError, PolicyError
from simulator.io.files import PathLike
from simulator.model import limits
from simulator.model.errors import escaped
from simulator.model.numbers import Number, format_exact

log = logging.getLogger("aoi_adversary")

Watcher: TypeAlias = Callable[[Status], None] | bool | None  # the argument `progress`


@dataclass(frozen=True)
class Machines:
    """Where a run's tasks are to go."""

    workers: int | None
    scheduler: str | None

    def worker_count(self, method: Method) -> int:
        """More workers than tasks would idle."""
        workers = self.workers
        if workers is None:
            from joblib import cpu_count  # unlike the standard library's, it minds containers

            workers = cpu_count()
        workers = checked_int(workers, "the number of workers", most=limits.WORKERS)
        return min(workers, method.settings.tasks if method.parallel else 1)

    def open_pool(self, method: Method) -> Pool:
        count = self.worker_count(method)
        if self.scheduler is None:
            return LocalPool(count)
        if not method.parallel:
            optimizer = method.settings.optimizer
            raise InputError(f"--optimizer {optimizer} uses one core; drop --scheduler")
        return ClusterPool(self.scheduler, method.settings.tasks)


def _warn_of_a_hopeless_target(identity: Mapping[str, Any], budget: Budget) -> None:
    bound = bound_for(identity)
    if bound is not None and budget.beat is not None and budget.beat >= bound.upper:
        log.warning(
            f"--beat {format_exact(budget.beat)} cannot succeed: {bound.policy} is proved to stay "
            f"at or below {bound.upper} ({bound.proof}, {bound.scrutiny}). The search goes on "
            "as a test of that proof; Ctrl-C ends it."
        )


def _drive(progress: Progress, folder: RunFolder | None, pool: Pool, watcher: Watcher) -> Any:
    problem = progress.method.problem
    if problem is not None and progress.budget.beat != progress.method.default_beat:
        _warn_of_a_hopeless_target(problem.identity(), progress.budget)
    try:
        with reporting(watcher, described) as tell:
            conclusion = Driver(progress, folder, pool, tell).run()
    except PolicyError as error:
        assert problem is not None
        error.about = problem.identity()
        raise
    return result_of(progress, conclusion, folder.path if folder else None)


def start(
    method: Method, budget: Budget, out: PathLike | None, machines: Machines, watcher: Watcher
) -> Any:
    """Make a new run, in the folder `out` if there is one, and return its result."""
    return begin(Progress(method, budget), out, machines, watcher)


def begin(progress: Progress, out: PathLike | None, machines: Machines, watcher: Watcher) -> Any:
    """As `start`, for a caller that keeps the run in order to `amend` it."""
    method = progress.method
    folder = None
    writing: AbstractContextManager[None] = nullcontext()
    if out is not None:
        folder = RunFolder(out)
        folder.refuse_if_used()
        writing = folder.created(progress, machines.workers and machines.worker_count(method))
    with closing(machines.open_pool(method)) as pool, writing:
        return _drive(progress, folder, pool, watcher)


def amend(
    progress: Progress, findings: Iterable[TaskResult], out: PathLike | None, machines: Machines
) -> Any:
    """Give a finished search instances that were found elsewhere, and let it conclude anew."""
    folder = None if out is None else RunFolder(out)
    problem = progress.method.problem
    with folder.reopened() if folder else nullcontext():
        if folder is not None:
            progress = folder.read()
        method = progress.method
        assert isinstance(method, InstanceSearch)
        method.problem = problem
        method.repeatable = False  # its own seed does not lead to these
        with closing(machines.open_pool(method)) as pool:
            for finding in findings:
                if finding.certificate is not None:  # its short form is sought from an elite
                    instance = finding.certificate.instance
                    adopting = job("adversary.optimizer.task:adopt", method.runnable, instance)
                    (adopted,) = InterruptiblePool(pool).run_all([adopting])
                    finding = finding._replace(elite=adopted.elite)
                progress.absorb(finding)
            return _drive(progress, folder, pool, False)


def go_on(
    folder: RunFolder,
    progress: Progress,
    named: Mapping[str, Any],
    machines: Machines,
    watcher: Watcher,
) -> Any:
    """Resume a run, whose folder the caller has reopened. `named` is as for `restore`."""
    description = folder.description()
    method = progress.method
    if method.record_type is Certificate:
        with folder.reading():
            records = progress.records.values()
            method.problem = recorded_problem.restore(description, folder.path, named, records)
        method.settings.require_suitable(method.problem)
    elif any(named.values()):
        raise InputError("a floor run takes no --policy, --against or --objective")
    if machines.workers is None:
        machines = replace(machines, workers=description["workers"])
    folder.repair(progress)
    if differences := environment.differences(description["versions"]):
        log.warning(escaped(f"The run began with {differences}, so its seed may not repeat it."))
    if progress.records and progress.why_stop():
        log.info("This run has reached its end. --seconds S extends it.")
    with closing(machines.open_pool(method)) as pool:
        return _drive(progress, folder, pool, watcher)


def extended(
    state: Progress,
    seconds: Number | None,
    evaluations: Number | None,
    beat: Number | None,
) -> Budget:
    """The budget of a resumed run. What is not given stays, except a ratio that is beaten."""
    old = state.budget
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
