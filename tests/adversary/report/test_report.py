import re
from pathlib import Path

import numpy as np
import pytest

import adversary
from adversary.report import claims, explanation
from adversary.report.html import report_html
from adversary.report.panels import Track
from simulator import InputError, Instance, simulate
from tests.support import ONE_BEHIND, WORKED, certificate, save

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
JUST_BEFORE = Instance([(0.0001, 1.9999), (1.9998, 0.0003), (1.9999, 2)], 4)


@pytest.mark.parametrize(
    ("kind", "mark"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_picture_formats(kind, mark):
    adversary.plot(save("c.json", certificate()), f"picture.{kind}")
    assert mark in Path(f"picture.{kind}").read_bytes()[:400]


def test_the_picture_marks_what_happened():
    figure = adversary.plot(WORKED, policy="srpt-plus")
    generated, preempted, delivered = (line.get_xdata().tolist() for line in figure.axes[1].lines)
    assert generated == [0, 0.25, 0.75, 1, 1.25, 1.8]
    assert (preempted, delivered) == ([1], [1.5, 1.8, 1.9])
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_drawn_curve_has_the_schedules_area():
    schedule = simulate(WORKED, "srpt")
    total = Track.of("srpt", schedule).total
    assert total.area_until(np.array([2.0])) == pytest.approx(schedule.area)


def test_a_long_trace_gets_an_overview_and_a_window_does_not():
    trace = Instance([(k, 1 + k % 3) for k in range(500)])
    assert len(adversary.plot(trace, "long.png").axes) == 4
    assert len(adversary.plot(trace, "part.png", window=(100, 120)).axes) == 3


@pytest.mark.parametrize("source", [Instance([], 1), Instance([(1, 0)] * 99, 2), ONE_BEHIND])
def test_odd_instances_can_be_drawn(source):
    assert adversary.plot(source, "odd.png").axes


def test_a_wrong_certificate_or_format_is_not_drawn():
    with pytest.raises(adversary.WrongCertificate):
        adversary.plot(save("c.json", certificate().to_dict() | {"ratio": "9"}))
    with pytest.raises(InputError, match=r"\.png"):
        adversary.plot(WORKED, "picture.doc")


def test_near_ties_are_named():
    rows = explanation.instance_table(certificate("srpt-latest", JUST_BEFORE)).rows
    assert rows[0][3] == "just after the start"
    assert rows[1][3] == "just before the delivery at 2; tiny"


def test_the_costliest_decision_is_marked():
    table, costliest = explanation.decisions_table(simulate(WORKED, "srpt-latest"))
    assert table.rows[costliest][0] == "1.25"
    assert table.rows[costliest][2] == "keeps sending update 0 (0.2 to go)"


def test_only_a_block_that_can_repeat_bounds_the_competitive_ratio():
    def greedy(state):  # only a namesake
        return -1

    def bounds(policy, instance):
        return "competitive ratio of" in claims.meaning(certificate(policy, instance))[0]

    assert bounds("srpt-latest", JUST_BEFORE)
    assert bounds("srpt-plus", ONE_BEHIND)
    assert not bounds("lcfs", JUST_BEFORE)
    assert not bounds(greedy, JUST_BEFORE)
    assert not bounds("srpt-latest", WORKED)  # it has an update at time 0


def test_the_page_is_self_contained_and_keeps_text_as_text():
    def labelled(state, note="<script>alert(1)</script> $\\x$"):
        return -1 if state.delivered[-1] else len(state.generated) - 1

    result = adversary.search(labelled, 3, evaluations=1e5, seed=1, workers=1)
    page = report_html(result)
    assert "costliest" in page
    assert re.findall(r'(?:src|href)="(.....)', page) == ["data:"] * 4
    for html in (page, result._repr_html_(), result.best._repr_html_()):
        assert "<script" not in html
        assert "&lt;script&gt;" in html


def test_an_evaluation_displays_itself():
    assert "558/553" in adversary.evaluate(WORKED)._repr_html_()
