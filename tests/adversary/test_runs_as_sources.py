"""A run's folder and its result stand for its best certificate."""

import json
import shutil
from pathlib import Path

import pytest

import adversary
from adversary.certificates import opening
from adversary.searching.api import instances_of
from simulator import InputError
from tests.support import certificate, command


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    out = tmp_path_factory.mktemp("searched") / "run"
    return adversary.search("srpt-plus", 3, evaluations=3000, seed=1, workers=1, out=out)


def test_a_folder_and_a_result_stand_for_the_best(searched):
    for source in (searched, searched.folder, str(searched.folder)):
        assert adversary.verify(source).ratio == searched.ratio
        assert opening.open_certificate(source).instance == searched.instance
        assert adversary.evaluate(source, "srpt-plus").ratios == {"srpt-plus": searched.ratio}
        assert list(instances_of(source)) == [searched.instance]


def test_the_commands_take_a_folder_and_keep_its_record(searched):
    shutil.copytree(searched.folder, "run")
    before = Path("run/best.json").read_text()
    assert json.loads(command("verify run --json").stdout)["ratio"] == str(searched.ratio)
    command("evaluate run --policy srpt --certificate run/best.json", 2)
    assert Path("run/best.json").read_text() == before
    assert opening.folder_of(Path("run/best.json")) == Path("run")


def test_a_folder_without_a_record_points_to_the_runs_in_it():
    Path("runs").mkdir()
    with pytest.raises(InputError, match=r"no best\.json: name a file"):
        adversary.verify("runs")
    certificate().save("runs/first/best.json")
    with pytest.raises(InputError, match="such as runs/first"):
        adversary.verify("runs")
