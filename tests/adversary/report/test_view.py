from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

from adversary.report import html, screen
from adversary.report.ages import Panel, panels_of
from adversary.report.tables import Table
from adversary.report.view import RunView
from simulator import Instance


class Race(RunView):
    """A kind of run that gives only its own sentences and table."""

    default_tasks = 4

    def title(self):
        return "A race"

    def quantity(self):
        return "lead"

    def claim(self):
        return [screen.prose("The hare leads."), *map(screen.prose, self.target())]

    def details(self, room):
        return [screen.Passage(["lap"] * room)]

    def in_full(self):
        return [*self.claim(), *self.details(50)]

    def lengths(self):
        return Table(["updates", "lead"], [["2", "3/2"]])

    def card(self):
        return [html.bold("hare > tortoise")]


def test_a_new_kind_of_run_gets_its_summary_and_its_report():
    record = SimpleNamespace(value=Fraction(3, 2), seconds=0.5)
    run = SimpleNamespace(
        **vars(record),
        by_length={2: record},
        history=[record],
        evaluations=1200,
        seed=7,
        stopped="interrupted",
        folder=Path("race"),
        _settings=SimpleNamespace(tasks=2),
        _budget=SimpleNamespace(beat=Fraction(2)),
    )
    lines = Race(run).text().splitlines()
    assert len(lines) == screen.ROWS
    assert lines[:2] == ["The hare leads.", "2 was not beaten."]
    assert lines[-5:-2] == [
        "Interrupted after 1,200 evaluations in 0.5 s.",
        "To repeat this run: --seed 7 --evaluations 1200 --tasks 2",
        "The run is saved. To use it:",
    ]
    assert lines[-1] == "  adversary report race"
    assert Race(run).full_text().count("lap") == 50
    blocks = Race(run).report()
    assert blocks[0] == "<p><b>hare &gt; tortoise</b></p>"
    assert sum(block.startswith("<img") for block in blocks) == 2


def test_every_block_keeps_text_as_text():
    text = "<i>\x1b"
    blocks = [block(text) for block in (html.heading, html.paragraph, html.bold, html.alarm)]
    blocks += [html.bullets([text]), html.folded(text, ""), html.table(Table([text], [[text]]), 0)]
    for block in blocks:
        assert r"&lt;i&gt;\x1b" in block
        assert "<i>" not in block


def test_wrapping_spares_hyphens_and_in_a_file_long_numbers():
    assert screen.wrapped("use srpt-plus", hanging=" ", width=10) == ["use", " srpt-plus"]
    assert screen.wrapped("7" * 90) == ["7" * 80, "7" * 10]
    assert screen.paragraph("is " + "7" * 90) == "is\n" + "7" * 90


def test_few_sources_get_a_panel_each_and_many_share_one():
    def panels(weights):
        return panels_of(Instance([(1, 1, 0)], 3, weights=weights))

    assert panels([1]) == [Panel(0, "age")]
    assert [panel.caption for panel in panels([1, 3])] == [
        "source 0, weight 1",
        "source 1, weight 3",
    ]
    assert panels([1] * 6) == [Panel(None, "weighted sum of ages")]
