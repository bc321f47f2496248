from fractions import Fraction
from pathlib import Path

from studies import slotted
from studies.findings import Setup


def test_the_study_gives_exact_ratios_and_the_best_beta(monkeypatch):
    monkeypatch.setattr(slotted, "BETAS", (Fraction(1), Fraction(100)))
    finding = slotted.run(Setup(effort=1e-9))
    finding.save(Path(), "slotted")
    built_in, betas = finding.tables.values()
    assert ["srpt-plus", "4/3"] in built_in.rows
    assert betas.rows == [["1", "15/13"], ["100", "4/3"], ["best β", "1"]]  # greedy, and SRPT+
