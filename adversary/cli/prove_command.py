"""The command `prove`."""

from typing import Annotated

import typer

import adversary
from adversary.cli import options
from adversary.cli.options import Text, argument, assignments, flag
from adversary.cli.search_commands import _new_folder
from adversary.cli.terminal import emit, working
from adversary.display import progress_bar
from adversary.shell import BAD_INPUT

FIRST_LINE_AFTER_SECONDS = 1


def prove(
    policy: Annotated[str, argument("POLICY", "A built-in name, or file.py:name of your own.")],
    slots: Annotated[int, flag("S", "Sizes are whole numbers from 1 to S; 3 by default.")] = 3,
    gap_range: Annotated[Text, flag("LOW:HIGH", "The whole gaps; 1:S by default.")] = None,
    parameters: options.Set = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Compute a policy's exact competitive ratio on slotted inputs, and certify both sides."""
    with working(), progress_bar(FIRST_LINE_AFTER_SECONDS) as show:
        result = adversary.prove(
            policy,
            slots,
            gap_range=gap_range,
            parameters=assignments(parameters),
            out=out or _new_folder(policy),
            progress=lambda stage: show(*stage),
        )
    emit(result, as_json)
    if result.bound is None:  # as for any input past a limit
        raise typer.Exit(BAD_INPUT)
