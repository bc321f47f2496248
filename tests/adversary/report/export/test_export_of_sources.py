"""Families in ε with sources and weights, and for the policies that are made for them."""

from functools import cache
from pathlib import Path

import pytest

import adversary
from adversary.evaluation.api import certificate_for
from adversary.families.family import Family
from adversary.families.proof import prove
from adversary.problem.definition import Problem
from simulator import InputError, Instance

TWO = Instance([("0.000001", 3, 0), (1, 2, 1), (2, "1.000002", 0)], 6, [1, "2.5"])
# (ε, 3), (1, 2), (2, 1 + 2ε) up to 6
FAMILY = Family.of_vectors([[0, 1, 2, 3, 2, 1, 6], [1, 0, 0, 0, 0, 2, 0]], lead=None)
CASES = [("greedy-square", {}), ("max-age", {}), ("bids", {}), ("bids", {"growth": 3})]


@cache
def exported():
    return adversary.export(certificate_for(Problem.of("srpt-plus", weights=TWO.weights), TWO))


@pytest.mark.parametrize(
    ("policy", "parameters", "family"),
    [(*case, FAMILY) for case in [*CASES, ("hysteresis", {})]]
    + [(*case, FAMILY.with_sources(TWO.sources, TWO.weights)) for case in CASES],
)
def test_the_proof_agrees_with_exact_runs(policy, parameters, family):
    problem = Problem.of(policy, parameters, weights=family.weights)
    proof = prove(problem, family)
    for epsilon in (proof.epsilon, proof.epsilon / 7):
        assert certificate_for(problem, family.at(epsilon)).ratio == proof.ratio_at(epsilon)


def test_every_format_keeps_the_sources():
    document = exported().to_dict()
    assert document["note"] is None
    assert document["weights"] == ["1", "2.5"]
    assert [update[2] for update in document["updates"]] == [0, 1, 0]
    assert "for these weights" in document["claim"]
    assert "are 1, 2.5." in " ".join(exported().to_text().split())
    assert "age of source 1, weight 2.5" in exported().to_latex()


def test_the_csv_reads_back():
    Path("family.csv").write_text(exported().to_csv())
    assert adversary.evaluate("family.csv", "greedy").instance == exported().example.instance


def test_a_row_without_its_source_is_refused():
    Path("family.csv").write_text(exported().to_csv() + "5,1\n")
    with pytest.raises(InputError, match="update 3 of the table"):
        adversary.evaluate("family.csv", "greedy")


def test_the_best_schedule_found_is_not_called_the_optimum():
    long = Instance([(k, 1 + k % 4, k % 3) for k in range(1, 46)], 50, [1, 2, 3])
    certificate = certificate_for(Problem.of("greedy", weights=long.weights), long)
    export = adversary.export(certificate)
    document = export.to_dict()
    assert export.limit == certificate.ratio
    assert document["limit_is_lower_bound"] is True
    assert "the ratio to the best schedule found" in document["claim"]
    assert "past the solver's limits" in document["note"]
    for page in (export.to_text(), export.to_latex()):
        assert "Schedule: best schedule found" in page
        assert "optimum's" not in page
