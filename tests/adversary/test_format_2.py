"""Files as release 59b08d5 wrote them. Every release must open these, so never regenerate them."""

import json
import shutil

import pytest

import adversary
from adversary.report.html import report_html
from tests.support import ROOT

STORED = ROOT / "tests/fixtures/format-2"
INSTANCES = ("instance.json", "sources.json", "cycle.json")
CERTIFICATES = sorted(file.name for file in STORED.glob("*.json") if file.name not in INSTANCES)
RUNS = sorted(folder.name for folder in (STORED / "runs").iterdir())


def own_functions(document):
    """The arguments with which `verify` is given the functions that a certificate names."""
    keys = ("policy", "against", "objective")
    return {key: f"{STORED}/{document[key]}" for key in keys if f"{key}_sha256" in document}


@pytest.mark.parametrize("name", INSTANCES)
def test_each_kind_of_instance_opens_whole(name):
    opened = adversary.evaluate(STORED / name, "greedy").instance
    assert opened.to_dict() == json.loads((STORED / name).read_text().replace("5/2", "2.5"))


@pytest.mark.parametrize("name", CERTIFICATES)
def test_each_kind_of_certificate_verifies_whole(name):
    document = json.loads((STORED / name).read_text())
    certificate = adversary.verify(STORED / name, **own_functions(document))
    assert certificate.to_dict() == document
    assert certificate.exact == (name != "not-exact.json")


@pytest.mark.parametrize("name", RUNS)
def test_each_kind_of_run_opens_with_its_record(name):
    folder = STORED / "runs" / name
    document = json.loads((folder / "best.json").read_text())
    run = adversary.load_run(folder)
    assert adversary.verify(run.best, **own_functions(document)).to_dict() == document
    assert len(run.history) == len((folder / "log.jsonl").read_text().splitlines())


@pytest.mark.parametrize("name", ["floor", "sources", "ranges", "class"])
def test_a_run_goes_on(name):
    shutil.copytree(STORED / "runs" / name, "runs/it")
    for file in ("own.py", "own_helper.py"):
        shutil.copy(STORED / file, file)
    before = adversary.load_run("runs/it")
    after = adversary.resume("runs/it", evaluations=before.evaluations + 1, workers=1)
    assert after.evaluations > before.evaluations
    assert after.history[: len(before.history)] == before.history


def test_the_last_search_of_a_tuning_reports():
    run = adversary.load_run(STORED / "tuning/final-1")
    assert adversary.verify(STORED / "tuning/best.json", f"{STORED}/own.py:patient") == run.best
    assert "own.py:patient" in report_html(run)
