"""The commands that search: `search`, `family`, `floor`, `resume` and `tune`."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import adversary
from adversary.cli import options
from adversary.cli.options import Text, argument, assignments, flag, interval
from adversary.cli.terminal import emit, working
from adversary.display import progress_bar
from adversary.shell import INTERRUPTED, WRONG, command_line

if TYPE_CHECKING:
    from adversary import FamilyResult, FloorResult, SearchResult, Status

_SHARED_FLAGS = (
    "periodic",
    "objective",
    "against",
    "size_range",
    "gap_range",
    "sources",
    "weights",
    "view",
    "optimizer",
    "tolerance",
    "tasks",
    "scheduler",
)
_AGAIN = "Your own code, if its file has moved."


def _new_folder(policy: str) -> Path:
    from simulator.io.writing import first_unused
    from simulator.user_code.function import function_name

    name = re.sub(r"[^\w+-]+", "-", function_name(policy).lower())[:60]
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    return first_unused(Path("runs"), lambda k: f"{stem}-{k}" if k > 1 else stem)


@contextmanager
def _showing_progress() -> Iterator[Callable[["Status"], None]]:
    from adversary.searching.driver import described

    with working(), progress_bar() as show:
        yield lambda status: show(*described(status))


def _exit_for(result: "SearchResult | FamilyResult | FloorResult", beat: Text) -> None:
    """Exit with the status that the end of the search calls for. `beat` is the command's flag.

    To miss the target that `family` has by default is no failure.
    """
    from adversary.methods.blow_up.method import DEFAULT_BEAT

    if result.stopped == "interrupted":
        raise typer.Exit(INTERRUPTED)
    target = result._budget.beat
    if beat is None and isinstance(result, adversary.FamilyResult) and target == DEFAULT_BEAT:
        return
    if target is not None and result.stopped not in ("beaten", "infinite"):
        raise typer.Exit(WRONG)


def _shared_arguments(context: typer.Context) -> dict[str, Any]:
    """The flags that `search` and `tune` both hand on, as the library's keyword arguments."""
    from adversary.certificates.opening import open_instance

    given = context.params
    arguments = {name: given[name] for name in _SHARED_FLAGS if given[name] is not None}
    arguments["start_from"] = [open_instance(file).instance for file in given["start_from"] or []]
    return arguments


def search(
    context: typer.Context,
    policy: Annotated[str, argument("POLICY", "A built-in name, or file.py:name of your own.")],
    updates: options.Updates = None,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    out: options.Out = None,
    beat: options.Beat = None,
    parameters: options.Set = None,
    as_json: options.Json = False,
    verbose: options.Verbose = False,
    periodic: options.Periodic = False,
    objective: options.Objective = "ratio",
    against: options.Against = None,
    size_range: options.SizeRange = None,
    gap_range: options.GapRange = None,
    sources: options.Sources = None,
    weights: options.Weights = None,
    view: options.View = None,
    start_from: options.StartFrom = None,
    optimizer: options.Optimizer = "anneal",
    tolerance: options.Tolerance = None,
    tasks: options.Tasks = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Search for the instance on which a policy does worst, and certify it."""
    with _showing_progress() as progress:
        result = adversary.search(
            policy,
            updates,
            seconds=seconds,
            evaluations=evaluations,
            workers=workers,
            seed=seed,
            out=out or _new_folder(policy),
            beat=beat,
            parameters=assignments(parameters),
            progress=progress,
            **_shared_arguments(context),
        )
    emit(result, as_json, verbose)
    _exit_for(result, beat)


def family(
    policy: Annotated[str, argument("POLICY", "A built-in name, or file.py:name of your own.")],
    beat: Annotated[Text, flag("RATIO", "Stop above this ratio; 100 by default.")] = None,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    out: options.Out = None,
    parameters: options.Set = None,
    as_json: options.Json = False,
    verbose: options.Verbose = False,
    size_range: options.SizeRange = None,
    gap_range: options.GapRange = None,
    sources: options.Sources = None,
    weights: options.Weights = None,
    view: options.View = None,
    tasks: Annotated[int | None, flag("N", "Tasks in a round; 8 by default.")] = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Search for a family of instances on which a policy's ratio keeps growing."""
    from adversary.methods.blow_up.method import DEFAULT_TASKS

    with _showing_progress() as progress:
        result = adversary.family(
            policy,
            beat=beat,
            seconds=seconds,
            evaluations=evaluations,
            workers=workers,
            seed=seed,
            out=out or _new_folder(policy),
            parameters=assignments(parameters),
            size_range=size_range,
            gap_range=gap_range,
            sources=sources,
            weights=weights,
            view=view,
            scheduler=scheduler,
            tasks=DEFAULT_TASKS if tasks is None else tasks,
            progress=progress,
        )
    emit(result, as_json, verbose)
    _exit_for(result, beat)


def floor(
    updates: Annotated[
        int | None, flag("N", "At most so many updates on a branch, from 2 to 32; 4 by default.")
    ] = None,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    out: options.Out = None,
    beat: options.Beat = None,
    as_json: options.Json = False,
    start_from: Annotated[
        list[str] | None, flag("FILE", "Start from this floor certificate too.", "--from")
    ] = None,
    tasks: Annotated[int | None, flag("N", "Tasks in a round; 4 by default.")] = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Search for a ratio that no deterministic online policy can beat, and certify it."""
    from adversary.methods.game_tree.planning import DEFAULT_TASKS

    if tasks is None:
        tasks = DEFAULT_TASKS
    with _showing_progress() as progress:
        result = adversary.floor(
            updates,
            seconds=seconds,
            evaluations=evaluations,
            workers=workers,
            seed=seed,
            out=out or _new_folder("floor"),
            beat=beat,
            start_from=start_from or (),
            scheduler=scheduler,
            tasks=tasks,
            progress=progress,
        )
    emit(result, as_json)
    _exit_for(result, beat)


def resume(
    folder: options.Folder,
    seconds: Annotated[Text, flag("S", "Go on for so many seconds more.")] = None,
    evaluations: Annotated[Text, flag("E", "Go on to so many evaluations in all.")] = None,
    workers: options.Workers = None,
    beat: options.Beat = None,
    scheduler: options.Scheduler = None,
    policy: Annotated[Text, flag("FILE:NAME", _AGAIN)] = None,
    against: Annotated[Text, flag("FILE:NAME", _AGAIN)] = None,
    objective: Annotated[Text, flag("FILE:NAME", _AGAIN)] = None,
    as_json: options.Json = False,
    verbose: options.Verbose = False,
) -> None:
    """Continue a run of search, family or floor to the end of its budget, or extend it."""
    with _showing_progress() as progress:
        result = adversary.resume(
            folder,
            seconds=seconds,
            evaluations=evaluations,
            workers=workers,
            beat=beat,
            scheduler=scheduler,
            policy=policy,
            against=against,
            objective=objective,
            progress=progress,
        )
    emit(result, as_json, verbose)
    _exit_for(result, beat)


def tune(
    context: typer.Context,
    policy: Annotated[str, argument("POLICY", "One with parameters: bids, or file.py:name.")],
    ranges: Annotated[list[str], flag("NAME=LOW:HIGH", "A parameter to tune.", "--range")],
    updates: options.Updates = None,
    trials: Annotated[int | None, flag("K", "Try at most so many parameter choices.")] = None,
    seconds: Annotated[
        Text, flag("S", "For the trials and the last search; 60 by default.")
    ] = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    out: options.Out = None,
    parameters: options.Set = None,
    as_json: options.Json = False,
    verbose: options.Verbose = False,
    periodic: options.Periodic = False,
    objective: options.Objective = "ratio",
    against: options.Against = None,
    size_range: options.SizeRange = None,
    gap_range: options.GapRange = None,
    sources: options.Sources = None,
    weights: options.Weights = None,
    view: options.View = None,
    start_from: options.StartFrom = None,
    optimizer: options.Optimizer = "anneal",
    tolerance: options.Tolerance = None,
    tasks: options.Tasks = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Choose a policy's parameters to minimise its worst case.

    To continue a tuning, repeat the command with the same --out.
    """
    ends = {k: interval(text, "--range") for k, text in assignments(ranges, "--range").items()}
    out = out or _new_folder(policy)
    try:
        with _showing_progress() as progress:
            result = adversary.tune(
                policy,
                ends,
                updates,
                trials=trials,
                seconds=seconds,
                workers=workers,
                seed=seed,
                out=out,
                parameters=assignments(parameters),
                progress=progress,
                **_shared_arguments(context),
            )
    except KeyboardInterrupt:
        same_folder = command_line("--out", out)
        print(f"Interrupted. The same command with {same_folder} goes on.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    emit(result, as_json, verbose)
