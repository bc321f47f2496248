import json
from fractions import Fraction
from pathlib import Path

import pytest

import adversary
from adversary.problem import bounds
from adversary.report.brackets import against_the_bounds, catalogue
from adversary.report.html import report_html
from simulator import Instance
from studies.record_book import highest_record
from studies.upper_bounds.finite_check.table import CONSTANT
from tests.support import ROOT, certificate, command


def quick(policy="srpt-plus", **options):
    return adversary.search(policy, 3, evaluations=1e5, seed=1, workers=1, **options)


def test_every_output_shows_the_bracket():
    result = quick()
    assert result.to_dict()["upper_bound"] == "5/3"
    for text in (repr(result), report_html(result), adversary.plot(result).get_suptitle()):
        assert "0.21 below the proved bound 5/3 (published: 4)" in " ".join(text.split())
    listed = json.loads(command("policies --json").stdout)["policies"]
    assert (listed["srpt-latest"]["upper_bound"], listed["lcfs"]["upper_bound"]) == ("3", None)


def test_coq_is_credited_only_with_what_it_checks():
    listed = catalogue()
    checked = {name for name in listed if listed[name]["checked_by_coq"]}
    assert checked == {"srpt-plus", "srpt-latest"}
    instance = Instance([(1, 2), (2, 2)], 9)
    assert "ours: checked by Coq" in against_the_bounds(certificate("srpt-plus", instance))
    assert "ours: not checked by Coq" in against_the_bounds(certificate("greedy", instance))


@pytest.mark.parametrize("bound", bounds.BOUNDS, ids=lambda bound: bound.policy)
def test_the_table_agrees_with_the_records(bound):
    assert (ROOT / bound.proof).is_file()
    if bound.any_sources:  # the records have one source, so only the trivial lower bound is stated
        assert bound.lower == 1
        return
    ratio = highest_record(bound.policy).ratio
    assert ratio <= bound.upper
    assert abs(ratio - bound.lower) < 1e-6
    assert bound.is_tight or bound.lower <= ratio


def test_no_bound_is_shown_for_what_it_does_not_cover():
    def greedy(state):
        return state.shortest

    proper = Instance([(1, 2), (2, 2)], 9)
    uncovered = [
        certificate(greedy, proper),
        certificate("greedy", proper, objective="wait"),
        certificate("greedy", proper, against="fcfs"),
        certificate("greedy", Instance([(1, 0)], 2)),
    ]
    assert [made.claim_keys()["upper_bound"] for made in uncovered] == [None] * 4
    assert certificate("srpt-latest", Instance([(1, 1), (1, 9)], 5)).bound.upper == 3
    assert certificate("greedy", proper).bound.policy == "greedy"


def test_a_hopeless_target_is_pointed_out(caplog):
    assert quick(beat="5/3").stopped == "budget"
    assert "cannot succeed" in caplog.text


def test_a_ratio_above_a_bound_raises_the_alarm(monkeypatch, caplog):
    false = bounds.BOUNDS[0]._replace(upper=Fraction(7, 5))
    monkeypatch.setattr(bounds, "BOUNDS", (false,))
    result = quick(out="run")
    assert repr(result).startswith("COUNTEREXAMPLE")
    assert result.to_dict()["refutes_bound"]
    assert "COUNTEREXAMPLE" in caplog.text
    assert adversary.verify(Path("run/best.json")).refutes_bound


def test_the_bound_for_greedy_is_the_one_that_the_finite_check_proves():
    assert bounds.bound_for({"policy": "greedy"}).upper == CONSTANT
