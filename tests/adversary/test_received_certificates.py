"""A certificate may come from anyone. It runs no code, forges no output and demands little work."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary import checker
from adversary.problem.definition import Problem
from adversary.report.claims import headline, meaning
from simulator import InputError, Instance, PeriodicInstance
from tests.support import WORKED, certificate, save

NEWEST = "def rule(state):\n    return -1 if state.delivered[-1] else len(state.generated) - 1\n"


def edited(made, **changes):
    document = made.to_dict() | changes
    del document["checksum"]
    return document


@pytest.mark.parametrize(("named", "given"), [("against", "policy"), ("policy", "against")])
def test_export_runs_no_file_that_the_certificate_names(named, given):
    Path("mine.py").write_text(NEWEST)
    Path("theirs.py").write_text("open('ran', 'w')\n" + NEWEST)
    made = certificate("mine.py:rule", Instance([(1, 1)], 3), against="mine.py:rule")
    file = save("c.json", edited(made, **{named: "theirs.py:rule"}))
    assert adversary.export(file, **{given: "mine.py:rule"}).limit == 1
    assert not Path("ran").exists()


def test_a_document_chooses_only_among_built_in_functions():
    with pytest.raises(InputError, match="not built in"):
        Problem.from_document({"policy": "greedy", "against": "theirs.py:rule"}, {})


def test_text_from_the_file_is_shown_escaped(capsys):
    forged = "\x1b[2J\nHolds."
    file = save("c.json", edited(certificate(), warnings=[forged], caveat=forged))
    found = adversary.verify(file)
    assert checker.main(file) == 0
    for line in [headline(found), *meaning(found), *capsys.readouterr().out.splitlines()[1:]]:
        assert line.isprintable() and not line.startswith("Holds")
    assert found.warnings == [r"\x1b[2J\nHolds."]


@pytest.mark.parametrize(
    "change", [{"warnings": 5}, {"weights": None}, {"against_parameters": 5}, {"caveat": []}]
)
def test_a_field_of_the_wrong_type_is_named(change):
    (key,) = change
    for command in (adversary.verify, adversary.export, adversary.plot):
        with pytest.raises(InputError, match=key):
            command(save("c.json", edited(certificate(), **change)))


def test_a_short_certificate_cannot_ask_for_many_periods():
    document = certificate("greedy", PeriodicInstance([], [(1, 1)], 3)).to_dict()
    document["online"]["from_period"] = 500_000
    with pytest.raises(checker.Unusable, match="limit of work"):
        checker.check(document, {})


def tied(count):
    return Instance([(2 * k, 3) for k in range(1, count + 1)], 2 * count + 4)


def test_tied_optima_are_counted_before_they_are_listed():
    assert len(checker.optimal_schedules(list(tied(16).updates), tied(16).horizon)) == 65
    document = edited(certificate("greedy", tied(80)), objective="wait", value="1")
    with pytest.raises(checker.Unusable, match="tied optima is past the limit of work"):
        checker.check(document, {})
    with pytest.raises(InputError, match="too many tied optima"):
        certificate("greedy", tied(80), objective="wait")


def test_the_replay_looks_at_each_update_a_few_times():
    updates = [checker.Update(Fraction(k), Fraction(100)) for k in range(1, 1001)]
    for policy in ("greedy", "hysteresis", "srpt-latest", "bids"):
        new_policy = checker.function_for({"policy": policy}, "policy", {})
        assert checker.Replay(new_policy, updates, Fraction(1001)).work.steps < 10 * len(updates)


def test_a_certificate_of_huge_numbers_is_read_back():
    made = certificate("greedy", Instance([("2e250", "1e250")], "5e250"))
    assert adversary.verify(save("c.json", made)).ratio == 1
    with pytest.raises(InputError, match="no certificate can be written"):
        certificate("greedy", Instance([(10**250 + 1, 1)], 10**251))


def test_a_feasible_schedule_is_not_called_the_optimum():
    instance = Instance([(1, 5), (2, 1)], 9)
    late = {"area": "63/2", "schedule": [[1, "7/2", "9/2"]]}
    made = certificate("lcfs", instance)
    ratio = made.cost("online") / Fraction(63, 2)
    file = save("c.json", edited(made, offline=late, ratio=str(ratio)))
    assert adversary.verify(file).ratio == ratio < made.ratio
    assert adversary.export(file).example.ratio == made.ratio
    assert headline(made) in adversary.plot(file).get_suptitle()


def test_export_says_what_short_numbers_have_cost():
    made = certificate("lcfs", Instance([(1, "4.0007"), (2, 1)], 8))
    exported = adversary.export(made)
    assert exported.limit < made.ratio
    assert "higher ratio" in exported.to_dict()["claim"]


def test_the_checker_alone_agrees_on_whole_numbers_of_numpy():
    Path("rule.py").write_text(
        "import numpy as np\n"
        "def rule(state):\n"
        "    share = 1\n"
        "    share /= 3\n"
        "    big = np.int64(2**62) * 4 * 2**-64\n"
        "    if state.serving >= 0 and state.remaining[-1] * big > 3 * share:\n"
        "        return state.serving\n"
        "    return -1 if state.delivered[-1] else len(state.generated) - 1\n"
    )
    made = certificate("rule.py:rule", WORKED)
    line = [sys.executable, checker.__file__, save("c.json", made), "rule.py:rule"]
    assert subprocess.run(line, capture_output=True, text=True).stdout.startswith("Holds")
