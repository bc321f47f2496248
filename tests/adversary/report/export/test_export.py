import json
import shutil
import subprocess
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import adversary
from adversary.evaluation.api import certificate_for
from adversary.families.family import Family
from adversary.families.proof import prove
from adversary.problem.definition import Problem
from adversary.problem.ranges import Ranges
from simulator import InputError, Instance
from tests.support import ONE_BEHIND, ROOT, WORKED, command

RECORDS = ROOT / "studies/records"
A_CLASS = "limited_preemption.py:LimitedPreemption"
BOTH_KINDS = ["srpt-plus-4", "srpt-plus-periodic"]
LATE = Instance([("0.000001", 3), (2, "1.000002")], "4.000004")
# (ε, 3), (2, 1 + 2ε) up to 4 + 4ε
LATE_FAMILY = Family.of_vectors([[0, 2, 3, 1, 4], [1, 0, 0, 2, 4]], lead=None)


@cache
def exported(name):
    return adversary.export(RECORDS / f"{name}.json")


def ratio(problem, instance):
    return certificate_for(problem, instance).ratio


@pytest.mark.parametrize("name", ["srpt-plus-16", "srpt-latest-8", "greedy-8", *BOTH_KINDS])
def test_a_record_has_a_family_that_tends_to_its_ratio(name):
    record = adversary.Certificate.load(RECORDS / f"{name}.json")
    family = exported(name)
    problem = Problem.of(record.policy, periodic=record.periodic)
    assert family.note is None
    assert abs(family.limit / record.ratio - 1) <= Fraction(1, 1000)
    assert abs(ratio(problem, family.instance(family.epsilon / 10**12)) - family.limit) < 1e-9


def test_the_periodic_record_of_srpt_plus_is_two_short_updates():
    family = exported("srpt-plus-periodic").to_dict()
    assert family["limit"] == "5/3"
    assert family["limit_is_lower_bound"]
    assert len(family["updates"]) == len(family["cycle"]) == 1
    assert family["period"] == ["1"]


def test_an_assumption_stays_an_assumption():
    policy = f"{ROOT}/examples/{A_CLASS}"
    instance = adversary.Certificate.load(RECORDS / "srpt-latest-periodic.json").instance
    certificate = certificate_for(Problem.of(policy, periodic=True), instance)
    family = adversary.export(certificate, policy).to_dict()
    assert family["limit"] == "3"
    assert family["assumes"] == certificate.assumes
    assert not family["certified"]
    assert "Certified" not in family["claim"]


def test_a_family_stays_near_its_certificate():
    certificate = certificate_for(Problem.of("srpt-plus"), WORKED)
    assert 0.999 <= adversary.export(certificate).limit / certificate.ratio <= 1.02


@pytest.mark.parametrize("policy", ["hold_back.py:hold_back", "threshold.py:threshold", A_CLASS])
def test_a_users_policy_follows_the_proved_formula(policy):
    problem = Problem.of(f"{ROOT}/examples/{policy}")
    proof = prove(problem, LATE_FAMILY)
    for epsilon in (proof.epsilon, proof.epsilon / 7):
        assert ratio(problem, LATE_FAMILY.at(epsilon)) == proof.ratio_at(epsilon)


def test_a_family_that_leaves_its_range_has_no_proof():
    assert prove(Problem.of("srpt-plus", ranges=Ranges.of("1:3", None)), LATE_FAMILY)
    assert not prove(Problem.of("srpt-plus", ranges=Ranges.of(None, "1:3")), LATE_FAMILY)


def test_a_long_certificate_is_exported_as_it_is():
    instance = Instance([(i, 1) for i in range(1, 102)], 103)
    certificate = certificate_for(Problem.of("fcfs"), instance)
    family = adversary.export(certificate)
    assert family.note in family.to_dict()["claim"]
    assert family.limit == certificate.ratio
    assert family.instance(family.epsilon) == instance


def test_coins_and_inexact_certificates_are_refused():
    coins = Problem.of(f"{ROOT}/examples/coin_flip.py:coin_flip")
    with pytest.raises(InputError, match="coins"):
        adversary.export(certificate_for(coins, LATE))
    document = certificate_for(Problem.of("srpt-plus"), LATE).to_dict()
    with pytest.raises(InputError, match="only exact"):
        adversary.export(adversary.Certificate(document | {"exact": False}))


def test_a_wrong_certificate_is_refused():
    document = certificate_for(Problem.of("srpt-plus", periodic=True), ONE_BEHIND).to_dict()
    with pytest.raises(adversary.WrongCertificate):
        adversary.export(adversary.Certificate(document | {"ratio": "2"}))


def test_there_is_no_member_outside_the_interval():
    with pytest.raises(InputError, match="must lie in"):
        exported("srpt-plus-4").instance(1)


@pytest.mark.parametrize("name", BOTH_KINDS)
def test_evaluate_reads_the_csv_back(name):
    family = exported(name)
    Path("member.csv").write_text(family.to_csv())
    read = adversary.evaluate("member.csv", "srpt-plus").instance
    assert read == family.instance(family.example_epsilon)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("name", BOTH_KINDS)
def test_the_latex_compiles(name):
    Path("page.tex").write_text(exported(name).to_latex())
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "page.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout
    assert b"Overfull" not in done.stdout


def test_the_command_writes_a_file_and_prints_json():
    done = command(f"export {RECORDS}/srpt-plus-2.json --out page.tex --json")
    assert json.loads(done.stdout)["limit"] == "4/3"
    assert Path("page.tex").read_text().startswith(r"\documentclass")
