from fractions import Fraction
from pathlib import Path

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState

import adversary
from simulator import InputError
from studies.beta import beta_policy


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
