"""The HTML report, and what a notebook shows. The template escapes all text."""

from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import jinja2
from matplotlib.ticker import MaxNLocator

from adversary import tree_checker
from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.verification import check
from adversary.evaluation.api import Evaluation
from adversary.report import claims, comparison, explanation, floor_summary, outlook, summary
from adversary.report.brackets import written
from adversary.report.figures import DARK, MID, SMALL_FONT, WIDTH, Picture, dress, embedded
from adversary.report.plotting import plot
from adversary.report.tables import Table
from adversary.report.tree_outline import headline
from adversary.report.tree_picture import tree_picture
from adversary.run_data.floor.result import FloorResult
from adversary.run_data.result import SearchResult
from simulator.model.errors import escaped
from simulator.model.numbers import floored

# A tree's section of the HTML report, which is also what a notebook shows.


def tree_html(certificate: FloorCertificate) -> str:
    """The claim and the picture as a self-contained fragment. The certificate is checked first."""
    source = embedded(tree_picture(certificate))
    description = "What the adversary sends, what it asks, and the ratio at each leaf"
    return (
        f"<p><b>{escape(headline(certificate))}</b></p>\n"
        f"<p>{escape(tree_checker.claim(certificate.floor))}</p>\n"
        f'<div style="overflow-x: auto"><img src="{source}" alt="{description}"></div>\n'
    )


# How a search went: its result by length, and over time.

_HEIGHT = 2.4  # inches
_LINEAR_SECONDS = 0.1  # the time axis is logarithmic beyond this


def _quantity(result: SearchResult | FloorResult) -> str:
    if isinstance(result, FloorResult):
        return "floor"
    return claims.quantity(result.best)


def by_length(result: SearchResult | FloorResult) -> Picture:
    figure = Picture(WIDTH, _HEIGHT)
    axes = figure.subplots()
    values = [float(c.value) for c in result.by_length.values()]
    axes.plot(list(result.by_length), values, "o-", color=DARK, markersize=4, linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if isinstance(result, SearchResult) and (bound := result.best.bound):
        label = f"proved upper bound {written(bound.upper)}"
        axes.axhline(float(bound.upper), color=MID, linestyle="--", linewidth=1, label=label)
        axes.legend(loc="lower right", fontsize=SMALL_FONT, frameon=False)
    dress(axes, "updates", f"best {_quantity(result)} found")
    return figure


def over_time(result: SearchResult | FloorResult) -> Picture:
    figure = Picture(WIDTH, _HEIGHT)
    axes = figure.subplots()
    times = [step.seconds for step in result.history] + [result.seconds]
    values = [float(step.value) for step in result.history] + [float(result.value)]
    axes.step(times, values, where="post", color=DARK, linewidth=1.2)
    axes.set_xscale("symlog", linthresh=_LINEAR_SECONDS)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(0, max(result.seconds, _LINEAR_SECONDS))
    dress(axes, "seconds", f"best {_quantity(result)} so far")
    return figure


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
    environment.globals |= {"outlook": outlook, "floor_summary": floor_summary}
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
    figures = by_length(result), over_time(result)
    return str(_macros().floor_report(result, tree_html(result.best), figures))


def report_html(result: SearchResult | FloorResult) -> str:
    """One self-contained page. Every certificate that it quotes is checked first."""
    if isinstance(result, FloorResult):  # its trees were checked when they were found or read
        return _floor_report_html(result)
    for certificate in result.by_length.values():
        check(certificate, None)
    rows = [[str(length), floored(best.value)] for length, best in result.by_length.items()]
    lengths = Table(["updates", "best found"], rows)
    figures = plot(result), by_length(result), over_time(result)
    online = result.simplified.online
    decisions = None
    if len(online.instance) <= explanation.MOST_EXPLAINED:
        decisions = explanation.decisions_table(online)
    return str(_macros().report(result, figures, decisions, lengths))
