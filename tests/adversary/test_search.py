import json
import logging
import math
import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

import adversary
from adversary import Certificate
from adversary.searching import local
from simulator import InputError, Instance, PolicyError
from simulator.model import limits
from simulator.model.instance import well_formed
from tests.support import LONG_WAIT


def quick(policy="srpt-plus", updates=4, **options):
    return adversary.search(
        policy, updates, **{"evaluations": 2e5, "seed": 1, "workers": 1} | options
    )


@pytest.mark.parametrize(
    ("policy", "updates", "target"),
    [
        ("srpt-plus", 4, 1.52051),
        ("srpt-plus", 12, 1.63421),
        ("srpt-latest", 5, 2.41421),
        ("srpt-latest", 15, 1 + 2 * math.cos(math.pi / 9) - 1e-5),
        ("greedy", 6, 1.31463),
        ("srpt", 8, 2.16249),
        ("lcfs", 4, 3.9999),
    ],
)
def test_known_worst_cases_are_reached_from_random_starts(policy, updates, target):
    result = adversary.search(policy, updates, evaluations=4e7, seed=2, beat=target)
    assert result.stopped == "beaten"
    assert adversary.verify(result.best).ratio > target
    assert well_formed(result.instance)
    assert len(result.instance) <= updates
    assert adversary.verify(result.simplified).ratio >= result.ratio * Fraction("0.9999")


def test_the_search_crosses_the_plateau_of_wait():
    result = adversary.search("srpt-plus", 6, objective="wait", evaluations=8e7, seed=8, beat=2)
    assert adversary.verify(result.best).value > 2
    assert "counterexample" in repr(result)


def test_a_long_search_is_saved_and_read_back():
    result = quick(updates=90, evaluations=2e6, out="run", workers=2)
    assert len(adversary.load_run("run").instance) == len(result.instance) > 24


def test_the_simplified_form_is_short():
    simple = quick(evaluations=1e6).simplified.instance.to_dict()
    assert max(len(number) for update in simple["updates"] for number in update) <= 8


def test_the_run_folder():
    result = quick(updates=6, evaluations=1e6, out="run")
    assert adversary.verify("run/best.json") == result.best == result.worst[0]
    log = [Certificate(json.loads(line)) for line in Path("run/log.jsonl").read_text().splitlines()]
    assert all(a.ratio < adversary.verify(b).ratio for a, b in pairwise(log))
    assert log[-1].ratio == result.ratio
    worst = [adversary.verify(file).ratio for file in sorted(Path("run/worst").iterdir())]
    assert len(worst) == 5
    assert worst == sorted(set(worst), reverse=True)
    assert adversary.load_run("run").to_dict() == result.to_dict()
    assert sum(result.mutations["tried"].values()) > 0


def test_the_number_of_workers_does_not_matter():
    assert (
        quick(updates=8, evaluations=8e5).best == quick(updates=8, evaluations=8e5, workers=2).best
    )


def test_a_timed_run_says_how_to_repeat_it():
    timed = adversary.search("greedy", 6, seconds=0.5)
    assert f"--seed {timed.seed} --evaluations {timed.evaluations}" in repr(timed)
    assert quick("greedy", 6, seed=timed.seed, evaluations=timed.evaluations).best == timed.best


def test_a_users_instance_as_a_start():
    assert quick(updates=5, objective="wait", start_from=LONG_WAIT, evaluations=1).value > 2.5
    assert quick(updates=5, objective="wait", evaluations=1).value < 2


@pytest.mark.parametrize("optimizer", ["tpe", "cma-es", "de"])
def test_baselines(optimizer):
    result = quick(updates=3, optimizer=optimizer, evaluations=100)
    assert adversary.verify(result.best).ratio > 1
    assert quick(updates=3, optimizer=optimizer, evaluations=100).best == result.best


def test_stopping_a_baseline_in_mid_flight_is_safe(monkeypatch):
    monkeypatch.setattr(local, "GRACE_SECONDS", 0.005)
    for seed in range(3):
        assert quick(updates=3, optimizer="de", evaluations=9, seed=seed, tolerance=0).ratio >= 1


def test_two_policies_against_each_other():
    result = quick("lcfs", 3, against="greedy")
    assert adversary.verify(result.best).against == "greedy"
    assert result.ratio > 2.99


def test_a_local_function_in_parallel_workers():
    factor = 2

    def stubborn(state):
        return state.serving if state.serving >= 0 and factor > 1 else newest(state)

    def newest(state):
        return -1 if state.delivered[-1] else len(state.generated) - 1

    result = quick(stubborn, 3, workers=2)
    assert adversary.verify(result.best, stubborn).ratio > 2.99  # it is lcfs
    assert "on this horizon" in repr(result)


def test_a_policy_that_does_not_compile_runs_all_the_same(mine, caplog):
    caplog.set_level(logging.INFO, "aoi_adversary")
    result = quick("mine.py:not_compilable", 2, evaluations=1e4)
    assert adversary.verify(result.best, "mine.py:not_compilable").ratio > 1.9
    assert re.search(r"plain Python, about [\d,]+ times slower.*mine.py, line \d+", caplog.text)
    assert result.to_dict()["compiled"] is False


def test_a_policy_with_floats_is_not_called_exact(mine):
    result = quick("mine.py:rooted", beat=1)
    assert not result.best.exact
    assert result.stopped == "budget"
    assert "Certified" not in repr(result)


def test_a_users_objective(mine):
    result = quick("srpt-latest", 3, objective="mine.py:peak")
    assert adversary.verify(result.best, objective="mine.py:peak").value > 1


def test_a_failing_policy_leaves_its_instance(mine):
    with pytest.raises(PolicyError, match=r"mine.py, line \d+.*failure.json"):
        quick("mine.py:raises", 8, out="run", workers=2)
    with pytest.raises(PolicyError, match="IndexError"):
        adversary.evaluate("run/failure.json", "mine.py:raises")


def test_a_policy_that_never_returns_is_reported_with_its_instance(mine, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_PER_ANSWER", 0.5)
    with pytest.raises(PolicyError, match=r"did not return.*failure.json"):
        quick("mine.py:spins", 8, out="run")
    assert len(adversary.evaluate("run/failure.json", "fcfs").instance) > 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"updates": 0}, "at least 1"),
        ({"updates": 10**6}, "limit"),
        ({"seconds": 1}, "not both"),
        ({"evaluations": None, "seconds": "nan"}, "finite"),
        ({"workers": 0}, "workers"),
        ({"objective": "wiat"}, "Did you mean 'wait'"),
        ({"objective": "wait", "periodic": True}, "only the ratio"),
        ({"optimizer": "magic"}, "unknown optimizer"),
        ({"start_from": Instance([(k, 1) for k in range(9)])}, "raise --updates"),
    ],
)
def test_bad_settings_leave_nothing_behind(options, cause):
    with pytest.raises(InputError, match=cause):
        quick(out="run", **options)
    assert not Path("run").exists()
