"""The HTML report, and what a notebook shows. The template escapes all text."""

from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from adversary.certificates.certificate import Certificate
from adversary.certificates.verification import check
from adversary.evaluation.api import Evaluation
from adversary.report import charts, claims, comparison, explanation, outlook, summary
from adversary.report import floor_summary as run_summary
from adversary.report.figures import embedded
from adversary.report.plotting import plot
from adversary.report.tables import Table
from adversary.report.tree_html import tree_html
from adversary.run_data.floor.result import FloorResult
from adversary.run_data.result import SearchResult
from simulator.model.numbers import floored
from simulator.model.text import escaped


def _printable(value: Any) -> Any:
    """Text may come from a file. Markup, which is of a subclass, comes from the template."""
    if type(value) is str:
        return escaped(value)
    return value


@cache
def _macros() -> Any:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=_printable
    )
    environment.filters["embedded"] = embedded
    environment.globals |= {"claims": claims, "explanation": explanation, "summary": summary}
    environment.globals |= {"outlook": outlook, "run_summary": run_summary}
    source = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(source).module


def certificate_html(certificate: Certificate) -> str:
    return str(_macros().card(certificate, plot(certificate)))


def result_html(result: SearchResult) -> str:
    return str(_macros().result_card(result, plot(result)))


def evaluation_html(evaluation: Evaluation) -> str:
    notes = comparison.how_read(evaluation)
    table = comparison.comparison_table(evaluation)
    return str(_macros().comparison(notes, table))


def floor_result_html(result: FloorResult) -> str:
    return str(_macros().floor_card(result, tree_html(result.best)))


def _floor_report_html(result: FloorResult) -> str:
    figures = charts.by_length(result), charts.over_time(result)
    return str(_macros().floor_report(result, tree_html(result.best), figures))


def report_html(result: SearchResult | FloorResult) -> str:
    """One self-contained page. Every certificate that it quotes is checked first."""
    if isinstance(result, FloorResult):  # its trees were checked when they were found or read
        return _floor_report_html(result)
    for certificate in result.by_length.values():
        check(certificate, None)
    rows = [[str(length), floored(best.value)] for length, best in result.by_length.items()]
    lengths = Table(["updates", "best found"], rows)
    figures = plot(result), charts.by_length(result), charts.over_time(result)
    online = result.simplified.online
    decisions = None
    if len(online.instance) <= explanation.MOST_EXPLAINED:
        decisions = explanation.decisions_table(online)
    return str(_macros().report(result, figures, decisions, lengths))
