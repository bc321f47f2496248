"""Each cell of the table of what combines: in the manual, and when it is tried."""

import re
from itertools import combinations

import pytest

import adversary
from adversary import FloorCertificate
from adversary.certificates.certificate import features_of
from adversary.evaluation.api import certificate_for, certificate_of
from adversary.families.proof import constant_proof
from adversary.problem import support
from adversary.problem.definition import Problem, flags_of
from adversary.problem.ranges import Ranges
from adversary.report.export import api as export_api
from simulator import InputError, Instance, PeriodicInstance
from simulator.runtime import workers
from tests.support import ROOT
from tests.trees import HAND

POSED = ["ranges", "periodic", "against", "objective", "sources"]
COLUMNS = ["search", "evaluate", "export", *POSED, "tree", "family", "prove"]
ROWS = ["classes", "timers", "coins", "bids", *POSED, "tree", "recent"]


def newest(state):
    return -1 if state.delivered[-1] else len(state.generated) - 1


class Newest:
    def __call__(self, state):
        return newest(state)


def waking(state):
    if state.now == state.generated[-1]:
        state.wake_at(state.now + state.size[-1] / 2)
    return newest(state)


def tossing(state):
    return newest(state) if state.coin(0.5) else -1


POLICIES = {"classes": Newest, "timers": waking, "coins": tossing, "bids": "bids"}
ARGUMENTS = {
    "ranges": {"ranges": Ranges.of("1:3", None)},
    "periodic": {"periodic": True},
    "against": {"against": "fcfs"},
    "objective": {"objective": "wait"},
    "sources": {"weights": (1, 2)},
}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(workers, "inside_job", lambda: True)


def posed(*features):
    """A problem with these features. A second kind of policy is the rival."""
    policies = [POLICIES[feature] for feature in features if feature in POLICIES] or ["greedy"]
    arguments = dict(zip(["policy", "against"], policies, strict=False))
    for feature in features:
        arguments |= ARGUMENTS.get(feature, {})
    return Problem.of(**arguments)


def certified(problem):
    instance = Instance([(1, 2), (2, 1)], 5)
    if problem.periodic:
        instance = PeriodicInstance([], [(1, 1)], 2)
    if problem.has_sources:
        instance = Instance([(1, 2, 0), (2, 1, 1)], 5, problem.weights)
    certificate = certificate_for(problem, instance)
    return adversary.verify(certificate, problem.policy, against=problem.against)


def test_the_manual_shows_the_same_table():
    section = (ROOT / "docs/limits.md").read_text().split("## What combines")[1].split("##")[0]
    lines = re.findall(r"^\| \[.*", section, re.MULTILINE)
    assert {*ROWS, *COLUMNS, "compare", "beat"} == support.TABLE.keys()
    for row, line in zip(ROWS, lines, strict=True):
        for column, cell in zip(COLUMNS, line.strip("| ").split(" | ")[1:], strict=True):
            assert row == column or (cell == "yes") == support.combine(row, column), (row, column)


def test_a_row_lists_only_rows_above_it():
    keys = list(support.TABLE)
    for place, row in enumerate(support.TABLE.values()):
        assert set(row.combines_with.split()) <= set(keys[:place])


def test_a_new_row_is_refused_with_all_that_it_does_not_list(monkeypatch):
    monkeypatch.setitem(support.TABLE, "price", support.Row("--price", "search"))
    support.require(["price"], ["search"])
    with pytest.raises(InputError, match="--price does not combine with a range"):
        support.require(["price"], ["search", "ranges"])


@pytest.mark.parametrize(("one", "other"), list(combinations([*POLICIES, *POSED], 2)))
def test_two_features_are_certified_or_refused(one, other):
    if not support.combine(one, other):
        with pytest.raises(InputError, match=r"; drop --(periodic|objective)"):
            posed(one, other)
        return
    problem = posed(one, other)
    assert {one, other} <= problem.features
    assert features_of(certified(problem)) == problem.features - {"classes", "timers"}


@pytest.mark.parametrize("feature", [*POLICIES, *POSED])
def test_export_takes_a_feature_or_refuses_it(feature, monkeypatch):
    problem = posed(feature)
    certificate = certified(problem)
    # Proposing families compiles the policy, so only the instance itself is put to the proof.
    monkeypatch.setattr(export_api, "proposals", lambda *_: [constant_proof(certificate).family])
    if support.combine("export", feature):
        exported = adversary.export(certificate, problem.policy)
        assert (exported.limit, exported.note) == (certificate.value, None)
    else:
        with pytest.raises(InputError, match=r"^export does not take"):
            adversary.export(certificate, problem.policy)


@pytest.mark.parametrize("feature", POLICIES)
def test_a_tree_plays_a_kind_of_policy_or_refuses_it(feature):
    tree = FloorCertificate.of(HAND)
    if support.combine("tree", feature):
        assert min(adversary.evaluate(tree, POLICIES[feature]).ratios.values()) >= tree.floor
    else:
        with pytest.raises(InputError, match="tossing tosses coins"):
            adversary.evaluate(tree, POLICIES[feature])


def test_a_tree_takes_no_other_question():
    tree = FloorCertificate.of(HAND)
    games = adversary.evaluate(tree, "greedy")
    assert certificate_of(games, {}, None, None, Ranges()) == games.certificates["greedy"]
    bounded = Ranges.of("1:3", None)
    for asked in [("wait", None, Ranges()), (None, "fcfs", Ranges()), (None, None, bounded)]:
        with pytest.raises(InputError, match="a tree takes no --objective"):
            certificate_of(games, {}, *asked)
    with pytest.raises(InputError, match=r"a tree takes no .* --weights"):
        adversary.evaluate(tree, weights=[1, 2])


def test_the_flags_of_a_problem():
    ranges = Ranges.of("1:3", "0.5:inf")
    problem = Problem.of("fcfs", {"against.growth": 2}, against="bids", ranges=ranges)
    flags = "--set against.growth=2 --size-range 1:3 --gap-range 0.5:inf"
    assert flags_of(problem.identity()) == flags.split()
    assert flags_of({"weights": ["1", "1"]}) == ["--sources", 2]
    assert flags_of({"weights": ["1", "2.5"]}) == ["--weights", "1,2.5"]
