"""Keep a run's reading and writing to its own folder.

A folder may come from someone else, so what looks like one of its files may be a pipe or a link to
any other file. A folder may also be deleted during a run, and another run be started in its place.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from simulator import InputError
from simulator.io.writing import WriteError
from simulator.model.errors import escaped

_SUBFOLDERS = ("lengths", "worst")
_FILES = (
    *("run.json", "state.json", "log.jsonl", "best.json", "simple.json", ".lock"),
    *(
        "backlog.json",
        "family.json",
        "infinite.json",
        "failure*.json",
        "lengths/*.json",
        "worst/*.json",
    ),
)
_WITNESSES = ("run.json", ".lock")  # a run never replaces these


def _entries(folder: Path, patterns: tuple[str, ...]) -> Iterator[Path]:
    """What matches the patterns. Unlike `glob`, this finds links that lead nowhere too."""
    for parent in (folder, *(folder / name for name in _SUBFOLDERS)):
        if parent.is_dir():
            for entry in parent.iterdir():
                if any(map(entry.match, patterns)):
                    yield entry


def require_plain_files(folder: Path) -> None:
    """Refuse a pipe or a device under the name of a run's file: reading it might never end."""
    for entry in _entries(folder, _FILES):
        if entry.exists() and not entry.is_file():
            raise InputError(escaped(f"{entry} is not a plain file"))


def require_inside(folder: Path, entry: Path) -> None:
    """Refuse to write to an entry of the folder that is a link to some other place."""
    target = Path(os.path.realpath(entry))
    if target != Path(os.path.realpath(folder), entry.relative_to(folder)):
        advice = "replace the link by a copy, or delete it"
        raise InputError(escaped(f"{entry} is a link to {target}, and is not written to: {advice}"))


def require_no_links(folder: Path) -> None:
    """Refuse a folder in which writing one of a run's files would change some other file."""
    for entry in _entries(folder, _SUBFOLDERS + _FILES):
        require_inside(folder, entry)


class Tenancy:
    """Tells whether a path still leads to the folder in which a run began."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._witnesses: dict[Path, int] = {}  # each with its descriptor

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep the witnesses open, so that no new file can be given the identity of one."""
        with ExitStack() as stack:
            stack.callback(self._witnesses.clear)
            for file in (self._folder / name for name in _WITNESSES):
                if file.exists():
                    self._witnesses[file] = stack.enter_context(open(file, "rb")).fileno()
            yield

    def require(self) -> None:
        for file, descriptor in self._witnesses.items():
            try:
                is_same = os.path.samestat(os.fstat(descriptor), file.stat())
            except OSError:
                is_same = False
            if not is_same:
                raise WriteError(
                    f"the run's folder {self._folder} is gone: it, or its {file.name}, was "
                    "deleted, moved or replaced during the run, so the search has stopped"
                )
