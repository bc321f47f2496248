"""What is shown of a result with several sources is true of several sources."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import adversary
from adversary.evaluation.api import certificate_for
from adversary.problem.definition import Problem
from adversary.report import brackets, explanation, outlook, screen
from adversary.report.ages import Track
from adversary.report.brackets import catalogue
from adversary.report.html import report_html
from adversary.report.panels import Side, draw
from simulator import Instance, simulate

# Greedy delivers update 1 first. Update 0 is older, but of another source.
TWO = Instance([(1, 2, 0), (2, 1, 1)], 5, [1, 2])


@cache
def searched():
    return adversary.search("greedy", 4, weights="1,2.5", evaluations=500, seed=1, workers=1)


def test_the_summary_fits_and_names_sources_but_no_bound():
    text = repr(searched())
    lines = text.splitlines()
    assert len(lines) <= screen.ROWS
    assert max(map(len, lines)) <= screen.COLUMNS
    assert "from 2 sources" in text
    assert "are 1, 2.5." in text
    assert "proved bound" not in text


def test_the_next_search_keeps_the_weights_and_the_limit():
    result = searched()
    longer = replace(result, _settings=replace(result._settings, updates=30))
    assert "--weights 1,2.5 --updates 40" in outlook.advice(longer)


def test_the_report_lists_decisions_without_losses():
    page = report_html(searched())
    assert "of source" in page
    assert "area lost" not in page


@pytest.mark.parametrize(("weight", "is_tie"), [(1, False), (2, True)])
def test_a_tie_of_indices_counts_the_weights(weight, is_tie):
    instance = Instance([(1, 2, 0), (2, 4, 1)], 9, [1, weight])
    assert ("index equal" in explanation.near_ties(simulate(instance, "greedy"), 1)) == is_tie


def test_work_and_ages_are_judged_for_each_source():
    track = Track.of("greedy", simulate(TWO, "greedy"))
    horizon = np.array([5.0])
    assert track.useful.all()
    assert [age.area_until(horizon)[0] for age in track.ages] == [11.5, 8.5]
    assert track.total.area_until(horizon)[0] == 28.5


@pytest.mark.parametrize(("sources", "title"), [(5, "source 4, weight 1"), (50, "each source")])
def test_a_picture_shows_every_age(sources, title):
    instance = Instance([(k, Fraction(3, 2), k % sources) for k in range(1, 101)])
    figure = draw("", [Side(name, simulate(instance, name)) for name in ("max-age", "greedy")])
    assert any(title in axes.get_title("left") for axes in figure.axes)


def test_bids_shows_its_bound_only_with_the_growth_that_is_proved():
    def words(growth):
        problem = Problem.of("bids", {"growth": growth}, weights=TWO.weights)
        return brackets.against_the_bounds(certificate_for(problem, TWO))

    assert "584 below the proved bound 585" in words("5/4")
    assert "The competitive ratio is at most 585" in words("5/4")
    assert "585" not in words("3/2")


def test_the_catalogue_says_which_policies_take_sources():
    assert catalogue()["bids"]["several_sources"]
    refusing = [name for name, entry in catalogue().items() if not entry["several_sources"]]
    assert refusing == ["hysteresis"]
