"""The cache of compiled kernels, on a small kernel that is imported afresh for each call."""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from numba import int64
from numba.core.registry import cpu_target

from simulator.runtime.compiler import compile_kernel

MODULES = {
    "toy_kernel": "from toy_callee import doubled\ndef kernel(x): return doubled(x) + 1",
    "toy_callee": "from toy_constant import FACTOR\ndef doubled(x): return FACTOR * x",
    "toy_constant": "FACTOR = 2",
}


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Gives the kernel as a new run would get it, from a cache of its own."""
    for name, text in MODULES.items():
        Path(f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def compile_afresh():
        try:
            kernel = importlib.import_module("toy_kernel").kernel
            return compile_kernel(kernel, (int64,))
        finally:
            for name in MODULES:
                del sys.modules[name]

    return compile_afresh


def edit(name, old, new):
    Path(f"{name}.py").write_text(MODULES[name].replace(old, new))


def test_old_compiled_code_never_runs(compiled):
    assert compiled()(10) == 21
    assert compiled().stats.cache_hits
    edit("toy_callee", "FACTOR * x", "FACTOR - x")
    assert compiled()(10) == -7
    edit("toy_constant", "2", "3")
    assert compiled()(10) == -6
    edit("toy_kernel", "+ 1", "+ 2")
    assert compiled()(10) == -5


def test_a_damaged_or_unwritable_cache_is_no_obstacle(compiled, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    compiled()
    (index,) = Path("cache").rglob("*.nbi")
    index.write_bytes(b"")
    assert compiled()(10) == 21
    Path("a-file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "a-file/cache")
    assert compiled()(10) == 21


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


def test_each_processor_has_a_cache_of_its_own(compiled, monkeypatch):
    compiled()
    codegen = cpu_target.target_context.codegen()
    system, _, features = codegen.magic_tuple()
    monkeypatch.setattr(codegen, "magic_tuple", lambda: (system, "another", features))
    assert compiled()(10) == 21
    assert len(list(Path("cache/aoi-adversary").iterdir())) == 2
