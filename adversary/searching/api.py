"""Start or resume a search."""

import logging
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.problem.definition import Problem
from adversary.problem.objectives import ObjectiveLike
from adversary.run_data import environment, recorded_problem
from adversary.run_data.folder import RunFolder
from adversary.run_data.progress import Progress
from adversary.run_data.result import SearchResult, why_stop
from adversary.run_data.settings import (
    DEFAULT_TASKS,
    DEFAULT_TOLERANCE,
    NATIVE,
    Budget,
    Settings,
    checked_int,
)
from adversary.searching.driver import Session, Status
from adversary.searching.local import Workers
from simulator import InputError, PeriodicInstance
from simulator.io.files import PathLike
from simulator.io.writing import locked, saving_failures
from simulator.model import limits
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike

log = logging.getLogger("aoi_adversary")


@contextmanager
def _workers(
    problem: Problem, settings: Settings, count: int | None, scheduler: str | None
) -> Iterator[Workers]:
    count = (
        None if count is None else checked_int(count, "the number of workers", most=limits.WORKERS)
    )
    if settings.optimizer != NATIVE:
        if scheduler is not None:
            raise InputError(f"--optimizer {settings.optimizer} uses one core; drop --scheduler")
        from adversary.optimizer.baselines import Baseline

        workers: Workers = Baseline(problem, settings, 1)
    elif scheduler is not None:
        from adversary.searching.cluster import Cluster

        workers = Cluster(problem, settings, scheduler)
    else:
        workers = Workers(problem, settings, count)
    with closing(workers):
        yield workers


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
    start_from: AnyInstance | Certificate | Iterable[AnyInstance | Certificate] = (),
    optimizer: str = NATIVE,
    scheduler: str | None = None,
    tasks: int = DEFAULT_TASKS,
    tolerance: Number = DEFAULT_TOLERANCE,
    progress: Callable[[Status], None] | None = None,
) -> SearchResult:
    """Search for the instance of at most `updates` updates on which `policy` does worst.

    `policy` is a built-in name, "file.py:function" or a function, and `parameters` are its keyword
    arguments. The other arguments are the flags of `adversary search`. Nothing is written unless
    `out` names a folder. Ctrl-C ends the search early and returns what it has.
    """
    problem = Problem.of(policy, parameters, objective, against, periodic)
    given = start_from if isinstance(start_from, Iterable) else [start_from]
    starts = [start.instance if isinstance(start, Certificate) else start for start in given]
    seed = secrets.randbelow(10**6) if seed is None else seed
    settings = Settings.of(updates, seed, tasks, optimizer, tolerance, starts)
    if any(isinstance(start, PeriodicInstance) != periodic for start in settings.start_from):
        cause = "finite, so drop --periodic" if periodic else "periodic, so give --periodic"
        raise InputError(f"an instance to start from is {cause}")
    budget = Budget.of(seconds, evaluations, beat)
    folder = None if out is None else RunFolder(out)
    with ExitStack() as stack:
        if folder is not None:
            folder.refuse_if_used()
        pool = stack.enter_context(_workers(problem, settings, workers, scheduler))
        if folder is not None:
            stack.enter_context(locked(folder.path))
            stack.enter_context(saving_failures(folder.path))
            plan = {"settings": settings.to_dict(), "budget": budget.to_dict()}
            setting = {"workers": workers and pool.count, "versions": environment.versions()}
            folder.create(recorded_problem.describe(problem, folder.path) | plan | setting)
        return Session(problem, settings, budget, Progress(), folder, pool, progress).run()


def _extended(
    old: Budget,
    state: Progress,
    seconds: Number | None,
    evaluations: Number | None,
    beat: Number | None,
) -> Budget:
    new = Budget.of(seconds, evaluations, beat)
    if seconds is None and evaluations is None:
        return old if beat is None else replace(old, beat=new.beat)
    if beat is None and not (state.records and old.beaten_by(state.best)):
        new = replace(new, beat=old.beat)
    return new if new.seconds is None else replace(new, seconds=state.seconds + new.seconds)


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
    progress: Callable[[Status], None] | None = None,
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
            workers = description["workers"] if workers is None else workers
        budget = _extended(budget, state, seconds, evaluations, beat)
        folder.repair(state)
        if differences:
            log.warning(f"The run began with {differences}, so its seed may not repeat it.")
        if state.records and why_stop(state, budget):
            log.info("This run has reached its end. --seconds S extends it.")
        with _workers(problem, settings, workers, scheduler) as pool:
            return Session(problem, settings, budget, state, folder, pool, progress).run()
