import re
from dataclasses import replace
from fractions import Fraction

import pytest

import adversary
from adversary import display
from adversary.problem.knowledge import FINDINGS, RECORDS, finding_for, record_for
from adversary.report import claims, outlook
from adversary.report.brackets import against_the_bounds, better_record, catalogue_text
from simulator import Instance
from studies import record_book
from tests.support import ROOT, certificate

TWO = Instance([(1, 2), (2, 2)], 9)
QUICK = {"evaluations": 1, "seed": 1, "workers": 1}


@pytest.mark.parametrize("policy", RECORDS)
def test_the_listed_values_are_those_of_the_stored_records(policy):
    assert len(RECORDS[policy]) == len(list(record_book.FOLDER.glob(f"{policy}-*.json")))
    for updates, listed in RECORDS[policy].items():
        assert 0 <= record_book.record(policy, updates).ratio - Fraction(listed) < 1e-6
        assert (ROOT / record_for({"policy": policy}, updates).file).is_file()


def test_the_record_of_hysteresis_is_a_certified_cycle():
    cycle = adversary.verify(record_book.record("hysteresis", None))
    assert (cycle.policy, cycle.periodic, cycle.claim.certified) == ("hysteresis", True, True)
    assert cycle.ratio > Fraction("1.359565")


def test_the_manual_has_what_a_finding_cites():
    for finding in FINDINGS:
        for page in re.findall(r"docs/\S+\.md", finding.statement):
            text = (ROOT / page).read_text()
            cited = re.findall(r'\d+\.\d+|(?<=")[^"]+(?=")', finding.statement)
            assert [words for words in cited if words not in text] == []


def test_a_value_below_the_false_lemma_does_not_pass_for_support():
    said = against_the_bounds(certificate("srpt-plus", TWO, objective="wait"))
    assert "has refuted the paper's bound of 2" in said
    assert "docs/results.md" in said


@pytest.mark.parametrize(
    "other",
    [
        {"size_range": ["1", "2"]},
        {"policy_sha256": "0"},
        {"against": "fcfs"},
        {"objective": "wait"},
    ],
)
def test_nothing_is_quoted_for_another_question(other):
    assert finding_for({"policy": "srpt"} | other) is None
    assert record_for({"policy": "greedy"} | other, 8) is None


def test_greedy_is_called_unbounded_only_with_several_sources():
    assert finding_for({"policy": "greedy"}) is None
    result = adversary.search("greedy", 2, sources=2, **QUICK)
    assert "greedy is unbounded, as one weight or" in outlook.evidence(result)
    assert not any("unbounded" in remark for remark in outlook.remarks(result))


def test_a_higher_record_is_named_only_within_the_length_asked_for():
    three = record_book.record("srpt-plus", 3)
    assert better_record(three, 3) == ""
    assert "1.582157 with at most 6 updates" in better_record(three, 7)


def test_the_list_of_policies_has_no_blank_ratio():
    rows = {line.split()[0]: line for line in catalogue_text().split("\n\n")[0].splitlines()}
    assert "at least 1.359565" in rows["hysteresis"]
    assert " unbounded" in rows["srpt"] and "seems" not in rows["srpt"]
    assert "seems unbounded" in rows["fcfs"]


def test_an_own_objective_is_said_to_divide_by_the_least_area():
    def peak(instance, online, offline):
        return max(online.nu) / max(offline.nu)

    assert "least area" in " ".join(claims.meaning(certificate("greedy", TWO, objective=peak)))
    assert "least area" not in " ".join(claims.meaning(certificate("greedy", TWO)))


def test_the_instance_comes_before_the_caveats_and_the_fraction_only_if_asked_for():
    record = record_book.record("srpt-plus", 3)
    result = replace(adversary.search("fcfs", 2, **QUICK), best=record, simplified=record)
    text = repr(result)
    assert text.index("Certified") < text.index("The instance") < text.index("proved bound")
    assert text.index("The instance") < text.index("The policy ") < text.index("proved bound")
    assert "Exactly" not in text
    assert f"Exactly {record.ratio}." in display.as_full_text(result)
