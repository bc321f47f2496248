"""What `make proofs` must refuse. The proofs themselves are left to that command."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from adversary import checker
from simulator import InputError, Instance
from studies.coq import checking, comparison

needs_coq = pytest.mark.skipif(shutil.which("coqc") is None, reason="Coq is not installed")


def compiled(**texts):
    """A folder in which files with these names and texts are compiled."""
    for name, text in texts.items():
        Path(f"{name}.v").write_text(text)
    folder = Path("build")
    folder.mkdir()
    list(checking.compile_all(sorted(Path().glob("*.v"), reverse=True), folder))
    return folder


def test_without_coq_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt-get install coq"):
        checking.require_coq()


def test_the_random_schedules_are_feasible_and_the_instances_have_ties():
    cases = comparison.random_cases(50)
    delivered = [checker.deliveries(pieces, X.updates, X.horizon) for X, pieces in cases]
    assert any(list(updates) != sorted(updates) for updates in delivered)  # some are stale
    assert sum(comparison.has_equal_times(case.instance) for case in cases) > 20


@needs_coq
def test_another_preemption_rule_is_caught():
    statement = (checking.SOURCES / "Statement.v").read_text()
    folder = compiled(Statement=statement.replace("if at_most (s X n)", "if below (s X n)"))
    tie = comparison.Case(Instance([(1, 2), (2, 1)], 5), [(0, Fraction(1), Fraction(3))])
    with pytest.raises(checking.Rejected, match=r"delivers 0 at 3, 1 at 4\n.*delivers 1 at 3$"):
        comparison.compare([tie], ["srpt-plus"], folder)
