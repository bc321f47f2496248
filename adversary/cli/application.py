"""The Typer application: its commands, and the flags that come before a command."""

from typing import Annotated

import typer

from adversary.cli import compare_command, inspect_commands, prove_command, search_commands
from adversary.cli.terminal import Command, Group
from adversary.version import __version__

app = typer.Typer(
    cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for command in (
    search_commands.search,
    search_commands.family,
    prove_command.prove,
    compare_command.compare,
    search_commands.floor,
    search_commands.resume,
    inspect_commands.evaluate,
    inspect_commands.verify,
    inspect_commands.export,
    inspect_commands.plot,
    inspect_commands.report,
    search_commands.tune,
    inspect_commands.policies,
):
    app.command(cls=Command)(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"aoi-adversary {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find and certify the worst inputs of an age-of-information scheduling policy.

    Exit status: 0 done, 1 a wrong certificate or --beat not beaten, 2 bad input, 130 Ctrl-C.
    """
