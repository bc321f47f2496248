"""Replace a plain file in one step: write a draft beside it, and rename the draft.

Each writer has a draft of its own, and holds a lock on it. The system drops that lock when the
writer is killed, which is how the next writer in the folder knows that it may remove the draft.
"""

import errno
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# Where there are no locks, only its age says that a draft is abandoned.
ABANDONED_AFTER_SECONDS = 3600
# Windows refuses a rename while any program, such as a virus scanner, has either file open.
PAUSES_BETWEEN_RENAMES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # in seconds
_REFUSED_FOR_NOW = (errno.EACCES, errno.EPERM, errno.EBUSY)
_DRAFT_NAME = re.compile(r"\.aoi-[0-9a-f]{16}\.partial")
_USUAL_MODE = 0o666  # of a new file, before the umask
_PRIVATE_MODE = 0o600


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
