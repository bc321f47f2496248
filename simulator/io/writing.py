"""Writing files so that a crash or a full disk leaves the old contents, never half of the new."""

import errno
import json
import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from simulator.io.files import PathLike
from simulator.model.errors import InputError, PolicyError
from simulator.runtime.locks import has_locks

log = logging.getLogger("aoi_adversary")

# How a system says that it does not sync folders, or that this one may not be opened.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


class WriteError(InputError):
    """A file could not be written. It is whole all the same, with its old or new contents."""


def first_unused(folder: Path, name: Callable[[int], str]) -> Path:
    """The first of name(1), name(2), ... that is not in the folder yet."""
    return next(folder / name(k) for k in count(1) if not (folder / name(k)).exists())


def _failure_name(number: int) -> str:
    if number == 1:
        return "failure.json"
    return f"failure-{number}.json"


def _sync_folder(folder: Path) -> None:
    """A new name survives a power cut only once the folder that holds it is synced."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _make_folder(folder: Path) -> None:
    missing = [level for level in (folder, *folder.parents) if not level.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for level in missing:
        _sync_folder(level.parent)


def write_whole(path: PathLike, content: str | bytes) -> None:
    path = Path(path)
    partial = path.with_name(f".{path.name}.partial")
    if isinstance(content, str):
        content = content.encode()
    try:
        _make_folder(path.parent)
        with open(partial, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
        _sync_folder(path.parent)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def append(path: Path, text: str) -> None:
    """Unlike `write_whole`, this can leave a torn last line, which readers must allow for."""
    try:
        is_new = not path.exists()
        with open(path, "ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            _sync_folder(path.parent)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and be its only writer. The system drops the lock if the process dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".lock")
    try:
        _make_folder(folder)
        if has_locks(folder):
            lock.acquire(timeout=0)
        else:
            log.warning(
                f"The file system of {folder} has no locks: run one command at a time in it."
            )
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
