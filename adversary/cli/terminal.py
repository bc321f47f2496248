"""Results go to standard output, all else to standard error, and errors become exit statuses.

No text that a command prints can steer the terminal. Text from a received file may hold the codes
that clear the screen or move the cursor, so whatever goes through `sys.stdout` or `sys.stderr` has
such characters replaced by visible escapes.
"""

import io
import json
import logging
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

import typer
from typer.core import TyperCommand, TyperGroup

from adversary import display
from adversary.shell import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, WRONG

_CONTROL_CHARACTER = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]"  # all but the tab and the ends of lines
    r"|\r(?!\n)"
    r"|[\u2028-\u202e\u2066-\u2069]"  # these break a line, or reverse the direction of its text
)


def escaped(text: str) -> str:
    return _CONTROL_CHARACTER.sub(lambda found: ascii(found[0]).strip("'"), text)


class _Escaping:
    """A text stream that escapes what is written to it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        # Rich draws the help and the progress bar with codes of its own, on the stream so named.
        self.rich_proxied_file = stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for an encoding that lacks ε

    def write(self, text: str) -> int:
        self._stream.write(escaped(text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def escaping_output() -> Iterator[None]:
    with (
        redirect_stdout(cast(TextIO, _Escaping(sys.stdout))),
        redirect_stderr(cast(TextIO, _Escaping(sys.stderr))),
    ):
        yield


def fill_closed_streams() -> None:
    """Open the null device for each closed stream, or the next file would take its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode))


def drop_unwritable_output() -> None:
    """Python flushes both streams as it exits, and a failure then would change the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Notes(logging.Handler):
    """Prints each of the library's notes once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            print(escaped(note), file=sys.stderr)  # a progress bar takes over the guarded stream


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


def _run_to_the_end(app: Callable[[], Any]) -> int:
    """The status that the command asks for, once its output is written."""
    status = 0
    try:
        app()
    except SystemExit as leaving:
        cause = leaving.__context__
        if isinstance(cause, typer.Abort):
            cause = cause.__context__
        if isinstance(cause, OSError | EOFError):  # Typer and Rich turn these into a 1
            raise cause from None
        status = int(leaving.code or 0)
    sys.stdout.flush()
    return status


def _explained(error: BaseException) -> tuple[int, str]:
    """The exit status and the message for an error. Only a wrong certificate gets `WRONG`."""
    if isinstance(error, MemoryError):
        return BAD_INPUT, "Error: out of memory"
    if isinstance(error, OSError):
        if error.filename is None:
            return BAD_INPUT, f"Error: input or output failed: {error.strerror or error}"
        return BAD_INPUT, f"Error: cannot use {error.filename}: {error.strerror}"

    from adversary.certificates.base import WrongCertificate
    from simulator import InputError

    if isinstance(error, WrongCertificate):
        return WRONG, f"Wrong certificate: {error}"
    if isinstance(error, InputError):
        return BAD_INPUT, f"Error: {error}"
    if sys.flags.dev_mode:
        traceback.print_exception(error)
    what = " ".join(f"{type(error).__name__}: {error}".split())
    return BAD_INPUT, f"Error: unforeseen {what} (PYTHONDEVMODE=1 shows where it arose)"


def _status(app: Callable[[], Any]) -> int:
    try:
        return _run_to_the_end(app)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except BaseException as error:
        status, message = _explained(error)
        with suppress(OSError):
            # Further lines are indented, so that quoted text cannot pass for a verdict.
            print(message.replace("\n", "\n  "), file=sys.stderr)
        return status


def _refuse_closed_output() -> None:
    raise OSError("standard output is closed")


def run(app: Callable[[], Any]) -> None:
    """Run a Typer application, and exit with its status."""
    if sys.stdout is None:
        app = _refuse_closed_output
    fill_closed_streams()
    # After a kill, joblib's tracker removes what is left, and would warn of each thing.
    quiet = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    with escaping_output():
        status = _status(app)
    drop_unwritable_output()
    sys.exit(status)


class _PlainParsing:
    """What `Command` and `Group` both change in Typer's classes."""

    def parse_args(self, ctx: Any, args: list[str]) -> Any:
        """Escape usage errors here, because Rich draws them past the guarded streams."""
        try:
            return cast(Any, super()).parse_args(ctx, args)
        except Exception as error:
            if isinstance(message := vars(error).get("message"), str):
                vars(error)["message"] = escaped(message)
            raise

    def get_params(self, ctx: Any) -> Any:
        """The help shows nothing after a switch, where Typer would show `<bool>`."""
        parameters = cast(Any, super()).get_params(ctx)
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_PlainParsing, TyperCommand):
    pass


class Group(_PlainParsing, TyperGroup):
    pass
