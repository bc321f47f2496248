"""The families defeat their policies as argued, and the study fills its tables."""

from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import adversary
from offline_opt import solve
from simulator import simulate
from studies import sources, unbounded
from studies.findings import Setup


def sources_served(instance, policy):
    return {instance.sources[piece.update] for piece in simulate(instance, policy).pieces}


@pytest.mark.parametrize("policy", ["srpt-plus", "srpt-latest"])
def test_narrowing_gaps_defeat_srpt(policy):
    for horizon, ratio in ((7, "2113/2040"), (10, "32257/26396"), (13, "417793/291132")):
        instance = unbounded.narrowing_gaps(horizon).instance
        assert simulate(instance, policy).area / solve(instance).area == Fraction(ratio)
    assert unbounded.narrowing_gaps(95).least_ratios([policy])[policy] >= Fraction(95, 19)


def test_greedy_never_serves_the_slow_source():
    member = unbounded.crowded_out(1, 12, 200, 5)
    assert unbounded.SLOW not in sources_served(member.instance, "greedy")
    assert member.least_ratios(["greedy"])["greedy"] > Fraction("2.318")


@pytest.mark.parametrize(("levels", "n"), [(1, 2), (2, 8), (3, 2)])
def test_greedy_square_serves_nothing_of_a_window(levels, n):
    member = unbounded.last_stretch(levels, n)
    schedule = simulate(member.instance, "greedy-square")
    sizes = {member.instance.updates[piece.update].s for piece in schedule.pieces}
    assert sizes == {1, min(size for _, size in member.instance.updates)}
    least, most = unbounded.last_stretch_bounds(levels, n)
    assert unbounded.fast_area(schedule) >= least
    assert unbounded.fast_area(member.rival()) <= most


def test_the_study_fills_its_tables(monkeypatch):
    monkeypatch.setattr(sources, "BUDGETS", {(2, 4): 1})
    monkeypatch.setattr(sources, "GROWTHS", ("1.1",))
    monkeypatch.setattr(adversary, "search", partial(adversary.search, workers=1))
    finding = sources.run(Setup(1e-4))
    finding.save(Path(), "sources")
    assert finding.holds
    for table in finding.tables.values():
        assert {len(row) for row in table.rows} == {len(table.header)}
