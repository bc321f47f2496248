import json
from fractions import Fraction

import pytest

import adversary
from adversary.evaluation.api import certificate_for
from adversary.families.family import Family
from adversary.families.proof import prove
from adversary.families.shrinking import simplest
from adversary.problem.definition import Problem
from simulator import InputError, Instance
from tests.support import ROOT

RECORD = ROOT / "studies/records/srpt-latest-12.json"
WAITS = Problem.of("srpt-plus", objective="wait")
LONG_WAIT = Instance([(1, 100), (2, 100), ("2.1", 111), ("2.11", 123), ("3.11", 10000)], 10312)


@pytest.fixture(autouse=True)
def brief_tidying(monkeypatch):
    monkeypatch.setattr(simplest, "STEPS", 300)


def test_a_record_of_twelve_updates_shrinks_to_three_in_whole_numbers():
    family = adversary.export(RECORD, above=1.9)
    document = json.loads(json.dumps(family.to_dict()))
    assert (document["limit"], document["above"], len(document["updates"])) == ("2", "19/10", 3)
    assert all(number[0] in "012" for update in document["updates"] for number in update)
    assert family.example.ratio > Fraction(19, 10)
    assert "certificate with 12 updates" in document["claim"]
    assert document["mechanism"] in document["claim"]


def test_a_policy_that_always_preempts_gets_equal_gaps_and_sizes():
    ragged = Instance([(i * Fraction("0.37"), f"0.38{i}") for i in range(1, 10)], "3.7")
    certificate = certificate_for(Problem.of("lcfs-preemptive"), ragged)
    updates = adversary.export(certificate, above="2.2").to_dict()["updates"]
    assert updates == [[[str(i)], ["1", "1"]] for i in range(1, len(updates) + 1)]
    assert len(updates) < len(ragged)


def test_a_certificate_must_be_above_the_ratio():
    with pytest.raises(InputError, match=r"ratio is 2\.8099.* not above 3"):
        adversary.export(RECORD, above=3)
    with pytest.raises(InputError, match="--above"):
        adversary.export(RECORD, above="much")


def test_another_objective_is_proved_as_a_certificate_measures_it():
    proof = prove(WAITS, Family.constant(LONG_WAIT))
    assert proof.limit == Fraction("309.89") / 123


def test_the_false_lemma_has_a_page_that_claims_nothing_of_the_competitive_ratio(monkeypatch):
    # Shrinking would compile the objective, so the instance itself is put to the proof.
    monkeypatch.setattr(simplest, "_families", lambda *_: [Family.constant(LONG_WAIT)])
    monkeypatch.setattr(simplest, "Scorer", lambda *_: None)
    family = adversary.export(certificate_for(WAITS, LONG_WAIT), above=2)
    assert family.limit > 2
    assert family.example.value > 2
    page = family.to_latex()
    assert "competitive" not in page
    assert "U+" not in page
    assert "varepsilon" not in page
    assert page.count(r"\needroom{") == 4
