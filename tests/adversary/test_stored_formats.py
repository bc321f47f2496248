"""Files as format 1 wrote them. Every release must open these, so never regenerate them."""

import shutil
from fractions import Fraction

import adversary
from adversary.report.page import report_html
from tests.support import ROOT, WORKED

STORED = ROOT / "tests/fixtures/format-1"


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
