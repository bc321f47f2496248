"""Start a search for instances or for a floor, or resume either."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from adversary.certificates.certificate import Certificate
from adversary.methods.annealing.planner import DEFAULT_TASKS
from adversary.methods.game_tree import planning
from adversary.problem.definition import Problem, Weights, weights_of
from adversary.problem.objectives import ObjectiveLike
from adversary.problem.ranges import RangeLike, Ranges
from adversary.searching import recorded_problem
from adversary.run_data.floor.folder import KIND, FloorFolder
from adversary.run_data.floor.progress import FloorProgress
from adversary.searching.results import FloorResult
from adversary.run_data.floor.settings import FloorSettings, FloorStart, trees_of
from adversary.run_data.loading import open_folder
from adversary.searching.results import SearchResult
from adversary.run_data.search_folder import SearchFolder
from adversary.run_data.search_progress import SearchProgress
from adversary.methods.settings import DEFAULT_TOLERANCE, NATIVE, Budget, Settings, random_seed
from adversary.searching import launch
from adversary.searching.driver import Status
from adversary.searching.floor_search import FloorSearch
from adversary.methods.instance_search import InstanceSearch
from adversary.searching.launch import Machines
from simulator import InputError, PeriodicInstance
from simulator.io.files import PathLike
from simulator.model import limits
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike

Start: TypeAlias = AnyInstance | Certificate


def _machines(settings: Settings, workers: int | None, scheduler: str | None) -> Machines:
    """A general optimizer runs one task at a time."""
    if settings.optimizer == NATIVE:
        return Machines(workers, scheduler, settings.tasks)
    if scheduler is not None:
        raise InputError(f"--optimizer {settings.optimizer} uses one core; drop --scheduler")
    return Machines(workers, scheduler, tasks=1)


def instances_of(start_from: Start | Iterable[Start]) -> Iterator[AnyInstance]:
    if not isinstance(start_from, Iterable):
        start_from = [start_from]
    for start in start_from:
        if isinstance(start, Certificate):
            yield start.instance
        else:
            yield start


def require_suitable(settings: Settings, problem: Problem) -> None:
    """Check the length of a search and the instances that it starts from against its problem."""
    most = limits.SEARCH_UPDATES_WITH_SOURCES
    if problem.has_sources and problem.against is None and settings.updates > most:
        raise InputError(f"with several sources the optimum limits a search to {most} updates")
    for start in settings.start_from:
        if problem.periodic and not isinstance(start, PeriodicInstance):
            raise InputError("an instance to start from is finite, so drop --periodic")
        if not problem.periodic and isinstance(start, PeriodicInstance):
            raise InputError("an instance to start from is periodic, so give --periodic")
        problem.require_allowed(start)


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
        policy, parameters, objective, against, periodic, ranges, weights_of(sources, weights)
    )
    if seed is None:
        seed = random_seed()
    settings = Settings.of(updates, seed, tasks, optimizer, tolerance, instances_of(start_from))
    require_suitable(settings, problem)
    budget = Budget.of(seconds, evaluations, beat)
    machines = _machines(settings, workers, scheduler)
    run = InstanceSearch(problem, settings, budget, SearchProgress(), None)
    description = {"settings": settings.to_dict()}
    if out is not None:
        run.folder = SearchFolder(out)
        description = recorded_problem.describe(problem, run.folder.path) | description
    return launch.start(run, description, machines, progress)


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
    if seed is None:
        seed = random_seed()
    budget = Budget.of(seconds, evaluations, beat)
    settings = FloorSettings.of(updates, seed, tasks, trees_of(start_from))
    run = FloorSearch(settings, budget, FloorProgress(), None)
    if out is not None:
        run.folder = FloorFolder(out)
    description = {"kind": KIND, "settings": settings.to_dict()}
    return launch.start(run, description, Machines(workers, scheduler, settings.tasks), progress)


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
) -> SearchResult | FloorResult:
    """Go on with a run: to the end of its budget, for `seconds` more, or to `evaluations` in all.

    A user's function is loaded again from the file that the folder names, if that has not changed.
    This runs the file, and logs its name first. Pass the function as `policy`, `against` or
    `objective` if the file has moved or it never had one. It must still give the run's records.
    """
    folder = open_folder(path)
    named = {"policy": policy, "against": against, "objective": objective}
    with folder.reopened():
        description = folder.description()
        if workers is None:
            workers = description["workers"]
        if isinstance(folder, FloorFolder):
            if any(named.values()):
                raise InputError("a floor run takes no --policy, --against or --objective")
            floor_settings = folder.settings()
            budget, standing = folder.read()
            budget = launch.extended(budget, standing, seconds, evaluations, beat)
            machines = Machines(workers, scheduler, floor_settings.tasks)
            floor_run = FloorSearch(floor_settings, budget, standing, folder)
            return launch.go_on(floor_run, machines, progress)
        settings = folder.settings()
        budget, state = folder.read()
        budget = launch.extended(budget, state, seconds, evaluations, beat)
        with folder.reading():
            records = state.records.values()
            problem = recorded_problem.restore(description, folder.path, named, records)
        require_suitable(settings, problem)
        run = InstanceSearch(problem, settings, budget, state, folder)
        return launch.go_on(run, _machines(settings, workers, scheduler), progress)
