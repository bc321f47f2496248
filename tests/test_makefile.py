import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT


def make(*arguments):
    line = ["make", "--file", ROOT / "Makefile", *arguments]
    return subprocess.run(line, capture_output=True, text=True)


def fake_python(name, is_recent):
    """A program that answers the Makefile's question about the version."""
    file = Path(name)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"#!/bin/sh\nexit {int(not is_recent)}\n")
    file.chmod(0o755)


@pytest.mark.parametrize("is_recent", [True, False])
def test_a_venv_is_built_again_only_if_its_python_is_too_old(is_recent):
    fake_python(".venv/bin/python", is_recent)
    for name in ("pyproject.toml", ".venv/bin/pip", ".venv/pyvenv.cfg", ".venv/installed"):
        Path(name).touch()
    planned = make("--dry-run", "search").stdout
    assert "adversary search" in planned
    assert ("venv --clear" in planned) == ("pip install" in planned) == (not is_recent)


def test_the_newest_python_is_taken_if_it_is_there():
    Path("newest").write_text('#!/bin/sh\necho "$@" > called\n')
    Path("newest").chmod(0o755)
    assert make(".venv-newest/pyvenv.cfg", "NEWEST_PYTHON=./newest").returncode == 0
    assert Path("called").read_text() == "-m venv --clear .venv-newest\n"


def test_without_the_newest_python_or_micromamba_there_is_advice():
    Path("pyproject.toml").touch()
    assert "Install that or micromamba" in make("test-newest", "PATH=nowhere").stderr


def test_an_old_python_is_refused_before_anything_is_built():
    fake_python("old", is_recent=False)
    Path("pyproject.toml").touch()
    assert "is not Python 3.11 or later" in make("search", "PYTHON=./old").stderr
    assert not Path(".venv").exists()
