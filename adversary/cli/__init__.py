"""The `adversary` command: arguments and printing only.

Each command imports what it needs when it runs, which keeps `--help` quick. This module imports
next to nothing, so that `main` is in charge before a Ctrl-C can come.
"""

import signal
import sys
from importlib.machinery import PathFinder
from pathlib import Path

from adversary.shell import INTERRUPTED as INTERRUPTED

_SIBLING_PACKAGES = ("simulator", "offline_opt")


def _unshadow_our_packages() -> None:
    """Take the current folder off the import path if a file there would hide a package of ours.

    `python -m` puts that folder first, and workers inherit the path.
    """
    try:
        here = Path.cwd().resolve()
    except OSError:  # it has been deleted
        return
    if here in Path(__file__).resolve().parents and (here / "adversary").is_dir():
        return
    if any(PathFinder.find_spec(name, [str(here)]) for name in _SIBLING_PACKAGES):
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]


def __getattr__(name: str) -> object:
    """`app`, the Typer application, is loaded on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from adversary.cli.application import app

    return app


def treat_sigterm_as_ctrl_c() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def main() -> None:
    try:
        treat_sigterm_as_ctrl_c()
        _unshadow_our_packages()
        from adversary.cli.application import app
        from adversary.cli.terminal import run

        run(app)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
