"""The folders in which compiled kernels are kept between runs.

numba's own cache misses a change to a callee or a constant in another file, and then runs old code
in silence. So each kernel has a folder of its own, named after everything that it can reach.
"""

import hashlib
import logging
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import platformdirs

from simulator.runtime import introspection
from simulator.runtime.locks import has_locks

log = logging.getLogger("aoi_adversary")

KEY_LENGTH = 24
CACHED = (
    "Compiling the kernels that are not cached yet, which takes up to a minute. "
    "This happens once for each kernel."
)
UNCACHED = (
    "Compiling the kernels, which takes up to a minute. No cache folder can be written, so every "
    "run does this; set NUMBA_CACHE_DIR to a folder of your own."
)
NOTICES = (CACHED, UNCACHED)


@cache
def announce(notice: str) -> None:
    """Tell the user why there is a wait: once, however many kernels and workers compile."""
    log.info(notice)


def source_key(function: Callable[..., Any], toolchain: str, *more_files: str) -> str:
    """A hash of `toolchain`, and of every source file and constant that `function` can reach."""
    digest = hashlib.sha256(toolchain.encode())
    files = set(more_files)
    for value in introspection.reachable(function):
        module = introspection.module_of(value)
        if isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
        elif module is not None and not introspection.is_library(module.__name__):
            files.add(str(module.__file__))
        if isinstance(value, FunctionType):
            # The code as it was imported, in case its file has been edited since.
            code = value.__code__
            literals = [c for c in code.co_consts if isinstance(c, int | float)]
            digest.update(code.co_code + f"{code.co_name}{code.co_names}{literals}".encode())
    for content in sorted(Path(file).read_bytes() for file in files):
        digest.update(content)
    return digest.hexdigest()[:KEY_LENGTH]


def _usual_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(), "aoi-adversary")


def _temporary_root() -> Path:
    """A folder that only this user can enter, since whoever writes to the cache can run code."""
    if not hasattr(os, "getuid"):  # on Windows each user has a temporary folder
        return Path(tempfile.gettempdir(), "aoi-adversary")
    root = Path(tempfile.gettempdir(), f"aoi-adversary-{os.getuid()}")
    root.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    status = root.lstat()
    open_to_others = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or open_to_others:
        raise PermissionError(f"{root} is not private")
    return root


def _writable_folder(key: str) -> Path | None:
    for root in (_usual_root, _temporary_root):
        with suppress(OSError):
            folder = root() / key
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def folder_for(key: str) -> Iterator[Path | None]:
    """The folder to compile a kernel into or load it from; None if none can be written.

    While one process fills an empty folder, others wait for it and then load what it compiled.
    """
    folder = _writable_folder(key)
    with ExitStack() as stack:
        if folder is None:
            announce(UNCACHED)
        elif not any(folder.rglob("*.nbc")):
            from filelock import FileLock

            announce(CACHED)
            with suppress(OSError):
                if has_locks(folder):  # without a lock, each compiles
                    stack.enter_context(FileLock(folder / ".lock"))
        yield folder
