"""Writing files so that a crash or a full disk leaves the old contents, never half of the new.

A plain file is replaced in one step: a draft is written beside it, and is renamed. Each writer has
a draft of its own, and holds a lock on it. The system drops that lock when the writer is killed,
which is how the next writer in the folder knows that it may remove the draft.
"""

import errno
import json
import logging
import os
import re
import stat
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from simulator.io.files import PathLike
from simulator.model.errors import InputError, PolicyError
from simulator.runtime.locks import has_locks

log = logging.getLogger("aoi_adversary")


# Where there are no locks, only its age says that a draft is abandoned.
ABANDONED_AFTER_SECONDS = 3600
# Windows refuses a rename while any program, such as a virus scanner, has either file open.
PAUSES_BETWEEN_RENAMES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # in seconds
_REFUSED_FOR_NOW = (errno.EACCES, errno.EPERM, errno.EBUSY)
_DRAFT_NAME = re.compile(r"\.aoi-[0-9a-f]{16}\.partial")
_USUAL_MODE = 0o666  # of a new file, before the umask
_PRIVATE_MODE = 0o600
# How a system says that it does not sync folders, or that this one may not be opened.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)
_OPEN_DESCRIPTOR = r"(?:/dev|/proc/{pid})/fd/(\d{{1,9}})"
_MOST_LINKS = 40  # in a chain, as in Linux


class WriteError(InputError):
    """A file could not be written. It is whole all the same, with its old or new contents."""


def replace_file(path: Path, content: bytes) -> None:
    """Give `path`, which is no link, these contents. A file that exists keeps mode and owner."""
    _remove_abandoned_drafts(path.parent)
    try:
        old = path.stat()
    except FileNotFoundError:
        old = None
    with _draft(path.parent, _PRIVATE_MODE if old else _USUAL_MODE) as (draft, file):
        file.write(content)
        file.flush()
        if old is not None:
            _copy_permissions(old, draft)
        os.fsync(file.fileno())
        if sys.platform == "win32":
            file.close()
        _rename(draft, path)


@contextmanager
def _draft(folder: Path, mode: int) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, open and locked. It is removed afterwards, unless it has been renamed."""
    while True:
        draft = folder / f".aoi-{os.urandom(8).hex()}.partial"
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                _lock_as_writer(file)
                if draft.exists():  # or another writer removed it just before the lock
                    yield draft, file
                    return
        finally:
            with suppress(OSError):
                draft.unlink()


def _lock_as_writer(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError, NotImplementedError):  # the file system has no locks
            fcntl.flock(file, fcntl.LOCK_EX)


def _remove_abandoned_drafts(folder: Path) -> None:
    with suppress(OSError):
        for name in filter(_DRAFT_NAME.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                _remove_if_abandoned(folder / name)


def _remove_if_abandoned(draft: Path) -> None:
    status = draft.lstat()
    if not stat.S_ISREG(status.st_mode):
        return
    if time.time() > status.st_mtime + ABANDONED_AFTER_SECONDS:
        draft.unlink()
    elif sys.platform != "win32":
        import fcntl

        with open(draft, "rb") as file, suppress(NotImplementedError):
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # raises while its writer lives
            draft.unlink()


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    """As far as the system allows: only root may give a file away, and FAT has no modes."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


def _rename(draft: Path, path: Path) -> None:
    for pause in PAUSES_BETWEEN_RENAMES:
        try:
            os.replace(draft, path)
            return
        except OSError as error:
            if error.errno not in _REFUSED_FOR_NOW:
                raise
        time.sleep(pause)
    os.replace(draft, path)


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
