"""Every output says what a result proves, and no more."""

import importlib
import json
import logging
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary import Certificate, checker
from adversary.report.html import report_html
from simulator import InputError, Instance, PolicyError
from simulator.policies.policy import BUILT_IN
from tests.support import LONG_WAIT, ONE_BEHIND, certificate, save

OBJECTIVES = """
import math

def infinite(instance, online, offline):
    return math.inf if online.area > 2 * offline.area else online.area / offline.area

def undefined(instance, online, offline):
    return math.nan if len(instance.size) > 4 else online.area / offline.area
"""
SLOW = """
import time

def slow(state):
    time.sleep(0.02)
    return state.shortest
"""


def checker_says(capsys, thing, *functions):
    assert checker.main(save("c.json", thing), *functions) == 0
    return capsys.readouterr().out


def test_a_users_long_run_is_nowhere_called_certified(mine, capsys):
    result = adversary.search("mine.py:patient", 2, periodic=True, evaluations=1, workers=1)
    assert result.to_dict()["assumes"] == result.best.to_dict()["assumes"]
    assert "under an assumption" in adversary.plot(result).get_suptitle()
    stripped = {k: v for k, v in result.best.to_dict().items() if k != "assumes"}
    texts = repr(result), report_html(result), checker_says(capsys, stripped, "mine.py:patient")
    for text in texts:
        assert "absolute time" in " ".join(text.split())
        assert "Certified" not in text
        assert "Holds" not in text


def test_a_built_in_policys_long_run_assumes_nothing():
    assert certificate(instance=ONE_BEHIND).claim[:2] == (True, None)


def test_the_checker_rounds_down(capsys):
    made = certificate("srpt-latest")
    assert made.ratio == Fraction(653, 553)  # 1.180831826...
    assert "at least 1.1808318." in checker_says(capsys, made)
    assert checker.rounded_down(Fraction(5, 3)) == "1.6666666"


def test_a_file_that_is_not_exact_does_not_hold(capsys):
    document = certificate().to_dict() | {"exact": False}
    assert "Holds" not in checker_says(capsys, document)
    assert not Certificate(document).exact


def test_both_lists_of_policies_whose_blocks_repeat_agree():
    resetting = {name for name, policy in BUILT_IN.items() if policy.resets}
    assert resetting == {*checker.RESET_BY_A_VANISHING_UPDATE, *checker.RESET_WITH_ONE_SOURCE}


@pytest.mark.parametrize(("old", "new"), [("HALF = 2", "HALF = 3"), ("] < state", "] > state")])
def test_a_file_edited_since_its_import_does_not_lend_its_hash(mine, monkeypatch, old, new):
    monkeypatch.syspath_prepend(".")
    module = importlib.import_module("mine")
    del sys.modules["mine"]
    assert certificate(module.halved).policy == "mine.py:halved"
    mine.write_text(mine.read_text().replace(old, new))
    made = certificate(module.halved)
    assert made.policy == "halved"
    assert adversary.verify(made, module.halved) is made
    with pytest.raises(InputError, match="has changed"):
        adversary.verify(made, "mine.py:halved")


def test_the_hash_covers_helper_modules(capsys):
    Path("tuned_values.py").write_text("LIMIT = 9\n")
    rule = "def rule(state):\n    return state.shortest if state.now < LIMIT else -1\n"
    Path("rule.py").write_text("from tuned_values import LIMIT\n" + rule)
    made = certificate("rule.py:rule")
    assert adversary.verify(made, "rule.py:rule") is made
    Path("tuned_values.py").write_text("LIMIT = 100\n")
    with pytest.raises(InputError, match=r"tuned_values.*has changed"):
        adversary.verify(made, "rule.py:rule")
    assert checker.main(save("c.json", made), "rule.py:rule") == 2
    assert "tuned_values" in capsys.readouterr().err


def test_an_infinite_value_stops_the_search_and_is_saved():
    Path("goals.py").write_text(OBJECTIVES)
    options = {"objective": "goals.py:infinite", "seed": 1, "workers": 1, "out": "run"}
    result = adversary.search("lcfs", 4, evaluations=1e9, **options)
    assert result.stopped == "infinite"
    assert "infinite.json" in repr(result)
    assert adversary.evaluate("run/infinite.json", "lcfs").ratios["lcfs"] > 2
    assert adversary.load_run("run").infinite == result.infinite


def test_nan_is_an_error_with_its_instance():
    Path("goals.py").write_text(OBJECTIVES)
    with pytest.raises(PolicyError, match=r"returned nan.*failure\.json"):
        adversary.search("lcfs", 8, objective="goals.py:undefined", workers=1, out="run")
    assert len(json.loads(Path("run/failure.json").read_text())["updates"]) > 4


@pytest.mark.parametrize("optimizer", ["anneal", "de"])
def test_a_slow_policy_is_cut_short_and_its_work_counts(optimizer, caplog):
    caplog.set_level(logging.INFO, "aoi_adversary")
    Path("slow.py").write_text(SLOW)
    result = adversary.search("slow.py:slow", 3, seconds=0.7, workers=1, optimizer=optimizer)
    assert 1 < result.evaluations < 40  # a whole task has hundreds
    assert result.stopped == "budget"
    assert "is slow" in caplog.text
    assert "will not repeat" in repr(result)


def test_an_instance_at_time_zero_bounds_no_long_run():
    assert "on this horizon" in certificate(instance=Instance([(0, 1), (1, 2)], 4)).claim.statement


def test_a_module_that_is_imported_in_a_call_is_found_hashed_and_read():
    Path("late_helper.py").write_text("def pick(state):\n    return state.shortest\n")
    Path("rule.py").write_text("def rule(s):\n    from late_helper import pick\n    return pick(s)")
    assert list(certificate("rule.py:rule").to_dict()["policy_helpers"]) == ["late_helper"]
    Path("late_helper.py").write_text(
        "import random\ndef pick(s):\n    return s.shortest or random.random()"
    )
    with pytest.raises(PolicyError, match=r"random numbers.*late_helper\.py"):
        certificate("rule.py:rule")


def test_a_cached_helper_is_no_obstacle():
    helper = "import functools\n@functools.cache\ndef f(n):\n    return f(n - 1) if n else 0\n"
    Path("rule.py").write_text(helper + "def rule(state):\n    return state.shortest + f(3)")
    assert certificate("rule.py:rule").ratio == certificate("srpt").ratio


def test_the_checker_alone_does_not_take_a_tuple_for_an_array():
    Path("goal.py").write_text("def goal(_, ours, theirs):\n    return max(ours.nu + ours.w)")
    save("c.json", certificate("fcfs", LONG_WAIT, objective="goal.py:goal"))
    line = [sys.executable, "-I", "-S", checker.__file__, "c.json", "goal.py:goal"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 2
    assert "imports numpy" in done.stderr
