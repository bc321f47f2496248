"""Writing files so that a crash or a full disk leaves the old contents, never half of the new."""

import errno
import json
import logging
import os
import re
import stat
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from simulator.io.files import PathLike
from simulator.io.replacing import replace_file
from simulator.model.errors import InputError, PolicyError
from simulator.runtime.locks import has_locks

log = logging.getLogger("aoi_adversary")

# How a system says that it does not sync folders, or that this one may not be opened.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)
_OPEN_DESCRIPTOR = r"(?:/dev|/proc/{pid})/fd/(\d{{1,9}})"
_MOST_LINKS = 40  # in a chain, as in Linux


class WriteError(InputError):
    """A file could not be written. It is whole all the same, with its old or new contents."""


def first_unused(folder: Path, name: Callable[[int], str]) -> Path:
    """The first of name(1), name(2), ... that is not in the folder yet, even as a link."""
    return next(folder / name(k) for k in count(1) if not os.path.lexists(folder / name(k)))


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
    folder = Path(os.path.realpath(folder))  # a link may name a folder that is still to be made
    missing = [level for level in (folder, *folder.parents) if not level.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for level in missing:
        _sync_folder(level.parent)


def _descriptor_named(path: Path) -> int | None:
    """The open descriptor that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(_OPEN_DESCRIPTOR.format(pid=os.getpid()), str(path)):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _is_plain_or_new(path: Path) -> bool:
    try:
        return stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return True


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write to what `path` names, following links. Every output of the project goes through here.

    A plain file is replaced in one step, and keeps its mode. A pipe, a device or an open
    descriptor is written into.
    """
    path = Path(path)
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")  # a file's name may not be UTF-8
    try:
        if (descriptor := _descriptor_named(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif _is_plain_or_new(path):
            file = Path(os.path.realpath(path))
            _make_folder(file.parent)
            replace_file(file, content)
            _sync_folder(file.parent)
        else:
            path.write_bytes(content)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def append(path: Path, text: str) -> None:
    """Unlike `write_whole`, this can leave a torn last line, which readers must allow for."""
    try:
        is_new = not path.exists()
        with open(path, "ab") as file:
            file.write(text.encode())
            file.flush()
            if _is_plain_or_new(path):  # a pipe or a device cannot be synced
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
