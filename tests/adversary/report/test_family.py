"""What a user sees of a family: the summary, the picture, the export and the exit status."""

from dataclasses import replace
from fractions import Fraction

import pytest
import typer

import adversary
from adversary import Certificate, FamilyResult, SearchResult
from adversary.cli.search_commands import _exit_for
from adversary.evaluation.api import certificate_for
from adversary.families.templates import Step, Stretch, Template, Term
from adversary.methods.blow_up.looking import certify_member
from adversary.methods.blow_up.method import Member
from adversary.methods.lookout import Growing, Lookout
from adversary.methods.settings import Budget, Settings
from adversary.problem.definition import Problem
from adversary.report.export.family import family_of
from adversary.report.html import report_html
from simulator import InputError, PeriodicInstance


def stream(size):
    return Template((Stretch((Step(Term(Fraction(1)), Term(Fraction(size))),), repeated=True),))


STREAM = stream(3)
POLICY = "lcfs-preemptive"  # it delivers nothing on the stream


def member(m):
    return certify_member(Problem.of(POLICY), STREAM, m).certificate


def growing(is_lasting=True):
    return Lookout(Growing(STREAM, member(16), 1.0, is_lasting))


def shared(best, lookout, beat=None):
    return {
        "best": best,
        "by_length": {len(best.instance): best},
        "history": (),
        "evaluations": 9,
        "seconds": 1.0,
        "stopped": "budget",
        "folder": None,
        "repeatable": True,
        "_settings": Settings.of(None, 1, 8, "family", 0, ()),
        "_budget": Budget.of(1, None, beat),
        "_lookout": lookout,
    }


def family_result(lookout, beat=100):
    members = tuple(Member(m, m, member(m).ratio) for m in (16, 40))
    return FamilyResult(members=members, **shared(member(40), lookout, beat))


def search_result(best, lookout):
    own = {"simplified": best, "worst": (best,), "mutations": {}, "backlog": None}
    return SearchResult(**own, **shared(best, lookout))


def words(result):
    return " ".join(repr(result).split())


def test_the_summary_names_the_family_and_its_limits():
    text = words(replace(family_result(growing(is_lasting=False)), stopped="longest"))
    assert "m updates (i, 3) horizon m + 1" in text
    assert "certified ratio" in text
    assert "not a proof" in text
    assert "At m = 16 the policy delivers nothing" in text
    assert "may be bounded in the long run" in text
    assert "100 was not beaten, not even by the longest member" in text


def test_an_inexact_family_is_not_called_certified():
    inexact = Certificate(member(16).to_dict() | {"exact": False, "caveat": "floats"})
    result = replace(family_result(Lookout(Growing(STREAM, inexact, 1.0, None))), best=inexact)
    assert "ratio (not certified)" in words(result)
    assert "Certified" not in words(result)


def test_without_growth_it_says_how_far_it_looked():
    text = words(family_result(Lookout(None, 1700, 4096, "it is slow")))
    assert "1,700 families of up to 4,096 updates. Looking was cut short: it is slow." in text


def test_the_picture_and_the_report_show_the_ratios():
    result = family_result(growing())
    (line,) = adversary.plot(result).axes[0].lines
    assert list(line.get_xdata()) == [16, 40]
    assert "m updates (i, 3)" in report_html(result)


def test_only_a_target_of_the_users_can_fail():
    _exit_for(family_result(growing()), None)
    for stored, flag in [(100, "100"), (500, None)]:
        with pytest.raises(typer.Exit) as raised:
            _exit_for(family_result(growing(), stored), flag)
        assert raised.value.exit_code == 1


def test_a_search_names_the_family_and_the_command():
    text = words(search_result(member(4), growing()))
    assert "m updates (i, 3). With 16 updates the policy delivers nothing" in text
    assert f"adversary family {POLICY}" in text


def test_starving_comes_first_in_a_periodic_search():
    cycle = PeriodicInstance([], [(1, 1)], 2)
    best = certificate_for(Problem.of(POLICY, periodic=True), cycle)
    assert words(search_result(best, growing())).startswith("The policy starves on a family")


def test_export_gives_the_formula_and_fresh_ratios():
    exported = adversary.export(member(200))
    assert exported.ratios == {m: member(m).ratio for m in (32, 128, 200)}
    assert exported.to_dict()["family"]["formula"] == "m updates (i, 3)\nhorizon m + 1"
    assert "at m = 32." in exported.to_latex()
    assert len(exported.to_text().splitlines()) < 30
    with pytest.raises(InputError, match="takes no --epsilon"):
        adversary.export(member(4), epsilon="0.1")


@pytest.mark.parametrize(
    "stored",
    [
        "text",
        {"template": [], "m": 4},
        {"template": STREAM.to_json(), "m": 10**15},
        {"template": stream(2).to_json(), "m": 4},
        {"template": [[[[["1/0", 0], ["3", 0], 0, 0]], True]], "m": 4},
        {"template": [[[[["1", 0], ["3", 0], 0, 5]], True]], "m": 4},
    ],
)
def test_a_family_that_does_not_give_the_instance_is_ignored(stored):
    assert family_of(member(4)) == (STREAM, 4)
    assert family_of(Certificate(member(4).to_dict() | {"family": stored})) is None


def test_a_climb_on_short_instances_is_doubted_once_families_were_tried():
    climbing = {m: member(m) for m in (4, 6, 8, 12, 16)}
    hasty = replace(search_result(member(16), Lookout()), by_length=climbing)
    assert hasty.growth == "grows"
    assert "evidence from at most 16 updates" in words(hasty)
    thorough = replace(hasty, _lookout=Lookout(families=20_000))
    assert thorough.growth == "unclear"
    assert "no growing family was found" in words(thorough)


def test_an_exported_family_says_what_its_members_show():
    text = " ".join(adversary.export(member(40)).to_text().split())
    assert "The ratio goes from" in text
    assert "At m = 40 the policy delivers nothing at all." in text
