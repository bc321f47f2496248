"""A picture shows what its file records, and a report says which instance it shows."""

from dataclasses import replace
from pathlib import Path

import pytest

import adversary
from adversary.report.html import report_html
from simulator import PolicyError
from simulator.model.numbers import floored
from tests.support import WORKED, certificate, save


def test_plot_uses_the_parameters_of_a_failure():
    Path("p.py").write_text("def fussy(state, answer=-1):\n    return answer\n")
    recorded = {"policy": "p.py:fussy", "parameters": {"answer": "99"}}
    save("failure.json", WORKED.to_dict() | recorded)
    with pytest.raises(PolicyError, match="99"):
        adversary.plot("failure.json", policy="p.py:fussy")
    assert adversary.plot("failure.json", policy="p.py:fussy", parameters={"answer": -1}).axes


def test_the_report_tells_the_record_from_its_short_form():
    result = adversary.search("srpt-plus", 3, evaluations=1000, seed=1, workers=1)
    page = report_html(replace(result, simplified=certificate()))
    assert f"The heading gives the record, {floored(result.value)}." in page
    assert f"short form, which gives {floored(certificate().value)}." in page


@pytest.mark.parametrize("seed", range(4))
def test_the_short_form_is_never_above_the_record(seed):
    result = adversary.search("srpt-plus", 3, evaluations=300, seed=seed, optimizer="de")
    assert result.simplified.value <= result.value
