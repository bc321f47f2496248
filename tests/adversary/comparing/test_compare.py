"""Comparing policies: the names of rows, the trial of each worst case on the others, the files."""

import json
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import adversary
from adversary import display
from adversary.comparing import api
from adversary.comparing.entrants import entrants, folder_names
from adversary.problem.definition import Problem
from adversary.searching.progress import Progress
from simulator import InputError, Instance, PeriodicInstance, load_policy

TWO_UPDATES = Instance([(1, 2), (2, 2)], 6)


def patient(state, wait=1.0, shy=False):
    newest = len(state.generated) - 1
    if state.serving >= 0 and state.remaining[state.serving] <= wait:
        return state.serving
    return -1 if state.delivered[newest] else newest


def test_rows_are_named_by_labels_and_by_the_parameters_that_differ():
    name = load_policy(patient).name
    swept = entrants([patient, "plain=greedy"], {"wait": [1, "1.5"], "shy": True})
    assert list(swept) == [f"{name} (wait=1)", f"{name} (wait=1.5)", "plain"]
    assert swept[f"{name} (wait=1.5)"].parameters == {"wait": Fraction(3, 2), "shy": True}
    preset = entrants([patient, partial(patient, wait=0.1)], {})
    assert list(preset) == [f"{name} (wait=1)", f"{name} (wait=0.1)"]
    assert list(entrants([partial(patient, wait=2), "srpt"], {})) == [f"{name} (wait=2)", "srpt"]
    assert list(entrants({"b": "bids"}, {"growth": (2, 3)})) == ["b (growth=2)", "b (growth=3)"]


def test_each_row_has_a_folder_of_its_own_inside_the_comparison():
    folders = folder_names(["a.py:f (x=1.5)", "../A", "a", "?", "compare.json"])
    assert list(folders.values()) == ["a-f-x-1.5", "a", "a-2", "policy", "compare-json"]


@pytest.mark.parametrize(
    ("policies", "arguments", "cause"),
    [
        (["greedy"], {}, "needs two policies"),
        (["greedy", "greedy"], {}, "two rows would be named greedy"),
        (["greedy", "=srpt"], {}, "cannot be empty"),
        (["greedy", "srpt"], {"beat": 2}, "drop --beat"),
        (["greedy", "srpt"], {"view": "recent"}, "srpt sends stale updates"),
        (["greedy", "bids"], {"parameters": {"grwth": [1, 2]}}, "grwth"),
        (["greedy", "bids"], {"parameters": {"growth": []}}, "no value"),
        (["bids"], {"parameters": {"growth": range(2, 99)}}, "at most 64"),
        (["greedy", "srpt"], {"parameters": {"against.growth": [2, 3]}}, "takes one value"),
    ],
)
def test_a_bad_comparison_is_refused_before_anything_is_written(policies, arguments, cause):
    with pytest.raises(InputError, match=cause):
        adversary.compare(policies, out="out", **arguments)
    assert not Path("out").exists()


@pytest.mark.parametrize("out", [None, "out"])
def test_a_policy_whose_search_fell_short_gets_the_worst_case_of_another(out, monkeypatch):
    """The rows are one policy. Only the first has a budget, so the second must borrow."""
    begin = api.launch.begin
    begun = []

    def unequally(run: Progress, *arguments):
        if begun:
            run.evaluations = run.budget.evaluations
        begun.append(run)
        return begin(run, *arguments)

    monkeypatch.setattr(api.launch, "begin", unequally)
    policies = {"lucky": "greedy", "unlucky": "greedy"}
    result = adversary.compare(policies, 3, evaluations=500, seed=1, workers=1, out=out)
    lucky, unlucky = result.rows()
    assert unlucky["own_search"] < unlucky["ratio"] == lucky["ratio"]
    assert lucky["found_by"] == unlucky["found_by"] == "lucky"
    assert Fraction(unlucky["exact_ratio"]) == result.ratios["lucky"]
    assert not result.results["unlucky"].repeatable
    borrowed = result.results["unlucky"]
    assert borrowed.simplified.instance.ticks.unit < borrowed.instance.ticks.unit
    assert "best found" in repr(result)
    assert "on the worst case of" in display.as_full_text(result)
    assert "unlucky" in result._repr_html_()
    if out is None:
        return
    stored = json.loads(Path("out/compare.json").read_text())
    assert stored == result.to_dict()
    ratio = Fraction(stored["policies"]["unlucky"]["ratio"])
    assert adversary.verify("out/unlucky/best.json").ratio == ratio
    assert adversary.load_run("out/unlucky").ratio == ratio
    assert Path("out/compare.png").read_bytes().startswith(b"\x89PNG")
    for source in (result, "out"):
        bars = adversary.plot(source).axes[0]
        assert [bar.get_width() for bar in bars.patches] == [float(ratio)] * 2
    with pytest.raises(InputError, match="already holds a comparison"):
        adversary.compare(policies, out=out)


def test_a_cycle_on_which_a_policy_falls_behind_gives_a_reason_and_no_value():
    overload = PeriodicInstance([], [(1, 2)], 1)
    trial, finding = api._tried(Problem.of("fcfs", periodic=True), overload)
    assert (trial.value, finding) == (None, None)
    assert trial.obstacle.startswith("under fcfs")


def test_evaluate_takes_labels_and_partials():
    policies = {"waits": partial(patient, wait=1), "hasty": partial(patient, wait=0.5)}
    schedules = adversary.evaluate(TWO_UPDATES, policies).schedules
    # One delivers at times 3 and 5, and the other only the second update, at time 4.
    assert {name: s.area for name, s in schedules.items()} == {"waits": 14, "hasty": 14}
    assert [len(s.pieces) for s in schedules.values()] == [2, 2]
    assert [s.pieces[0].end for s in schedules.values()] == [3, 2]
    with pytest.raises(InputError, match="two policies have the label a"):
        adversary.evaluate(TWO_UPDATES, ["a=greedy", "a=srpt"])


def test_the_keywords_of_a_partial_are_parameters():
    assert load_policy(partial(patient, wait=1 / 3)) == load_policy(patient, {"wait": "1/3"})
    assert load_policy(partial(patient, wait=2), {"wait": 3}).parameters["wait"] == 3
    Path("own.py").write_text(
        "from functools import partial\n"
        "def idle(state, k=1): return -1\n"
        "preset = partial(idle, k=2)\n"
    )
    preset = load_policy("own.py:preset")
    assert (preset.name, preset.parameters) == ("own.py:idle", {"k": 2})
    with pytest.raises(InputError, match="wiat"):
        adversary.evaluate(TWO_UPDATES, partial(patient, wiat=2))
    with pytest.raises(InputError, match="by keyword"):
        load_policy(partial(patient, 2))
