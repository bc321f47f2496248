"""The command in awkward surroundings: pipes, encodings, odd names and the user's own modules."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import adversary
from adversary.shell import command_line
from simulator import InputError
from tests.support import ADVERSARY, WORKED, command, save

EARLY_CTRL_C = """
import signal, sys
class Interrupter:
    def find_spec(self, name, *_):
        if name == "typer":
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter())
from adversary.cli import main
main()
"""
IDLER = "def idler(state):\n    return -1\n"


@pytest.mark.parametrize("line", ["--help", "policies"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_not_a_wrong_certificate(line, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    settings = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run([*ADVERSARY, line], stdout=writer, stderr=subprocess.PIPE, env=settings)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_early_ctrl_c_is_quiet():
    done = subprocess.run([sys.executable, "-c", EARLY_CTRL_C], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize("line", ["--help", "search --help"])
def test_a_switch_shows_no_type(line):
    text = command(line).stdout
    assert "--help" in text
    assert "bool" not in text.lower()


def test_output_that_is_not_utf8():
    Path("β.py").write_text(IDLER)
    save("w.json", WORKED)
    settings = os.environ | {"PYTHONIOENCODING": "ascii"}
    line = "evaluate w.json --policy β.py:idler --certificate c.json"
    assert "\\u03b2.py:idler" in command(line, env=settings).stdout
    checker = [sys.executable, Path(adversary.__file__).with_name("checker.py")]
    printed = subprocess.check_output([*checker, "c.json", "β.py:idler"], env=settings)
    assert b"\\u03b2.py:idler" in printed


def test_suggested_commands_can_be_pasted():
    folder = "Ann's run; $1"
    Path("my policy.py").write_text(IDLER)
    plan = {"evaluations": 1, "seed": 1, "workers": 1, "out": folder}
    *_, verify, report = repr(adversary.search("my policy.py:idler", 2, **plan)).splitlines()
    assert shlex.split(verify)[2:] == [f"{folder}/best.json", "--policy", "my policy.py:idler"]
    assert shlex.split(report) == ["adversary", "report", folder]
    with pytest.raises(InputError) as refusal:
        adversary.search("greedy", 2, **plan)
    assert shlex.split(str(refusal.value).split("`")[1]) == ["adversary", "resume", folder]
    assert command_line("adversary", "report", Path("-x")) == "adversary report ./-x"


def test_a_users_modules_hide_ours_neither_here_nor_in_workers():
    for name in ("simulator.py", "offline_opt.py"):
        Path(name).write_text("raise RuntimeError('the wrong module')")
    Path("p.py").write_text("from simulator import IDLE\n" + IDLER)
    done = command("search p.py:idler --updates 2 --evaluations 100 --workers 1")
    assert done.stderr.count("gives aoi-adversary's package") == 1


@pytest.mark.parametrize(
    "line", ["from simulator import LIMIT", "import offline_opt as o; o.LIMIT", "import helper"]
)
def test_a_policy_that_needs_its_own_module_gets_one_line(line):
    Path("own").mkdir()
    for name in ("simulator.py", "offline_opt.py"):
        Path("own", name).write_text("LIMIT = 3")
    Path("own/helper.py").write_text("import simulator\ndef limit(): return simulator.LIMIT")
    Path("own/p.py").write_text(f"{line}\n{IDLER}")
    with pytest.raises(InputError, match=r"needs \w+\.LIMIT, but .* rename yours$"):
        adversary.evaluate(WORKED, "own/p.py:idler")
