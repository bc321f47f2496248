"""The command `compare`."""

import sys
from typing import Annotated

import typer

import adversary
from adversary.cli import options
from adversary.cli.options import Text, argument, assignments, flag
from adversary.cli.search_commands import _new_folder, _shared_arguments, _showing_progress
from adversary.cli.terminal import emit, escaped
from adversary.shell import INTERRUPTED


def compare(
    context: typer.Context,
    policies: Annotated[
        list[str],
        argument("POLICY...", "Built-in names, or file.py:name. LABEL=POLICY names a row."),
    ],
    updates: options.Updates = None,
    seconds: Annotated[Text, flag("S", "Search each policy for so long; 30 by default.")] = None,
    evaluations: Annotated[Text, flag("E", "So many tries for each, in place of a time.")] = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    out: options.Out = None,
    beat: Annotated[Text, typer.Option(hidden=True)] = None,  # so that its refusal gives a reason
    parameters: Annotated[
        list[str] | None,
        flag("NAME=A,B,...", "A parameter of the policies, with a row for each value.", "--set"),
    ] = None,
    as_json: options.Json = False,
    verbose: Annotated[
        bool, options.switch("--verbose", "Print each policy's value on each worst case as well.")
    ] = False,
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
    """Search several policies on equal budgets, and try each one's worst case on the others."""
    values = {
        name: [value.strip() for value in text.split(",")]
        for name, text in assignments(parameters).items()
    }
    out = out or _new_folder("compare")
    try:
        with _showing_progress() as progress:
            result = adversary.compare(
                policies,
                updates,
                seconds=seconds,
                evaluations=evaluations,
                workers=workers,
                seed=seed,
                out=out,
                beat=beat,
                parameters=values,
                progress=progress,
                **_shared_arguments(context),
            )
    except KeyboardInterrupt:
        kept = f" The runs that were begun are in {out}." if out.exists() else ""
        print(escaped(f"Interrupted, so there is no fair table.{kept}"), file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    emit(result, as_json, verbose)
