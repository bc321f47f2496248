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
