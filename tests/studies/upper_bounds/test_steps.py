"""The steps of the proofs hold, and the checks catch claims that are false."""

import sys
from decimal import Context
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pytest

from simulator import InputError, Instance
from studies import upper_bounds
from studies.upper_bounds import Evidence, algebra, as_finding, bids_steps, checking, greedy_steps
from studies.upper_bounds.claims import Inequality, Proof
from studies.upper_bounds.phases import Cut
from studies.upper_bounds.srpt_plus_steps import steps_1_to_8

TOO_SMALL = Fraction("1.45")  # for greedy


def step_numbers(statements):
    return {statement.split()[0].rstrip("abci") for statement in statements} - {"Theorem:"}


def test_a_schedule_is_cut_at_deliveries_and_not_at_switches():
    idle, switched, last = Cut(Instance([(1, 2), (2, 1), (3, 4)], 5), "srpt-plus").stretches
    assert (idle.is_idle, idle.b, idle.e) == (True, 0, 1)
    assert (switched.has_switch, switched.x, switched.age, switched.next_age) == (True, 2, 1, 1)
    assert (last.is_plain, last.area, last.next_age) == (False, 4, 0)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (1, 0), (-1, -2), (-2, -1), (-1, 1), (2, 2)])
def test_tightness_passes_1_exactly_when_a_claim_is_false(low, high):
    assert (Inequality("", Fraction(low), Fraction(high)).tightness > 1) == (low > high)


@pytest.mark.parametrize(
    ("policy", "steps"), [("greedy", [*range(1, 9), *range(10, 14)]), ("bids", range(9))]
)
def test_every_step_is_reached_and_holds(policy, steps):
    (proof,) = upper_bounds.proofs(policy)
    tally = upper_bounds.examine(proof, effort=0.005, workers=1)
    assert tally.failures == {}
    assert step_numbers(tally.checks) == set(map(str, steps))


@pytest.mark.parametrize(("policy", "advice"), [("srpt-plus", "make proofs"), ("gredy", "greedy")])
def test_a_proof_that_the_study_lacks_is_refused(policy, advice):
    with pytest.raises(InputError, match=advice):
        upper_bounds.proofs(policy)


def test_z3_proves_the_algebra():
    lemmas = [*algebra.greedy_lemmas(), *algebra.bids_lemmas(Fraction(585))]
    assert {algebra.decide(lemma) for lemma in lemmas} == {algebra.PROVED}


def test_a_lemma_with_impossible_hypotheses_is_not_proved():
    lemma = next(algebra.greedy_lemmas())
    assert algebra.decide(lemma._replace(hypotheses=[False])) == "vacuous"


def test_a_missing_z3_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    monkeypatch.delitem(sys.modules, algebra.__name__)
    with pytest.raises(InputError, match="pip install z3-solver"):
        import_module(algebra.__name__)


def test_1_45_for_greedy_is_caught_and_reported():
    tally = checking.on_records(greedy_steps.proof(TOO_SMALL))
    assert step_numbers(tally.failures) == {"13"}
    assert "Theorem: area ≤ 29/20 optimum" in tally.failures
    finding = as_finding(Evidence([tally], [], None))
    finding.save(Path(), "bounds")
    assert not finding.holds
    assert "FALSE for greedy: 13" in str(finding)
    assert Path("bounds.tex").read_text().isascii()


def test_srpt_latest_in_the_place_of_greedy_is_caught():
    proof = greedy_steps.proof(Fraction(2))._replace(policy="srpt-latest")
    proof = proof._replace(steps=proof.steps[:2])
    assert "2c size ≥ z/I" in checking.on_records(proof).failures


def test_a_false_constant_for_bids_is_caught():
    *_, last = algebra.bids_lemmas(Fraction(584))
    assert algebra.decide(last) == algebra.REFUTED
    tally = checking.on_random_instances(bids_steps.proof(Fraction("1.1")), count=10, seed=0)
    assert set(tally.failures) == {"8 A ≤ 11/10 O"}


def test_greedy_square_in_the_place_of_bids_is_caught():
    proof = bids_steps.proof(Fraction(585))._replace(policy="greedy-square")
    assert "0" in step_numbers(checking.on_random_instances(proof, count=10, seed=0).failures)


def test_the_search_finds_a_violation_that_its_start_lacks():
    constant = Fraction("1.66")
    proof = Proof("srpt-plus", constant, steps_1_to_8(constant))
    tally = checking.Tally(proof)
    tally.check(Instance([(1, 3), (3, 2), (5, 2)], 9))
    statement = "5 long: S ≥ 0"
    assert statement not in tally.failures
    found = checking.search_against(proof, tally.tightest[statement], evaluations=600, seed=0)
    assert statement in found.failures


@pytest.mark.parametrize("value", ["2", "1.000000000001", "1234.5"])
def test_the_bounds_enclose_the_logarithm(value):
    below, above = greedy_steps.log_bounds(Fraction(value))
    context = Context(prec=200)
    assert below < Fraction(context.ln(context.create_decimal(value))) < above
    assert above - below < Fraction(1, 10**70)
