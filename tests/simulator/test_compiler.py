import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PROBE = """
from simulator import Instance, simulate
print(simulate(Instance([(1, 2), (2, 1)], 5), "srpt-plus", exact=False).area)
"""


@pytest.fixture
def area(tmp_path):
    """Runs the compiled path of a copy of the package, with a cache of its own."""
    shutil.copytree(ROOT / "simulator", "simulator", ignore=shutil.ignore_patterns("__pycache__"))

    def run(cache=tmp_path / "cache"):
        settings = {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        output = subprocess.check_output([sys.executable, "-c", PROBE], env=os.environ | settings)
        return float(output)

    return run


def edit(name, old, new):
    file = Path("simulator", name)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_old_compiled_code_never_runs(area):
    assert area() == 8.5
    assert list(Path("cache").rglob("*.nbc"))
    edit("policies/built_in.py", "state.size[new] <= state", "state.size[new] < state")
    assert area() == 9.5
    edit("engine/areas.py", "return (newer - older) * (", "return 0 * (")  # a kernel's callee
    assert area() == 4.5


def test_a_damaged_or_unwritable_cache_is_no_obstacle(area, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert area() == 8.5
    for index in Path("cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert area() == 8.5
    Path("a-file").touch()
    assert area(Path("a-file/cache")) == 8.5


def test_policies_that_separate_runs_cached_stay_apart(tmp_path):
    def areas(*names):
        probe = f"""
from simulator import Instance, simulate
for name in {names}:
    print(simulate(Instance([(1, 2), (2, 1.5)], 6), name, exact=False).area)
"""
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        output = subprocess.check_output([sys.executable, "-c", probe], env=os.environ | settings)
        return list(map(float, output.split()))

    alone = areas("lcfs") + areas("lcfs-preemptive")
    assert alone == areas("lcfs", "lcfs-preemptive") == [13.5, 13]


def test_each_processor_has_a_cache_of_its_own(area, monkeypatch):
    area()
    before = len(list(Path("cache/aoi-adversary").iterdir()))
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert area() == 8.5
    assert len(list(Path("cache/aoi-adversary").iterdir())) == 2 * before
