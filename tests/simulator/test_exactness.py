"""A result that is called exact is that of the policy as it was written, on fractions."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import adversary
from adversary.evaluation.api import certificate_for
from adversary.problem.definition import Problem
from simulator import InputError, Instance, PolicyError, load_policy, simulate
from simulator.engine.controls import IllegalRequest, new_controls, toss
from simulator.engine.sources import new_sources
from simulator.model.numbers import exact, format_exact, format_fraction
from simulator.policies import expectation
from simulator.policies.running import ExactReplay

# At time 2 the new size is just 2/3 of the 3 that remain.
TIE = Instance([(1, 4), (2, 2)], 7)
PREEMPTED = Fraction(37, 2)  # update 1 is delivered at time 4
KEPT = Fraction(45, 2)  # update 0 is delivered at time 5

HEAD = """
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
import numpy as np

def choose(state, share):
    latest = len(state.generated) - 1
    if state.serving >= 0 and state.size[latest] > share * state.remaining[state.serving]:
        return state.serving
    return -1 if state.delivered[latest] else latest
"""


def policy_in(tmp_path, text):
    (tmp_path / "own.py").write_text(HEAD + text)
    return f"{tmp_path / 'own.py'}:rule"


@pytest.mark.parametrize(
    "text",
    [
        "def rule(state, share=2/3): return choose(state, share)",
        "def rule(state, *, shares=(1/7, 1 - 1/3)): return choose(state, shares[1])",
        "TABLE = {'a': [2/3]}\ndef rule(state): return choose(state, TABLE['a'][0])",
        "A = np.array([2/3, 0.1])\ndef rule(state): return choose(state, A[0])",
        "def make(x): return lambda state: choose(state, x)\nrule = make(2/3)",
        "class rule:\n X = 2/3\n def __call__(self, state): return choose(state, self.X)",
        "@dataclass\nclass rule:\n x: float = 2/3\n def __call__(s, t): return choose(t, s.x)",
        "def rule(state):\n x = 2\n x /= 3\n return choose(state, x)",
        "def rule(state): return choose(state, 2 * 3 ** -1)",
        "def rule(state):\n x = [0, 0]\n x *= np.int64(2)\n return choose(state, len(x) / 6)",
        "class Base:\n def __init__(self): self.__x = [2]; self.__x[0] /= 3; self.x = self.__x\n"
        "class rule(Base):\n def __init__(self): super().__init__()\n"
        " def __call__(self, state):\n  match self.x:\n   case [Fraction() as x] if x < 0.7:\n"
        "    return choose(state, x)",
        "def rule(state): return choose(state, 2 * np.int64(3) ** 50 / 3 ** 51)",
        "def rule(state): return choose(state, 2 * (np.array([3]) ** 50)[0] / 3 ** 51)",
        "def rule(state): return choose(state, (int(0.29 * 100) - 27) / 3)",
        "def rule(state): return choose(state, min(math.inf, 2/3 + int(np.zeros(1)[0])))",
    ],
)
def test_a_number_is_what_was_written_wherever_it_is_kept(tmp_path, text):
    schedule = simulate(TIE, policy_in(tmp_path, text))
    assert (schedule.area, schedule.caveat) == (PREEMPTED, None)


@pytest.mark.parametrize(
    "text",
    [
        "def rule(state, share=2**0.5): return choose(state, share)",
        "def rule(state): return choose(state, int(math.sqrt(len(state.size))))",
        "def rule(state): return choose(state, round(math.tanh(40)))",
        "def rule(state): return choose(state, Fraction(math.pi))",
        "def rule(state): return choose(state, int(np.float32(2) / 3 + 1))",
        "def rule(state): return choose(state, int(np.argmax(np.log(state.source + 2)) + 1))",
        "def rule(state): return choose(state, Fraction(Decimal(5) / 3))",
        "def rule(state): return choose(state, 1 if math.e > int(state.now) else 0)",
        "def rule(state): return choose(state, 2**0.5)",
        "K = int(math.sqrt(3))\ndef rule(state): return choose(state, K)",
        "K = [int(0.29 * 100)]\ndef rule(state): return choose(state, K[0])",
        "def rule(state, k=math.floor(np.log(3))): return choose(state, k)",
        "def make(k): return lambda state: choose(state, k)\nrule = make(round(2**0.5))",
    ],
)
def test_a_float_is_seen_though_it_never_meets_the_instance(tmp_path, text):
    schedule = simulate(TIE, policy_in(tmp_path, text))
    assert schedule.area == PREEMPTED
    assert "brings in floats at own.py, line" in schedule.caveat


def test_a_long_decimal_is_not_the_fraction_beside_it(tmp_path):
    text = "X = 2/3\ndef rule(state, share=0.6666666666666666): return choose(state, share)"
    policy = policy_in(tmp_path, text)
    assert simulate(TIE, policy).area == KEPT
    for given in (2 / 3, "2/3", np.float64(2 / 3)):
        assert load_policy(policy, {"share": given}).parameters == {"share": Fraction(2, 3)}


def test_an_objective_has_exact_defaults_and_is_guarded(tmp_path):
    def certified(text):
        objective = policy_in(tmp_path, text)
        problem = Problem.of("lcfs", objective=objective)
        return certificate_for(problem, TIE).to_dict()

    third = certified("def rule(instance, online, offline, x=1/3): return x * online.area")
    assert (third["value"], third.get("exact", True)) == ("15/2", True)
    assert certified("def rule(instance, online, offline): return int(math.e)")["exact"] is False


def test_a_numpy_integer_does_not_overflow_beside_a_long_fraction():
    def rule(state):
        if state.serving >= 0 and state.remaining[state.serving] < np.int64(40):
            return state.serving
        return -1 if state.delivered[-1] else len(state.size) - 1

    for last_digit in "1379":
        instance = Instance([(f"1.00000000000000000{last_digit}", 4), (2, 2)], 7)
        assert simulate(instance, rule).pieces == simulate(instance, "lcfs").pieces


def test_a_call_that_is_repeated_on_floats_tosses_once():
    def rule(state):
        if state.serving >= 0 and not (state.coin(0.25) and np.exp(state.now) > 0):
            return state.serving
        return -1 if state.delivered[-1] else len(state.size) - 1

    schedule = simulate(TIE, rule)
    assert (schedule.area, len(schedule.branches)) == ((PREEMPTED + 3 * KEPT) / 4, 2)
    assert not schedule.exact


def test_a_call_that_is_repeated_on_floats_changes_its_object_once():
    class Rule:
        def __init__(self):
            self.seen = []

        def __call__(self, state):
            self.seen.append(state.now)
            if np.exp(state.now) > 0 and state.serving >= 0 and len(self.seen) != 2:
                return state.serving
            return -1 if state.delivered[-1] else len(state.size) - 1

    schedule = simulate(TIE, Rule)
    assert (schedule.area, schedule.exact) == (PREEMPTED, False)


def test_samples_keep_a_delivery_that_coincides_with_an_arrival(monkeypatch):
    def rule(state):
        state.coin(0.5)
        return -1 if state.delivered[-1] else len(state.size) - 1

    monkeypatch.setattr(expectation, "MOST_SAMPLES", 10)
    instance = Instance([(Fraction(k, 10), Fraction(1, 10)) for k in range(1, 31)], 3.1)
    schedule = expectation.sampled(instance, ExactReplay(load_policy(rule)), lambda share: None)
    assert schedule.area == pytest.approx(0.02 + 29 * 0.015)


def test_a_probability_may_miss_its_range_by_rounding_only():
    controls = new_controls(new_sources(0, float), tosses=True)
    assert toss(controls, math.nextafter(1, 2)) is True
    assert toss(controls, -1e-17) is False
    with pytest.raises(IllegalRequest):
        toss(controls, 1.001)
    with pytest.raises(PolicyError, match="probability from 0 to 1"):
        simulate(TIE, lambda state: state.coin(1 + 1e-15) - 2)


def test_figures_too_long_to_print_are_rounded():
    def rule(state):
        start = 1 + Fraction(1, 7**6000)
        if state.now < start:
            state.wake_at(start)
            return -1
        return -1 if state.delivered[0] else 0

    result = adversary.evaluate(Instance([(1, 1)], 3), rule)
    assert "4,300 digits" in str(result)
    assert [entry["area"] for entry in result.to_dict()["policies"].values()] == [3.5]
    with pytest.raises(InputError, match="4,300 digits"):
        format_fraction(*result.ratios.values())


@pytest.mark.parametrize("text", ["3e200", "1e-250", "-1.25e299"])
def test_a_long_number_is_written_so_that_it_reads_back(text):
    assert format_exact(exact(text, "it")) == text


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda state: 0.0, "answered 0.0 at"),
        (lambda state: "0", "answered '0' at"),
        (lambda state: 10**5000, r"answered 1e\+5000 at"),
        (lambda state: [10**5000], "an answer is an integer"),
    ],
)
def test_an_illegal_answer_is_shown_as_it_was_given(rule, cause):
    with pytest.raises(PolicyError, match=cause):
        simulate(TIE, rule)


def test_any_exception_of_a_policy_is_explained():
    def rule(state):
        raise GeneratorExit

    with pytest.raises(PolicyError, match="raised GeneratorExit"):
        simulate(TIE, rule)


def test_the_time_since_minus_infinity_is_exact():
    Path("never.py").write_text(
        "def rule(state):\n"
        "    if state.serving >= 0 and state.now - float('-inf') > 2:\n"
        "        return state.serving\n"
        "    return -1 if state.delivered[-1] else len(state.generated) - 1\n"
    )
    instance = Instance([(1, 3), (2, 1)], 6)
    schedule = simulate(instance, "never.py:rule")
    assert schedule.exact and schedule.area == simulate(instance, "lcfs").area
