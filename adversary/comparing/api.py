"""Search each policy on an equal budget, and then try its worst case on all the others.

A search only ever falls short of the truth, so a policy could look best because its search was
unlucky. An instance that is worse for a policy than its own record joins that policy's run, as a
record like any other. So a row's value is always that of the best.json in its folder, and no row
does worse on the instance of another row than on its own.
"""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.comparing.entrants import entrants, folder_names, values_of
from adversary.comparing.result import INDEX_FILE, PICTURE_FILE, ComparisonResult, Trial
from adversary.evaluation.api import Policies
from adversary.methods.annealing.planner import DEFAULT_TASKS
from adversary.methods.settings import DEFAULT_TOLERANCE, Budget, Settings
from adversary.methods.table import METHODS, NATIVE, optimizer_named
from adversary.optimizer.task_result import TaskResult
from adversary.problem import support
from adversary.problem.definition import Problem, Weights, split_parameters, weights_of
from adversary.problem.objectives import InfiniteValue, ObjectiveLike
from adversary.problem.ranges import RangeLike, Ranges
from adversary.searching import launch
from adversary.searching.api import Start, instances_of
from adversary.searching.driver import Status, described
from adversary.searching.folder import RunFolder
from adversary.searching.launch import Machines, Watcher
from adversary.searching.progress import Progress
from adversary.searching.results import SearchResult
from simulator import InputError, PolicyError
from simulator.io.files import PathLike
from simulator.io.writing import as_json, saving_failures, write_whole
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike

log = logging.getLogger("aoi_adversary")

_FOUND_BY = "compare"  # in a run's log


def _shared_by_rival(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The rival's parameters. All rows answer one question, so each has a single value."""
    shared = {}
    for name, given in parameters.items():
        values = values_of(given)
        if len(values) != 1:
            raise InputError(f"all rows have the same rival, so against.{name} takes one value")
        shared[f"against.{name}"] = values[0]
    return shared


def _folders(out: PathLike | None, names: Iterable[str]) -> dict[str, Path]:
    """A new run folder for each row, or none if nothing is to be written."""
    if out is None:
        return {}
    RunFolder(out).refuse_if_used()
    folders = {name: Path(out, folder) for name, folder in folder_names(names).items()}
    if any(os.path.exists(folder / "run.json") for folder in folders.values()):
        raise InputError(f"{out} already holds runs of these policies: choose another --out")
    return folders


def _search_each(
    runs: Mapping[str, Progress], folders: Mapping[str, Path], machines: Machines, watcher: Watcher
) -> dict[str, SearchResult]:
    """One after another, so that equal seconds are equal work."""
    results: dict[str, SearchResult] = {}
    with display.reporting(watcher, described) as tell:

        def overall(status: Status) -> None:
            tell(status._replace(share=(len(results) + status.share) / len(runs)))

        for number, (name, run) in enumerate(runs.items(), 1):
            log.info(f"Searching {name} ({number} of {len(runs)}).")
            result = launch.begin(run, folders.get(name), machines, overall)
            results[name] = _unless_interrupted(result)
    return results


def _unless_interrupted(result: SearchResult) -> SearchResult:
    """Unequal budgets would make an unfair table, so Ctrl-C ends the whole comparison."""
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def _tried(problem: Problem, instance: AnyInstance) -> tuple[Trial, TaskResult | None]:
    """The policy's exact value on an instance, and what its run can learn from that."""
    try:
        found = certify(problem, instance)
    except InfiniteValue as error:
        return Trial(None, str(error)), TaskResult(_FOUND_BY, 0, infinite=instance)
    except PolicyError as error:
        error.about = problem.identity()
        raise
    except InputError as error:  # it is past a limit, such as that on the outcomes of coins
        return Trial(None, str(error)), None
    if not isinstance(found, Certificate):
        return Trial(None, found.reason), None
    return Trial(found.value), TaskResult(_FOUND_BY, 0, certificate=found)


def _cross_examine(
    name: str, run: Progress, searched: Mapping[str, SearchResult], machines: Machines
) -> tuple[SearchResult, dict[str, Trial]]:
    """Try every worst case on one policy. Returns its result with them, and each trial."""
    own = searched[name]
    problem = run.method.problem
    assert problem is not None
    trials = {}
    gains = []
    for other, theirs in searched.items():
        if other == name:
            trials[name] = Trial(own.value)
            continue
        with saving_failures(own.folder):
            trials[other], finding = _tried(problem, theirs.instance)
        if finding and (finding.certificate is None or finding.certificate.value > own.value):
            gains.append(finding)
    if not gains:
        return own, trials
    return _unless_interrupted(launch.amend(run, gains, own.folder, machines)), trials


def compare(
    policies: Policies,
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
) -> ComparisonResult:
    """Search for the worst case of each policy, and try it on the others.

    `policies` is a list, or a dict from labels to policies. A parameter goes to each policy that
    has it, and a list of values gives a row for each. The other arguments are as in `search`, and
    the budget is that of each row. `beat` is refused, because it would end the searches unequally.
    `out` gets a run folder for each row, the table and the picture. Ctrl-C raises
    `KeyboardInterrupt`, and leaves the runs that were begun.
    """
    ours, theirs = split_parameters(parameters)
    shared = _shared_by_rival(theirs)
    support.require(["compare"], support.present(beat=beat is not None))
    ranges = Ranges.of(size_range, gap_range)
    weighted = weights_of(sources, weights)
    method_name = optimizer_named(optimizer)
    method_type: Any = METHODS[method_name]
    settings = Settings.of(updates, seed, tasks, method_name, tolerance, instances_of(start_from))
    budget = Budget.of(seconds, evaluations, None)
    runs = {}
    for name, policy in entrants(policies, ours).items():  # all are checked before any is searched
        problem = Problem.of(policy, shared, objective, against, periodic, ranges, weighted, view)
        support.require(["compare"], problem.features)
        settings.require_suitable(problem)
        runs[name] = Progress(method_type(settings, problem), budget)

    machines = Machines(workers, scheduler)
    searched = _search_each(runs, _folders(out, runs), machines, progress)
    results, trials = {}, {}
    for name, run in runs.items():
        results[name], trials[name] = _cross_examine(name, run, searched, machines)

    comparison = ComparisonResult(results, None if out is None else Path(out), trials)
    if out is not None:
        write_whole(Path(out, INDEX_FILE), as_json(comparison.to_dict()))
        display.view_of(comparison).save_picture(Path(out, PICTURE_FILE))
    return comparison
