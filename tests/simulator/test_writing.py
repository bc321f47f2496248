"""Writing to links, pipes and devices, beside other writers, and after a kill."""

import errno
import os
import stat
from pathlib import Path

import pytest

from simulator.io import writing
from simulator.io.writing import WriteError, write_whole


def test_a_chain_of_links_is_followed_and_the_mode_stays():
    Path("paper").mkdir()
    Path("paper/table.tex").write_text("old")
    Path("paper/table.tex").chmod(0o640)
    Path("paper/latest").symlink_to("table.tex")
    Path("out").symlink_to("paper/latest")
    write_whole("out", "new")
    assert Path("out").is_symlink()
    assert Path("paper/table.tex").read_text() == "new"
    assert stat.S_IMODE(Path("paper/table.tex").stat().st_mode) == 0o640


def test_a_link_to_nothing_makes_its_file_with_the_usual_mode():
    Path("out").symlink_to("later/file")
    Path("usual").touch()
    write_whole("out", "new")
    assert Path("later/file").stat().st_mode == Path("usual").stat().st_mode


@pytest.mark.parametrize("name", ["loop", ".", "n" * 300])
def test_what_cannot_be_written_is_refused(name):
    Path("loop").symlink_to("loop")
    with pytest.raises(WriteError, match="cannot write"):
        write_whole(name, "new")
    assert os.listdir() == ["loop"]


def test_the_longest_name_and_text_that_is_not_utf8():
    write_whole("n" * 255, os.fsdecode(b"na\xefve"))
    assert Path("n" * 255).read_text() == r"na\udcefve"


def test_a_named_pipe_is_written_into():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_whole("pipe", "through")
    assert os.read(reader, 99) == b"through"
    assert Path("pipe").is_fifo()
    os.close(reader)


def test_a_device_is_written_into():
    screen, device = os.openpty()
    write_whole(os.ttyname(device), "shown")
    assert os.read(screen, 99) == b"shown"
    os.close(screen)
    os.close(device)


def test_an_open_descriptor_keeps_what_it_holds():
    with open("log", "a") as log:
        print("before", file=log, flush=True)
        write_whole(f"/dev/fd/{log.fileno()}", "ours\n")
        print("after", file=log)
    assert Path("log").read_text() == "before\nours\nafter\n"


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (3, "old")])
def test_a_refused_rename_is_tried_again(refusals, content, monkeypatch):
    rename = os.replace
    errors = [PermissionError(errno.EACCES, "in use")] * refusals

    def busy(*names):
        if errors:
            raise errors.pop()
        rename(*names)

    Path("file").write_text("old")
    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr(writing, "PAUSES_BETWEEN_RENAMES", (0, 0))
    try:
        write_whole("file", "new")
    except WriteError:
        assert content == "old"
    assert Path("file").read_text() == content
    assert os.listdir() == ["file"]


def test_a_writer_removes_a_killed_writers_draft_but_not_a_living_ones(monkeypatch):
    rename = os.replace

    def overtaken(*names):
        monkeypatch.setattr(os, "replace", rename)
        write_whole("file", "the quicker writer")
        rename(*names)

    Path(".aoi-0123456789abcdef.partial").write_text("half")
    Path(".notes.partial").write_text("not ours")
    monkeypatch.setattr(os, "replace", overtaken)
    write_whole("file", "the slower writer")
    assert Path("file").read_text() == "the slower writer"
    assert sorted(os.listdir()) == [".notes.partial", "file"]
