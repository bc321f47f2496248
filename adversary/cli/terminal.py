"""Results go to standard output, all else to standard error, and errors become exit statuses."""

import io
import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from adversary import display
from adversary.cli import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, WRONG


class _Notes(logging.Handler):
    """Prints each of the library's notes once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            print(note, file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Show the library's notes, and keep what a user's policy prints out of the results."""
    log = logging.getLogger("aoi_adversary")
    notes = _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    log.propagate = False  # or a handler that the user's code sets up would repeat each note
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
        log.removeHandler(notes)
        log.propagate = True


def emit(result: Any, as_json: bool, verbose: bool = False) -> None:
    if as_json:
        print(json.dumps(result.to_dict()))
    elif verbose:
        print(display.as_full_text(result))
    else:
        print(repr(result))


def _status(app: Callable[[], Any]) -> int:
    try:
        app()
    except SystemExit as leaving:
        if isinstance(leaving.__context__, BrokenPipeError):  # Typer and Rich turn it into a 1
            raise leaving.__context__ from None
        return int(leaving.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        print("Error: out of memory", file=sys.stderr)
        return BAD_INPUT
    except Exception as error:
        from adversary.certificates.errors import WrongCertificate
        from simulator import InputError

        if isinstance(error, WrongCertificate):
            print(f"Wrong certificate: {error}", file=sys.stderr)
            return WRONG
        if isinstance(error, InputError):
            print(f"Error: {error}", file=sys.stderr)
            return BAD_INPUT
        raise
    return 0


def escape_what_cannot_be_printed() -> None:
    """Print a sign such as ε as an escape where the output's encoding lacks it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard_output() -> None:
    """Python flushes both streams as it exits, and would complain of the closed pipe."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)


def run(app: Callable[[], Any]) -> None:
    """Run a Typer application, and exit with its status."""
    escape_what_cannot_be_printed()
    # After a kill, joblib's tracker removes what is left, and would warn of each thing.
    quiet = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    try:
        status = _status(app)
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
        status = CLOSED_PIPE
    sys.exit(status)
