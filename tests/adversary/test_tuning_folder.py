"""A tuning's folder after damage, and after an interruption. No real search runs here."""

import json
import signal
import tempfile
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adversary
from adversary.searching.interruptions import interruptions
from simulator import InputError, Instance

ODD_VALUES = [None, True, -1, 0, 2, 3, 4, 1e300, float("nan"), "", "1/0", "1e999999999", [], {}]


def policy(state, level=0.5):
    return -1


def tune(folder, trials, stop_the_last_search=False):
    def search(policy, seed, out=None, **_):
        with interruptions():
            if out and stop_the_last_search:
                signal.raise_signal(signal.SIGTERM)
        return SimpleNamespace(
            value=Fraction(3 + seed % 2, 2),
            instance=Instance([(1, 1)], 3),
            seconds=0,
            stopped="budget",
            best=SimpleNamespace(save=Path.touch),
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("adversary.tuning.tuner.search", search)
        patch.setattr("adversary.tuning.trials._value_on", lambda *_: Fraction(1))
        patch.setattr("os.fsync", lambda _: None)
        return adversary.tune(policy, {"level": (0, 1)}, 2, trials=trials, seed=1, out=folder)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The JSON objects in each file of a sound folder."""
    folder = tmp_path_factory.mktemp("tuning")
    assert tune(folder, 3).pruned > 0
    return {
        "tune.json": [json.loads((folder / "tune.json").read_text())],
        "study.log": list(map(json.loads, (folder / "study.log").read_text().splitlines())),
    }


def damaged(value, draw):
    """A copy with one part, at any depth, dropped or replaced."""
    if not value or not isinstance(value, list | dict):
        return draw(st.sampled_from(ODD_VALUES))
    copy = value.copy()
    key = draw(st.sampled_from(list(copy) if isinstance(copy, dict) else range(len(copy))))
    action = draw(st.sampled_from(["enter", "enter", "enter", "drop", "replace"]))
    if action == "drop":
        del copy[key]
    else:
        copy[key] = damaged(copy[key] if action == "enter" else None, draw)
    return copy


@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(["study.log", "study.log", "study.log", "tune.json"]), st.data())
def test_a_damaged_folder_goes_on_or_is_refused_untouched(files, name, data):
    folder = Path(tempfile.mkdtemp(dir="."))
    for file, objects in (files | {name: damaged(files[name], data.draw)}).items():
        (folder / file).write_text("".join(json.dumps(entry) + "\n" for entry in objects))
    journal = (folder / "study.log").read_bytes()
    try:
        result = tune(folder, 4)
    except InputError:
        assert (folder / "study.log").read_bytes() == journal
    else:
        assert result.trials == 4
        assert 0 <= result.parameters["level"] <= 1


def test_a_lost_score_is_named():
    tune("tuned", 2)
    journal = Path("tuned/study.log")
    journal.write_text(journal.read_text().replace('"ratio"', '"other"'))
    with pytest.raises(InputError, match=r"study.log is damaged \(trial 0 has no ratio"):
        tune("tuned", 3)


@pytest.mark.parametrize("name", ["study.log", "best.json"])
def test_a_link_in_the_folder_is_not_written_through(name):
    tune("tuned", 1)
    Path("notes").write_text("mine")
    Path("tuned", name).unlink()
    Path("tuned", name).symlink_to("../notes")
    with pytest.raises(InputError, match="is a link"):
        tune("tuned", 2)
    assert Path("notes").read_text() == "mine"


def test_a_cut_last_search_is_no_result():
    with pytest.raises(KeyboardInterrupt):
        tune("tuned", 2, stop_the_last_search=True)
    assert not Path("tuned/best.json").exists()
    assert tune("tuned", 2).trials == 2
    assert Path("tuned/best.json").exists()
