"""Writing and caching on awkward file systems."""

import errno
import fcntl
import os
import stat
import tempfile
from pathlib import Path

import pytest

from simulator.io.writing import locked, write_whole
from simulator.runtime import kernel_cache, workers


@pytest.fixture
def unwritable_cache(tmp_path, monkeypatch):
    """Returns the folder that should take the cache's place."""
    Path("a-file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "a-file/cache")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"aoi-adversary-{os.getuid()}"


@pytest.fixture
def notes(caplog):
    kernel_cache.announce.cache_clear()
    caplog.set_level("INFO", "aoi_adversary")
    return caplog


def test_folders_are_synced_after_the_rename(monkeypatch):
    synced = {}

    def fsync(descriptor):
        synced[os.fstat(descriptor).st_ino] = Path("a/b/file").exists()

    monkeypatch.setattr(os, "fsync", fsync)
    write_whole("a/b/file", "text")
    assert synced[Path("a/b").stat().st_ino]
    assert {Path("a").stat().st_ino, Path().stat().st_ino} <= synced.keys()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(code, monkeypatch, notes):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    with locked(Path("run")), kernel_cache.folder_for("key") as folder:
        assert folder.is_dir()
    assert "has no locks" in notes.text


def test_an_unwritable_cache_falls_back_on_a_private_folder(unwritable_cache):
    with kernel_cache.folder_for("key") as folder:
        assert folder == unwritable_cache / "key"
    assert stat.S_IMODE(unwritable_cache.stat().st_mode) == 0o700


@pytest.mark.parametrize("fault", ["open to others", "a link"])
def test_a_folder_that_is_not_private_is_not_used(fault, unwritable_cache, notes):
    if fault == "a link":
        Path("elsewhere").mkdir(0o700)
        unwritable_cache.symlink_to("elsewhere")
    else:
        unwritable_cache.mkdir()
        unwritable_cache.chmod(0o777)
    with kernel_cache.folder_for("key") as folder:
        assert folder is None
    assert notes.messages == [kernel_cache.UNCACHED]


def test_compiling_is_announced_once_for_all_workers(notes):
    def compile_afresh():
        kernel_cache.announce.cache_clear()
        kernel_cache.announce(kernel_cache.CACHED)

    workers.call(compile_afresh)
    workers.call(compile_afresh)
    assert notes.messages == [kernel_cache.CACHED]
