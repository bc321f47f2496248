"""An evaluation as rows and as a picture, and the decisions of a timer in words."""

from fractions import Fraction

import pytest
from matplotlib.figure import Figure

import adversary
from adversary.report import explanation
from simulator import IDLE, InputError, Instance, PeriodicInstance, simulate
from tests.support import ROOT, WORKED

POLICIES = ["srpt", "srpt-plus", "srpt-latest"]
LIGHT_LOAD = PeriodicInstance([], [(2, 1)], 2)
TREE = ROOT / "tests/fixtures/format-2/floor.json"


def test_a_row_holds_plain_figures():
    # The age rises to 3, drops to 2 and rises to 3 again.
    (row,) = adversary.evaluate(Instance([(1, 2)], 4), "srpt").rows()
    ratios = {"ratio": 1.0, "exact_ratio": "1", "ratio_lower": 1.0, "ratio_upper": 1.0}
    assert row == {"policy": "srpt", **ratios, "area": 7.0, "average_age": 1.75, "delivered": 1}


@pytest.mark.parametrize("source", [WORKED, LIGHT_LOAD, TREE])
def test_every_evaluation_has_a_row_for_each_policy(source):
    result = adversary.evaluate(source, POLICIES)
    assert {row["policy"]: Fraction(row["exact_ratio"]) for row in result.rows()} == result.ratios


@pytest.mark.parametrize("source", [WORKED, LIGHT_LOAD])
def test_every_policy_is_drawn(source):
    curves, *lanes = adversary.plot(adversary.evaluate(source, POLICIES)).axes
    assert len(curves.lines) == 4
    assert [axes.get_title("left").split(":")[0] for axes in lanes] == [*POLICIES, "optimum"]


def test_given_axes_get_the_age_curves():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    result = adversary.evaluate(Instance([(1, 2)], 4), POLICIES)
    assert adversary.plot(result, policy="srpt", ax=right) is figure
    assert not left.lines
    assert right.lines[0].get_xydata().tolist() == [[0, 0], [3, 3], [3, 2], [4, 3]]
    with pytest.raises(InputError, match="figure of its own"):
        adversary.plot(TREE, ax=left)


def late(state):
    start = state.generated[0] + state.size[0] / 3
    if state.now < start:
        state.wake_at(start)
        return IDLE
    return IDLE if state.delivered[0] else 0


def test_a_timer_gets_its_row_even_between_the_ticks_of_the_instance():
    schedule = simulate(Instance([(1, 1)], 4), late)
    table, costliest = explanation.decisions_table(schedule)
    assert [row[0] for row in table.rows] == ["1", "4/3", "7/3"]
    assert table.rows[1][1:] == ["its timer rings", "starts update 0", ""]
    assert (costliest, table.rows[0][-1]) == (0, "0.3333")


def test_decisions_past_the_limit_share_the_last_row(monkeypatch):
    monkeypatch.setattr(explanation, "_MOST_DECISIONS", 2)
    table, _ = explanation.decisions_table(simulate(Instance([(1, 1)], 4), late))
    assert table.rows[1][:3] == ["4/3", "from here on", "makes 2 more decisions"]
