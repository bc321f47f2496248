"""The guards around every command: errors become statuses, and control characters escapes."""

import errno
import io
import sys
from pathlib import Path

import pytest

from adversary.cli import app
from adversary.cli.terminal import run
from simulator import InputError


@pytest.fixture(autouse=True)
def warnings_setting_restored(monkeypatch):
    monkeypatch.setenv("PYTHONWARNINGS", "")


def status_of(command):
    with pytest.raises(SystemExit) as leaving:
        run(command)
    return leaving.value.code


@pytest.mark.parametrize(
    ("error", "line"),
    [
        (PermissionError(errno.EACCES, "Denied", "a/b"), "Error: cannot use a/b: Denied\n"),
        (InputError("x\x1b[1A\nHolds."), "Error: x\\x1b[1A\n  Holds.\n"),
        (KeyError("k"), "Error: unforeseen KeyError: 'k' (PYTHONDEVMODE=1 shows where it arose)\n"),
    ],
)
def test_an_error_is_explained_and_never_status_1(error, line, capsys):
    def fail():
        raise error

    assert status_of(fail) == 2
    assert capsys.readouterr().err == line


def test_a_name_that_is_too_long(capsys):
    assert status_of(lambda: app(["report", "r" * 400])) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_output_that_fails(monkeypatch, capsys):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space")

    monkeypatch.setattr(sys, "stdout", Full())
    assert status_of(lambda: app(["--version"])) == 2
    assert capsys.readouterr().err == "Error: input or output failed: No space\n"


def test_closed_output_is_refused_before_any_work(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", None)
    assert status_of(Path("worked").touch) == 2
    sys.stdout.close()
    assert "standard output is closed" in capsys.readouterr().err
    assert not Path("worked").exists()


def test_control_characters_are_escaped(capsys):
    assert status_of(lambda: print("ε\t\x1b]0;t\x07\x9b\r\u202e\r\n", end="")) == 0
    assert capsys.readouterr().out == "ε\t\\x1b]0;t\\x07\\x9b\\r\\u202e\r\n"


@pytest.mark.parametrize("words", [["policies", "\x1bc"], ["--\x1bc"], ["\x1bc"]])
def test_a_usage_error_is_escaped(words, capsys):
    assert status_of(lambda: app(words)) == 2
    assert "\x1bc" not in capsys.readouterr().err
