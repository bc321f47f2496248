"""Classes, timers, coins and decimals, against areas worked out on paper."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary import Certificate, WrongCertificate, checker
from adversary.report.html import report_html
from simulator import InputError, Instance, PeriodicInstance, PolicyError, simulate
from tests.support import certificate, save

RULES = """
from dataclasses import dataclass, field

KEEP = 1 - 0.7

@dataclass
class Remembers:
    weight: float = 0.5
    sizes: list = field(default_factory=list)

    def __call__(self, state):
        self.sizes.append(self.weight * state.size[-1])
        return latest(state)

def latest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1

class PreemptsOnce:
    def __init__(self, times=1):
        self.left = times

    def __call__(self, state):
        if state.serving >= 0:
            if self.left == 0:
                return state.serving
            self.left -= 1
        return latest(state)

class Credit:
    step = 0.1

    def __init__(self):
        self.credit = 0.0

    def __call__(self, state):
        self.credit += self.step
        return latest(state) if self.credit >= 1 else -1

class Rests:
    def __init__(self):
        self.started = -100

    def __call__(self, state):
        if state.serving >= 0 or latest(state) < 0:
            return state.serving
        if state.now < self.started + 3:
            state.wake_at(self.started + 3)
            return -1
        self.started = state.now
        return latest(state)

def waits(state, delay=1):
    if state.serving < 0 and state.now < state.generated[-1] + delay:
        state.wake_at(state.generated[-1] + delay)
        return -1
    return state.serving if state.serving >= 0 else latest(state)

def forgets_its_timer(state):
    return latest(state) if state.now >= state.generated[-1] + 1 else -1

def restless(state):
    state.wake_at(state.now + 1e-9)
    return latest(state)

def by_coin(state, p=0.25):
    return state.serving if state.serving >= 0 and not state.coin(p) else latest(state)

def by_a_literal(state):
    return latest(state) if 0.1 * state.now >= 0.3 else -1

def by_decimals(state):
    if state.serving >= 0 and state.remaining[state.serving] < KEEP * state.size[-1] * (1 / 3):
        return state.serving
    return latest(state)
"""
THREE = Instance([(1, 2), (2, 2), (3, 2)], 7)


@pytest.fixture(autouse=True)
def rules(in_an_empty_folder):
    Path("rules.py").write_text(RULES)


def checked(name, instance, **options):
    """The certificate, after `verify` and the checker alone have both accepted it."""
    made = certificate(f"rules.py:{name}", instance, **options)
    assert made.exact
    assert made.to_dict()["format"] == 2
    assert adversary.verify(made, f"rules.py:{name}") is made
    line = [sys.executable, "-I", "-S", checker.__file__, save("c.json", made), f"rules.py:{name}"]
    subprocess.run(line, check=True, capture_output=True)
    return made


def test_a_class():
    # (2, 2) preempts and is delivered at 4, and (3, 2) at 6: 8 + (4² - 2²)/2 + (4² - 3²)/2.
    assert checked("PreemptsOnce", THREE).cost("online") == Fraction(35, 2)
    # With two preemptions only (3, 2) is delivered, at 5: 25/2 + (4² - 2²)/2.
    assert simulate(THREE, "rules.py:PreemptsOnce", {"times": 2}).area == Fraction(37, 2)


def test_a_dataclass():
    made = checked("Remembers", THREE)
    assert (made.parameters, made.cost("online")) == ({"weight": "0.5"}, Fraction(37, 2))


def test_a_timer():
    # It starts at 2 and delivers at 4: 8 + (5² - 3²)/2.
    assert checked("waits", Instance([(1, 2)], 6)).cost("online") == 16


def test_a_coin():
    # Preempting delivers (2, 1) at 3: 9/2 + (4² - 1²)/2 = 12. Not preempting delivers (1, 2) at 3
    # and (2, 1) at 4: 9/2 + (3² - 2²)/2 + (4² - 2²)/2 = 13.
    made = checked("by_coin", Instance([(1, 2), (2, 1)], 6))
    assert made.cost("online") == Fraction(1, 4) * 12 + Fraction(3, 4) * 13
    branches = [(b.tosses, b.probability, b.schedule.area) for b in made.online.branches]
    assert branches == [("H", Fraction(1, 4), 12), ("T", Fraction(3, 4), 13)]
    assert "in expectation" in made.claim.statement


def test_decimals_mean_what_they_say():
    tie = Instance([(1, 2), (2, 10)], 20)  # 1 remains, and (1 - 0.7) * 10 / 3 is exactly 1
    assert list(checked("by_decimals", tie).online.deliveries) == [1]
    assert list(checked("by_a_literal", Instance([(3, 1)], 5)).online.deliveries) == [0]
    ten = Instance([(k, 0.5) for k in range(1, 11)], 12)  # in floats, ten times 0.1 is below 1
    assert list(checked("Credit", ten).online.deliveries) == [9]


def test_decimals_are_exact_without_a_source_file():
    namespace = {"__name__": "typed_in"}
    exec("def rule(state):\n    return state.shortest if 0.1 * state.now >= 0.3 else -1", namespace)
    assert simulate(Instance([(3, 1)], 5), namespace["rule"]).exact


def test_a_policy_that_needs_nothing_new_stays_at_format_1():
    assert certificate("rules.py:latest").to_dict()["format"] == 1


@pytest.mark.parametrize("edit", ["drop", "repeat", "reweigh"])
def test_altered_branches_are_refused(edit):
    document = certificate("rules.py:by_coin", Instance([(1, 2), (2, 1)], 6)).to_dict()
    heads, tails = document["online"]["branches"]
    document["online"]["branches"] = {
        "drop": [tails | {"probability": "1"}],
        "repeat": [tails, tails | {"probability": "1/4"}],
        "reweigh": [heads | {"probability": "1/2"}, tails | {"probability": "1/2"}],
    }[edit]
    with pytest.raises(WrongCertificate, match="branch"):
        adversary.verify(Certificate(document), "rules.py:by_coin")


def test_too_many_branches_are_sampled():
    long = Instance([(k, 2) for k in range(1, 300)])
    result = adversary.evaluate(long, ["rules.py:by_coin"], parameters={"p": 0.5})
    low, high = result.to_dict()["policies"]["rules.py:by_coin"]["confidence_interval"]
    assert not result.exact
    assert low < result.schedules["rules.py:by_coin"].area < high < 1.02 * low
    assert "confidence interval" in repr(result)
    lower, upper = result.ratio_brackets["rules.py:by_coin"]
    assert lower < result.ratios["rules.py:by_coin"] < upper


def test_endless_wake_ups_are_an_error():
    with pytest.raises(PolicyError, match="limit of 10,000 times"):
        simulate(THREE, "rules.py:restless")


@pytest.mark.parametrize(
    ("rule", "cause"),
    [(lambda s: s.wake_at(s.now), "after state.now"), (lambda s: s.coin(2), "from 0 to 1")],
)
def test_illegal_requests(rule, cause):
    with pytest.raises(PolicyError, match=cause):
        simulate(THREE, rule)


def test_idling_to_the_horizon_is_pointed_out():
    assert "state.wake_at" in repr(adversary.evaluate(THREE, "rules.py:forgets_its_timer"))
    assert not simulate(THREE, "rules.py:waits", {"delay": 100}).warnings


def test_memory_and_timer_are_part_of_the_recurring_state():
    # It sends every third update, with a delay of 1/2: the age runs from 1/2 to 7/2.
    made = checked("Rests", PeriodicInstance([], [(1, 0.5)], 1))
    assert (made.cost("online"), made.window("online")[1]) == (2, 3)
    assert "memory" in certificate("rules.py:Credit", PeriodicInstance([], [(1, 0.5)], 1)).reason
    assert made.assumes


@pytest.mark.parametrize("options", [{"periodic": True}, {"objective": "wait"}])
def test_what_coins_do_not_combine_with(options):
    with pytest.raises(InputError, match="tosses coins"):
        adversary.search("rules.py:by_coin", **options)


@pytest.mark.parametrize(
    ("name", "options"), [("Rests", {"periodic": True}), ("by_coin", {"against": "greedy"})]
)
def test_a_run_resumes_and_reports(name, options):
    spec = f"rules.py:{name}"
    adversary.search(spec, 3, evaluations=3e3, seed=1, workers=1, out="run", **options)
    result = adversary.resume("run", evaluations=2e4)
    assert adversary.verify(result.best, spec).ratio > 1.2
    assert spec in report_html(adversary.load_run("run"))
