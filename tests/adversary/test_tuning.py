import json
from fractions import Fraction
from pathlib import Path

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState

import adversary
from simulator import InputError, PeriodicInstance
from studies.beta import beta_policy
from tests.support import ROOT, command


def tune(trials, ranges=None, **options):
    plan = {"trials": trials, "seconds": 0.3 * trials, "seed": 1, "workers": 1, "out": "tuned"}
    return adversary.tune(beta_policy, ranges or {"beta": (1, 3)}, 4, **plan | options)


def study():
    journal = JournalStorage(JournalFileBackend(str(Path("tuned/study.log").resolve())))
    return optuna.load_study(study_name=None, storage=journal)


def test_tuning_reports_the_winners_own_search():
    result = tune(12)
    assert adversary.verify("tuned/best.json", beta_policy).ratio == result.ratio
    assert Fraction(result.search.best.parameters["beta"]) == result.parameters["beta"]
    winner = next(
        t for t in study().trials if round(t.params["beta"], 9) == float(result.parameters["beta"])
    )
    assert result.ratio >= Fraction(winner.user_attrs["ratio"])
    assert result.pruned == len(study().get_trials(states=[TrialState.PRUNED]))
    assert "not an upper bound" in repr(result)


def test_the_study_survives_what_a_kill_leaves():
    tune(3)
    study().ask()  # still running
    with open("tuned/study.log", "a") as journal:
        journal.write('{"op_code": 4, "work')
    Path("tuned/study.log.lock").symlink_to("study.log")
    before = len(study().trials)
    tune(6)
    Path("tuned/study.log.lock").unlink(missing_ok=True)
    trials = study().trials
    assert trials[before - 1].state == TrialState.FAIL
    assert len(trials) > before
    assert trials[before].params != trials[0].params
    with pytest.raises(InputError, match="differs in its range"):
        tune(6, {"beta": (1, 2)})


@pytest.mark.parametrize(
    ("ranges", "cause"), [({"bta": (1, 2)}, "Did you mean"), ({"beta": (2, 1)}, "LOW below HIGH")]
)
def test_bad_ranges(ranges, cause):
    with pytest.raises(InputError, match=cause):
        tune(2, ranges)
    assert not Path("tuned").exists()


def test_no_whole_numbers_are_tried_twice_even_by_a_second_command():
    def policy(state, least=1, most=3):
        newest = len(state.generated) - 1
        return newest if least <= newest + 1 <= most and not state.delivered[newest] else -1

    ranges = {"least": (1, 2), "most": (2, 4)}
    plan = {"seconds": 20, "seed": 1, "workers": 1, "out": "tuned"}
    with pytest.MonkeyPatch.context() as patch:
        quick = adversary.search("fcfs", 2, evaluations=1, seed=1, workers=1)
        patch.setattr("adversary.tuning.tuner.search", lambda *_, **__: quick)
        assert adversary.tune(policy, ranges, 2, trials=4, **plan).trials == 4
        assert adversary.tune(policy, ranges, 2, trials=20, **plan).trials == 6
    tried = sorted((trial.params["least"], trial.params["most"]) for trial in study().trials)
    assert tried == [(least, most) for least in (1, 2) for most in (2, 3, 4)]


def test_the_command_hands_on_the_flags_of_search():
    flags = "--against lcfs --size-range 1:2 --gap-range 0.5:3 --tasks 4 --tolerance 0"
    plan = "--range beta=1:3 --updates 3 --trials 2 --seconds 0.6 --workers 1 --seed 1 --out tuned"
    command(f"tune {ROOT}/studies/beta.py:beta_policy {plan} {flags}")
    best = json.loads(Path("tuned/best.json").read_text())
    assert best["against"] == "lcfs"
    assert best["size_range"] == ["1", "2"]
    assert "gap_range" in best
    settings = json.loads(Path("tuned/final-1/run.json").read_text())["settings"]
    assert (settings["tasks"], settings["tolerance"]) == (4, 0)


def test_the_objectives_value_is_minimised():
    result = tune(2, objective="lower-bound")
    assert result.search.best.objective == "lower-bound"
    assert result.value >= study().best_value - 1e-9
    assert result.value > result.ratio


def sulky(state, sulks=0):
    if sulks or state.delivered[-1]:
        return -1
    return len(state.generated) - 1


def test_parameters_under_which_no_state_recurs_lose():
    plan = {"seconds": 2, "seed": 1, "workers": 1, "periodic": True}
    result = adversary.tune(sulky, {"sulks": (0, 1)}, 2, **plan)
    assert (result.trials, result.parameters) == (2, {"sulks": 0})


def in_order(state, skip=0):
    if state.serving >= 0:
        return state.serving
    waiting = [i for i in range(len(state.generated)) if not state.delivered[i]]
    if skip and not state.delivered[-1]:
        return waiting[-1]
    if skip or not waiting:
        return -1
    return waiting[0]


def test_an_instance_without_a_long_run_is_passed_over():
    overload = PeriodicInstance([], [(1, 2)], 1)
    plan = {"seconds": 1, "seed": 1, "workers": 1, "out": "tuned"}
    result = adversary.tune(
        in_order, {"skip": (0, 1)}, 2, periodic=True, start_from=overload, **plan
    )
    assert result.search.best.periodic
    with pytest.raises(InputError, match="differs in its periodic"):
        adversary.tune(in_order, {"skip": (0, 1)}, 2, **plan)


@pytest.mark.parametrize(
    ("policy", "name"),
    [
        ("limited_preemption.py:LimitedPreemption", "limit"),
        ("hold_back.py:hold_back", "share"),
        ("coin_flip.py:coin_flip", "p"),
    ],
)
def test_a_class_a_timer_and_a_coin_can_be_tuned(policy, name):
    policy = f"{ROOT}/examples/{policy}"
    result = adversary.tune(policy, {name: (0, 1)}, 3, trials=2, seconds=0.6, seed=1, workers=1)
    certificate = adversary.verify(result.search.best, policy)
    assert certificate.exact
    assert Fraction(certificate.parameters[name]) == result.parameters[name]
