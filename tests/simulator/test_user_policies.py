import math
from fractions import Fraction

import numpy as np
import pytest

from simulator import InputError, Instance, PolicyError, load_policy, simulate
from simulator.model import limits
from simulator.policies.compiled import compile_policy
from tests.support import WORKED

pytestmark = pytest.mark.usefixtures("mine")


def test_a_users_policy_runs_exactly():
    schedule = simulate(WORKED, "mine.py:newest")
    assert schedule.exact
    assert schedule.pieces == simulate(WORKED, "lcfs-preemptive").pieces


def test_a_float_parameter_is_the_decimal_that_was_typed():
    assert load_policy("mine.py:patient", {"patience": 0.1}).parameters["patience"] == Fraction(
        1, 10
    )
    tie = Instance([(1, 1), (1.7, 3)], 9)  # in floats, 0.1 * 3 is more than the 0.3 that remains
    assert list(simulate(tie, "mine.py:patient", {"patience": 0.1}).deliveries) == [1]


def test_helpers_and_constants_compile():
    assert compile_policy(load_policy("mine.py:halved")).compile_error is None
    assert compile_policy(load_policy("mine.py:not_compilable")).compile_error


def test_a_policy_that_allocates_compiles_too():
    def listing(state):
        waiting = [i for i in range(len(state.size)) if not state.delivered[i]]
        return waiting[np.argmin(np.array([state.size[i] for i in waiting]))] if waiting else -1

    assert compile_policy(load_policy(listing)).compile_error is None


def test_floats_are_owned_up_to():
    assert "floats at mine.py, line" in simulate(WORKED, "mine.py:rooted").caveat


def test_a_policy_that_cannot_take_fractions_runs_on_floats():
    def close_call(state):
        return (
            -1 if state.delivered[-1] or np.isclose(np.sqrt(state.now), 9) else len(state.size) - 1
        )

    schedule = simulate(WORKED, close_call)
    assert schedule.area == simulate(WORKED, "lcfs-preemptive").area
    assert "floats at test_user_policies.py, line" in schedule.caveat


def test_changing_answers_are_owned_up_to():
    many = Instance([(k, 0.5) for k in range(1, 80)])
    assert "random numbers" in simulate(many, "mine.py:moody").caveat


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("raises", r"IndexError .* in mine.py, line \d+, at time 1.25"),
        ("answers_delivered", "answered 0 at time 1.45.*already delivered"),
        ("scribbles", "read-only"),
    ],
)
def test_failures_name_the_line_or_the_time(name, cause):
    with pytest.raises(PolicyError, match=cause) as caught:
        simulate(WORKED, f"mine.py:{name}")
    assert caught.value.instance == WORKED


@pytest.mark.parametrize("answer", [0.0, None, True, -2, 7, "0"])
def test_illegal_answers(answer):
    with pytest.raises(PolicyError, match="at time 0"):
        simulate(WORKED, lambda state: answer)


def test_a_policy_that_never_returns(monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_PER_ANSWER", 0.2)
    with pytest.raises(PolicyError, match="did not return"):
        simulate(WORKED, "mine.py:spins")


@pytest.mark.parametrize(
    ("spec", "parameters", "cause"),
    [
        ("gone.py:f", {}, "no such file"),
        ("mine.py:patiant", {}, "Did you mean 'patient'"),
        ("mine.py", {}, "file.py:function"),
        ("mine.py:patient", {"patients": 1}, "Did you mean 'patience'"),
        ("mine.py:patient", {"patience": "much"}, "not a number"),
        ("greedy", {"beta": 1}, "no parameter"),
    ],
)
def test_bad_names(spec, parameters, cause):
    with pytest.raises(InputError, match=cause):
        load_policy(spec, parameters)


@pytest.mark.parametrize(
    "rounding",
    [round, math.floor, math.ceil, math.trunc, lambda x: round(x, 1), lambda x: divmod(x, 1)[0]],
)
def test_rounded_numbers_stay_watched(rounding):
    def rounds(state):
        return state.shortest if rounding(state.now) % 2 else -1

    def takes_a_root(state):
        return state.shortest if math.sqrt(rounding(state.now) + 1) > 1 else -1

    assert simulate(WORKED, rounds).exact
    assert "brings in floats" in simulate(WORKED, takes_a_root).caveat


def test_a_policy_on_floats_sees_each_change_of_the_state():
    def shortest_by_root(state):
        waiting = np.flatnonzero(~state.delivered)
        return waiting[np.argmin(np.sqrt(state.remaining)[waiting])] if len(waiting) else -1

    instance = Instance([(k, 1 + 7 * k % 5) for k in range(1, 40)])
    assert simulate(instance, shortest_by_root).pieces == simulate(instance, "srpt").pieces
