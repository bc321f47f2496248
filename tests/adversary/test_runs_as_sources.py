"""A run's folder and its result stand for its best certificate."""

import json
import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import adversary
from adversary.certificates import opening
from adversary.searching.api import instances_of
from simulator import InputError, Instance
from tests.support import FLOOR_PLAN, certificate, command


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


def test_a_plot_of_the_record_says_how_the_summary_differs(caplog):
    record, short = Instance([(1, 2)], 4), Instance([(10, 20)], 40)
    certificate(instance=record).save("run/best.json")
    certificate(instance=short).save("run/simple.json")
    caplog.set_level("INFO", "aoi_adversary")
    adversary.plot("run/simple.json", ax=Figure().subplots())
    assert not caplog.text
    adversary.plot("run", ax=Figure().subplots())
    assert re.search(r"horizon 4\. .* horizon 40\. .*run/simple\.json", caplog.text)
    adversary.export("run")
    assert "horizon 40. The export starts from the record" in caplog.text


def test_a_stored_length_that_a_shorter_one_outdoes_opens_and_is_then_removed(searched):
    shutil.copytree(searched.folder, "run")
    shortest = next(iter(searched.by_length.values()))
    shortest.save("run/lengths/9.json")
    assert adversary.load_run("run").ratio == searched.ratio
    adversary.resume("run")
    assert {int(file.stem) for file in Path("run/lengths").iterdir()} == set(searched.by_length)


def test_a_search_has_a_row_for_each_length(searched):
    rows = searched.rows()
    assert [row["updates"] for row in rows] == list(searched.by_length)
    assert (rows[-1]["exact_ratio"], rows[-1]["certified"]) == (str(searched.ratio), True)
    tuned = adversary.TuningResult({"wait": Fraction(1, 2)}, searched, 5, 1, None)
    assert tuned.rows() == [rows[-1] | {"params_wait": 0.5, "trials": 5, "pruned": 1}]
    assert adversary.verify(tuned).ratio == searched.ratio


def test_a_proof_and_a_floor_stand_for_their_best_and_have_rows():
    proof = adversary.prove("srpt-plus", slots=2, out="proof")
    assert adversary.verify("proof").ratio == adversary.verify(proof).ratio == Fraction(4, 3)
    (row,) = proof.rows()
    assert (row["exact_slotted_bound"], row["slots"], row["tight"]) == ("4/3", 2, True)
    floor = adversary.floor(**FLOOR_PLAN, workers=1)
    assert adversary.verify(floor).floor == Fraction(floor.rows()[-1]["exact_floor"])


def test_a_family_has_a_row_for_each_member():
    found = adversary.family("srpt", beat=5, seed=1, evaluations=20_000, workers=1)
    rows = [(row["m"], row["updates"], Fraction(row["exact_ratio"])) for row in found.rows()]
    assert rows
    assert rows == list(found.members)
