"""The search for growing families, from nothing but the policy."""

from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary.families.templates import Step, Stretch, Template, Term
from adversary.methods.blow_up import looking
from adversary.methods.blow_up.gauge import Gauge, Reach, TooSlow
from adversary.problem.definition import Problem
from simulator import InputError
from simulator.runtime import workers

RULES = """
from simulator.policies.built_in import largest_index

def lenient(state, slack=1.25, until=1e18, spared=-1):
    if state.serving < 0:
        return largest_index(state)
    new = len(state.generated) - 1
    left = state.remaining[state.serving]
    allowed = slack * left if state.now - state.freshest < until * left else left
    preempts = state.first_new <= new and state.size[new] <= allowed
    return new if preempts and state.serving != spared else state.serving
"""
ONE = Term(Fraction(1))
PLAN = {"seed": 1, "workers": 1, "evaluations": 3000}


@pytest.fixture(scope="module")
def lenient(tmp_path_factory):
    file = tmp_path_factory.mktemp("rules") / "rules.py"
    file.write_text(RULES)
    return f"{file}:lenient"


def test_a_little_slack_starves_a_policy(lenient):
    found = adversary.family(lenient, beat=20, out="run", **PLAN)
    assert found.family.splitlines()[0] == "m updates (i, 5)"
    assert (found.growth, found.growth_exponent, found.stopped) == ("grows", 1, "beaten")
    assert 20 < found.ratio < 22
    assert [member.ratio for member in found.members] == sorted(m.ratio for m in found.members)
    assert adversary.verify("run/best.json", lenient).ratio == found.ratio
    assert adversary.load_run("run").to_dict() == found.to_dict()
    assert 40 < adversary.resume("run", beat=40, workers=1).ratio < 44


def test_a_policy_that_grows_only_for_a_while_is_not_called_growing(lenient):
    found = adversary.family(lenient, parameters={"until": 60.0}, **PLAN)
    assert (found.growth, found.family) == ("none found", None)
    assert 10 < found.ratio < 100


@pytest.mark.parametrize("policy", ["lcfs", "srpt"])
def test_the_seed_repeats_a_family_on_any_number_of_workers(policy):
    one = adversary.family(policy, beat=30, **PLAN)
    two = adversary.family(policy, beat=30, **PLAN | {"workers": 2})
    assert one.ratio > 30
    assert (one.family, one.best, one.evaluations) == (two.family, two.best, two.evaluations)


def test_a_family_stays_inside_the_ranges():
    found = adversary.family("lcfs-preemptive", beat=10, size_range="3:3", gap_range="1:2", **PLAN)
    assert found.ratio > 10
    assert adversary.verify(found.best).instance_class


def test_a_search_that_meets_a_family_says_that_it_grows(lenient):
    result = adversary.search(lenient, 8, seed=1, workers=2, evaluations=700_000, out="run")
    assert result.growth == "grows"
    assert result.to_dict()["family"]["starves"]
    assert len(result.instance) <= 8
    assert adversary.verify("run/family.json", lenient).ratio > 5


def test_coins_are_refused():
    Path("coin.py").write_text("def rule(state):\n    return -1 if state.coin(0.5) else -1\n")
    with pytest.raises(InputError, match="coins"):
        adversary.family("coin.py:rule")


def judged(problem, template, seconds=60):
    gauge = Gauge(problem, Reach(2**16, seconds))
    return gauge.grows(template, 64), gauge.outlasts_the_start(template, 256)


def test_a_fault_of_the_start_alone_is_told_apart(lenient):
    huge = Stretch((Step(ONE, Term(Fraction(1), 1)),), repeated=False)
    template = Template((huge, Stretch((Step(ONE, ONE),), repeated=True)))
    spares_the_first = Problem.of(lenient, {"slack": 1.0, "spared": 0})
    assert workers.call(judged, spares_the_first, template) == (True, False)
    assert workers.call(judged, Problem.of("lcfs"), template) == (True, True)


def test_a_task_without_time_stops():
    stream = Template((Stretch((Step(ONE, Term(Fraction(2))),), repeated=True),))
    with pytest.raises(TooSlow):
        workers.call(judged, Problem.of("fcfs"), stream, 0)


def test_a_target_out_of_reach_gives_the_longest_members():
    stream = Template((Stretch((Step(ONE, Term(Fraction(2))),), repeated=True),))
    aimed = workers.call(looking.aim, Problem.of("fcfs"), stream, Fraction(10**6), 1024)
    assert aimed.rungs[-1] == 1024
