"""Start a search for instances, for a family or for a floor, resume it, or load its result."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.certificates.opening import Run, open_instance, open_tree
from adversary.methods.annealing.planner import DEFAULT_TASKS
from adversary.methods.blow_up import method as blow_up
from adversary.methods.game_tree import planning
from adversary.methods.game_tree.method import FloorSettings, TreeSearch
from adversary.methods.settings import DEFAULT_TOLERANCE, Budget, Settings
from adversary.methods.table import METHODS, NATIVE, optimizer_named
from adversary.problem import support
from adversary.problem.definition import Problem, Weights, weights_of
from adversary.problem.objectives import ObjectiveLike
from adversary.problem.ranges import RangeLike, Ranges
from adversary.searching import launch
from adversary.searching.driver import Status
from adversary.searching.folder import RunFolder
from adversary.searching.launch import Machines
from adversary.searching.results import FamilyResult, FloorResult, SearchResult, result_of
from simulator import InputError
from simulator.io.files import PathLike
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike

Start: TypeAlias = AnyInstance | Certificate | Run | PathLike
FloorStart: TypeAlias = FloorCertificate | Run | PathLike


def instances_of(start_from: Start | Iterable[Start]) -> Iterator[AnyInstance]:
    if isinstance(start_from, str) or not isinstance(start_from, Iterable):
        start_from = [start_from]
    for start in start_from:
        if isinstance(start, Certificate):
            yield start.instance
        elif isinstance(start, Run | str | os.PathLike):
            yield open_instance(start).instance
        else:
            yield start


def trees_of(start_from: FloorStart | Iterable[FloorStart]) -> Iterator[FloorCertificate]:
    """The certificates that a user has given, each verified."""
    if isinstance(start_from, str) or not isinstance(start_from, Iterable):
        start_from = [start_from]
    for start in start_from:
        tree = open_tree(start)
        checked_leaves(tree)
        yield tree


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
    sources: int | None = None,
    weights: Weights | None = None,
    view: str | None = None,
) -> SearchResult:
    """Search for the instance of at most `updates` updates on which `policy` does worst.

    `policy` is a built-in name, "file.py:name", a function or a class, and `parameters` are its
    keyword arguments. The others are the flags of `adversary search`. Nothing is written unless
    `out` names a folder. Ctrl-C ends the search early and returns what it has.

    `progress` is True to show live progress, False to show none, or a function to call with each
    `Status`. By default it is shown only in a notebook.
    """
    ranges = Ranges.of(size_range, gap_range)
    problem = Problem.of(
        policy, parameters, objective, against, periodic, ranges, weights_of(sources, weights), view
    )
    name = optimizer_named(optimizer)
    settings = Settings.of(updates, seed, tasks, name, tolerance, instances_of(start_from))
    settings.require_suitable(problem)
    budget = Budget.of(seconds, evaluations, beat)
    method_type: Any = METHODS[name]
    method = method_type(settings, problem)
    return launch.start(method, budget, out, Machines(workers, scheduler), progress)


def family(
    policy: PolicyLike,
    *,
    beat: Number | None = None,
    seconds: Number | None = None,
    evaluations: Number | None = None,
    workers: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    size_range: RangeLike | None = None,
    gap_range: RangeLike | None = None,
    sources: int | None = None,
    weights: Weights | None = None,
    scheduler: str | None = None,
    tasks: int = blow_up.DEFAULT_TASKS,
    progress: Callable[[Status], None] | bool | None = None,
    view: str | None = None,
) -> FamilyResult:
    """Search for a family of instances on which the ratio of `policy` grows without bound.

    The search ends when it has certified a ratio above `beat`, which is 100 by default. The other
    arguments are as in `search`.
    """
    ranges = Ranges.of(size_range, gap_range)
    problem = Problem.of(
        policy, parameters, ranges=ranges, weights=weights_of(sources, weights), view=view
    )
    support.require(["family"], problem.features)
    budget = Budget.of(seconds, evaluations, blow_up.DEFAULT_BEAT if beat is None else beat)
    method = blow_up.FamilySearch(Settings.of(None, seed, tasks, "family", 0, ()), problem)
    return launch.start(method, budget, out, Machines(workers, scheduler), progress)


def floor(
    updates: int | None = None,
    *,
    seconds: Number | None = None,
    evaluations: Number | None = None,
    workers: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    beat: Number | None = None,
    start_from: FloorStart | Iterable[FloorStart] = (),
    scheduler: str | None = None,
    tasks: int = planning.DEFAULT_TASKS,
    progress: Callable[[Status], None] | bool | None = None,
) -> FloorResult:
    """Search for an adaptive adversary that forces a high ratio on every deterministic policy.

    The adversary is a tree with at most `updates` updates on a branch, 4 by default. `start_from`
    takes floor certificates or their files. The other arguments are as in `search`.
    """
    budget = Budget.of(seconds, evaluations, beat)
    method = TreeSearch(FloorSettings.of(updates, seed, tasks, trees_of(start_from)))
    return launch.start(method, budget, out, Machines(workers, scheduler), progress)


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
) -> SearchResult | FamilyResult | FloorResult:
    """Go on with a run: to the end of its budget, for `seconds` more, or to `evaluations` in all.

    A user's function is loaded again from the file that the folder names, if that has not changed.
    This runs the file, and logs its name first. Pass the function as `policy`, `against` or
    `objective` if the file has moved or it never had one. It must still give the run's records.
    """
    folder = RunFolder(path)
    named = {"policy": policy, "against": against, "objective": objective}
    with folder.reopened():
        run = folder.read()
        run.budget = launch.extended(run, seconds, evaluations, beat)
        return launch.go_on(folder, run, named, Machines(workers, scheduler), progress)


def load_run(path: PathLike) -> SearchResult | FamilyResult | FloorResult:
    """The result in a run folder, finished or not. This runs no code and writes nothing."""
    folder = RunFolder(path)
    run = folder.read()
    if not run.records:
        raise InputError(f"the run in {folder.path} has no result yet; resume it")
    for record in run.rising_records[:-1]:  # reading has checked the best
        if isinstance(record, FloorCertificate):  # a report shows each of them
            folder.check(record)
    with folder.reading():
        return result_of(run, folder.conclusion(run.best), folder.path)
