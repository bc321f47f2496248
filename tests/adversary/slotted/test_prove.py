import json
from fractions import Fraction
from itertools import accumulate, product
from pathlib import Path

import pytest

import adversary
from adversary.certificates.bound_certificate import check_bound
from adversary.cli.inspect_commands import report
from adversary.slotted import policy_side, solving
from offline_opt.best import best_schedule
from simulator import InputError, Instance, PolicyError, simulate

CALLS = []


def newest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1


def patient(state, share=0.5):
    if state.serving >= 0 and state.size[-1] > share * state.remaining[state.serving]:
        return state.serving
    return newest(state)


def late_starter(state):
    """It sends nothing until two updates have come."""
    return patient(state) if any(state.delivered) or len(state.size) > 1 else -1


def by_the_clock(state):
    return patient(state) if state.now < 40 else newest(state)


def with_floats(state):
    return newest(state) if float(state.now) ** 0.5 > 1 else -1


def with_a_timer(state):
    state.wake_at(state.now + 1)
    return patient(state)


def with_a_global(state):
    CALLS.append(1)
    return patient(state)


class WithMemory:
    def __call__(self, state):
        return patient(state)


@pytest.mark.parametrize(
    ("policy", "slots", "gaps", "ratio"),
    [
        ("srpt-plus", 1, None, "1"),
        ("srpt-plus", 2, None, "4/3"),
        ("srpt-plus", 3, None, "13/9"),
        ("greedy", 2, "1:5", "15/13"),
        ("greedy", 3, None, "9/7"),
        ("lcfs", 3, None, "27/11"),
        ("lcfs", 2, "2:3", "1"),  # every update is delivered before the next
    ],
)
def test_both_sides_agree_and_pass_their_checkers(policy, slots, gaps, ratio):
    result = adversary.prove(policy, slots, gap_range=gaps)
    assert result.ratio == result.slotted_bound == Fraction(ratio)
    assert f"exactly {ratio}" in result.to_dict()["claim"]
    assert "on slotted inputs" in result.to_dict()["claim"]
    adversary.verify(result.best)
    check_bound(result.bound)


def test_no_short_input_passes_the_bound_under_the_exact_solver():
    result = adversary.prove("greedy", 2)
    for gaps, sizes in product(product((1, 2), repeat=4), product((1, 2), repeat=3)):
        *times, horizon = accumulate(gaps)
        instance = Instance(zip(times, sizes, strict=True), horizon)
        optimum = best_schedule(instance, exact=True).schedule.area
        allowed = result.slotted_bound * optimum + result.bound.constant
        assert simulate(instance, "greedy", exact=True).area <= allowed


def test_a_bad_start_goes_into_the_constant():
    prompt, late = (adversary.prove(policy, 2) for policy in (patient, late_starter))
    assert late.tight
    assert late.ratio == prompt.ratio == Fraction(3, 2)
    assert late.bound.constant > prompt.bound.constant


def test_a_function_with_a_parameter_gets_a_folder_that_verifies():
    result = adversary.prove(patient, 2, parameters={"share": 1}, out="run")
    assert result.tight
    assert result.ratio == Fraction(4, 3)
    assert result.difference is None
    assert result.to_dict()["upper_bound"] is None
    for name in ("best.json", "bound.json"):
        adversary.verify(Path("run", name), patient)
    with pytest.raises(InputError, match="already holds a run"):
        adversary.prove("greedy", 2, out="run")


def test_the_report_quotes_the_bound_with_its_class():
    adversary.prove("greedy", 2, out="run")
    report(Path("run"))
    page = Path("run/report.html").read_text()
    assert "sizes from 1 to 2" in page
    assert "at most 15/13. That is no bound for other inputs" in page


def test_a_difference_between_the_views_is_said_first():
    result = adversary.prove(by_the_clock, 2)
    assert result.difference.time >= 40
    assert repr(result).startswith("This policy acts otherwise with the full history")
    assert "shown only recent updates" in result.to_dict()["claim"]


def test_a_starving_policy_gets_no_claim_but_the_input_that_starves_it():
    result = adversary.prove("lcfs-preemptive", 2, out="run")
    assert (result.ratio, result.slotted_bound, result.tight) == (None, None, False)
    assert repr(result).startswith("Nothing is proved")
    assert "adversary family lcfs-preemptive" in repr(result)
    saved = json.loads(Path("run/greatest-age.json").read_text())
    instance = Instance(saved["updates"], saved["horizon"])
    assert instance.horizon == 201
    assert not simulate(instance, "lcfs-preemptive", exact=True).deliveries


@pytest.mark.parametrize(
    ("module", "name"), [(policy_side, "MOST_STATES"), (solving, "MOST_PAIRS")]
)
def test_past_a_limit_nothing_is_proved(monkeypatch, module, name):
    monkeypatch.setattr(module, name, 50)
    result = adversary.prove("greedy", 3)
    assert result.bound is None
    assert "limit of 50" in result.limit


@pytest.mark.parametrize(
    ("policy", "arguments", "reason"),
    [
        ("srpt", {}, "stale"),
        ("bids", {}, "memory"),
        (WithMemory, {}, "a class"),
        (with_a_timer, {}, "timer"),
        (with_floats, {}, "floats"),
        (with_a_global, {"slots": 2}, "CALLS"),
        ("greedy", {"slots": 0}, "--slots"),
        ("greedy", {"gap_range": "0:2"}, "whole numbers"),
        ("greedy", {"gap_range": "1:2.5"}, "whole numbers"),
        ("greedy", {"gap_range": "1:inf"}, "whole numbers"),
    ],
)
def test_what_cannot_be_followed_is_refused(policy, arguments, reason):
    with pytest.raises((InputError, PolicyError), match=reason):
        adversary.prove(policy, **arguments)
