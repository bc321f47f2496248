"""Guard the standard streams, so that no text that a command prints can steer the terminal.

Text from a received file may hold the codes that clear the screen or move the cursor. Whatever
goes through `sys.stdout` or `sys.stderr` has such characters replaced by visible escapes.
"""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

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
