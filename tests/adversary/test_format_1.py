"""Files as format 1 wrote them. Every release must open these, so never regenerate them."""

import json
import shutil
from fractions import Fraction

import pytest

import adversary
from adversary.report.html import report_html
from tests.support import ROOT, WORKED

STORED = ROOT / "tests/fixtures/format-1"
PATIENT = f"{STORED}/own.py:patient"
# Each certificate, with the functions of own.py that it names.
CERTIFICATES = {
    "certificate.json": {},
    "periodic.json": {},
    "objective.json": {},
    "against.json": {},
    "periodic-against.json": {},
    "own-policy.json": {"policy": PATIENT},
    "own-periodic.json": {"policy": PATIENT},
    "own-objective.json": {"objective": f"{STORED}/own.py:peak"},
    "not-exact.json": {"policy": f"{STORED}/own.py:with_a_decimal"},
}
SEARCHES = sorted(file.parent.name for file in STORED.glob("searches/*/command.txt"))


def test_the_instance():
    assert adversary.evaluate(STORED / "instance.json").instance == WORKED


def test_the_certificates():
    assert adversary.verify(STORED / "certificate.json").ratio == Fraction(558, 553)
    assert adversary.verify(STORED / "periodic.json").ratio == Fraction(833, 500)
    assert adversary.verify(STORED / "objective.json").value == Fraction(30989, 12300)


def test_the_run_folder_opens_and_goes_on():
    shutil.copytree(STORED / "run", "run")
    before = adversary.load_run("run")
    assert adversary.verify(before.best) == adversary.verify("run/best.json")
    assert (before.seed, list(before.by_length)) == (1, [2, 3])
    assert "srpt-plus" in report_html(before)
    after = adversary.resume("run", evaluations=2 * before.evaluations, workers=1)
    assert after.evaluations >= 2 * before.evaluations
    assert after.history[: len(before.history)] == before.history


@pytest.mark.parametrize("name", CERTIFICATES)
def test_each_kind_of_certificate_verifies_and_plots(name):
    certificate = adversary.verify(STORED / name, **CERTIFICATES[name])
    assert certificate.to_dict() == json.loads((STORED / name).read_text())
    assert certificate.exact == (name != "not-exact.json")
    assert adversary.plot(STORED / name, "picture.svg").axes


def test_a_run_that_was_killed_midway_reports_and_goes_on():
    shutil.copytree(STORED / "cut-run", "run")
    before = adversary.load_run("run")
    assert before.stopped == "interrupted"
    assert "srpt-plus" in report_html(before)
    after = adversary.resume("run")
    assert after.stopped == "budget"
    assert after.history[: len(before.history)] == before.history
    assert adversary.verify(after.best).ratio > Fraction("1.62")


def test_a_tuning_goes_on_and_its_last_search_resumes():
    shutil.copytree(STORED / "tuning", "tuning")
    shutil.copy(STORED / "own.py", "own.py")
    before = adversary.load_run("tuning/final-1")
    assert adversary.verify("tuning/best.json", PATIENT) == before.best
    assert "own.py:patient" in report_html(before)
    assert adversary.resume("tuning/final-1", seconds=0.1, workers=1).ratio >= before.ratio
    plan = {"trials": 5, "seconds": 1, "workers": 1, "out": "tuning"}
    assert adversary.tune("own.py:patient", {"patience": (0.2, 2)}, 3, **plan).trials == 5


@pytest.mark.parametrize("name", SEARCHES)
def test_a_pinned_search_still_verifies(name):
    own = {"policy": PATIENT} if name == "own" else {}
    for file in ("best.json", "simple.json"):
        assert adversary.verify(STORED / "searches" / name / file, **own).exact
