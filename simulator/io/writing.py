"""Writing files so that a crash or a full disk leaves the old contents, never half of the new."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from simulator.io.files import PathLike
from simulator.model.errors import InputError, PolicyError


class WriteError(InputError):
    """A file could not be written. What was on disk before is untouched."""


def first_unused(folder: Path, name: Callable[[int], str]) -> Path:
    """The first of name(1), name(2), ... that is not in the folder yet."""
    return next(folder / name(k) for k in count(1) if not (folder / name(k)).exists())


def _failure_name(number: int) -> str:
    if number == 1:
        return "failure.json"
    return f"failure-{number}.json"


def write_whole(path: PathLike, content: str | bytes) -> None:
    path = Path(path)
    partial = path.with_name(f".{path.name}.partial")
    if isinstance(content, str):
        content = content.encode()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def append(path: Path, text: str) -> None:
    """Unlike `write_whole`, this can leave a torn last line, which readers must allow for."""
    try:
        with open(path, "ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and be its only writer. The system drops the lock if the process dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder} is in use: another process is writing to it") from None
    except OSError as error:
        raise WriteError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def saving_failures(folder: Path | None) -> Iterator[None]:
    """Keep the instance on which a user's function fails, and say in the error where it is."""
    try:
        yield
    except PolicyError as error:
        if folder is not None and error.instance is not None:
            path = first_unused(folder, _failure_name)
            with suppress(WriteError):
                write_whole(path, as_json({**error.instance.to_dict(), **error.about}))
                error.args = (f"{error}. The instance is saved in {path}",)
        raise


def as_json(document: Mapping[str, Any]) -> str:
    """JSON with one line for each key, which keeps a long instance readable."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
