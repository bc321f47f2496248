"""What a result reads from its run folder."""

import shutil
from dataclasses import replace

import adversary
from adversary.optimizer.conclusion import as_files
from adversary.searching.folder import RunFolder
from tests.support import ROOT

STORED = ROOT / "tests/fixtures/format-1"


def test_a_shorter_conclusion_leaves_nothing_of_an_earlier_one():
    shutil.copytree(STORED / "run", "run")
    before = adversary.load_run("run")
    assert len(before.worst) > 1
    RunFolder("run").conclude(as_files(before.best, [before.best]))
    assert adversary.load_run("run").worst == (before.best,)


def test_a_result_without_a_folder_ignores_a_run_in_the_current_one(monkeypatch):
    monkeypatch.chdir(STORED / "tuning/final-1")
    saved = adversary.load_run(".")
    assert "policy" in saved._own_files
    assert replace(saved, folder=None)._own_files == {}
