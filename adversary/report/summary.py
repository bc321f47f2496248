"""The sentences, tables and pictures of a search, a tuning, a floor and their certificates."""

import math
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from adversary import tree_checker
from adversary.certificates.certificate import Certificate, features_of
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.mechanism import what_goes_wrong
from adversary.certificates.verification import check
from adversary.methods.annealing.planner import DEFAULT_TASKS as SEARCH_TASKS
from adversary.methods.game_tree.planning import DEFAULT_TASKS as FLOOR_TASKS
from adversary.problem import support
from adversary.report import (
    claims,
    explanation,
    html,
    outlook,
    screen,
    tree_outline,
    view,
)
from adversary.report.brackets import better_record, refutation
from adversary.report.html import Html
from adversary.report.screen import Passage, command, joined, prose
from adversary.report.tables import Table, counted, shown
from adversary.report.view import BLANK, RunView, View
from adversary.searching.results import FloorResult, SearchResult
from simulator.model.errors import escaped
from simulator.model.numbers import floored, format_exact, rounded

if TYPE_CHECKING:
    from adversary.tuning.tuner import TuningResult  # noqa: F401 (named only in a string)

_MOST_LENGTHS = 8  # rows of a floor's table on one screen
_LEAST_INSTANCE_LINES = 2
_LONGEST_IN_PAIR = 12  # characters of an exact number
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a pair on one line while the list is wrapped


def _backlog_warning(result: SearchResult) -> str:
    if result.backlog is None:
        return ""
    where = ""
    if result.folder:
        where = f" It is in {result.folder / 'backlog.json'}."
    reason = escaped(result.backlog.reason)
    return (
        f"Growing backlog on one instance, so it gets no ratio ({reason}).{where} "
        "The age there may or may not grow too. What follows is the worst instance on which the "
        "state recurs."
    )


def _infinity_notice(result: SearchResult) -> str:
    if result.infinite is None:
        return ""
    where = "the result's `infinite`"
    if result.folder:
        where = str(result.folder / "infinite.json")
    return (
        f"The objective is infinite, in an exact replay, on an instance of "
        f"{counted(len(result.infinite), 'update')}, so the search stopped. It is in {where}. "
        "What follows is the worst finite value found until then."
    )


def _form(result: SearchResult) -> str:
    """How the instance on show relates to the record."""
    if result.simplified == result.best:
        return "The instance:"
    value = floored(result.simplified.value)
    tolerance = rounded(result._settings.tolerance)
    form = "The instance in short numbers"
    if len(result.simplified.instance) != len(result.best.instance):
        form = f"In short numbers and {counted(len(result.simplified.instance), 'update')}, it"
    return f"{form} gives {value} (relative tolerance {tolerance}):"


def _figure_note(result: SearchResult) -> str:
    """Which value is the heading's and which the figure's, if they are of different instances."""
    if result.simplified == result.best:
        return ""
    return (
        f"The heading gives the record, {floored(result.best.value)}. The figure and the tables "
        f"under it show the record's short form, which gives {floored(result.simplified.value)}."
    )


def _bracketed(cells: list[str]) -> str:
    return "(" + f",{_GLUE}".join(cells) + ")"


def _pairs(certificate: Certificate, room: int) -> Passage:
    """The updates as a list of (generated, size) with any source, cut to `room` lines."""
    instance = certificate.instance
    unrolled = certificate.online.instance
    pairs = []
    for index, update in enumerate(unrolled.updates[: len(instance)]):
        cells = [shown(number, _LONGEST_IN_PAIR) for number in update]
        if unrolled.has_sources:
            cells.append(str(unrolled.sources[index]))
        pairs.append(_bracketed(cells))
    if len(instance.updates) < len(pairs):
        first = len(instance.updates)
        pairs[first] = f"cycle:{_GLUE}{pairs[first]}"
    label = f"{_bracketed(explanation.fields(unrolled))}:"
    lines = screen.wrapped(" ".join([label, *pairs]), "  ")
    if len(lines) > room:
        lines = lines[: room - 1]
        listed = sum(line.count("(") for line in lines) - 1  # the label is no update
        lines.append(f"  ... and {len(pairs) - listed:,} more, which --verbose shows")
    return Passage([line.replace(_GLUE, " ") for line in lines])


def _instance(certificate: Certificate, room: int) -> Passage:
    """The table with its near-ties if that fits in `room` lines, and otherwise a list."""
    rows = explanation.instance_table(certificate).lines()
    hanging = " " * max(rows[0].find("near-ties"), 0)
    table = [line for row in rows for line in screen.wrapped(row, hanging=hanging)]
    if len(table) <= room:
        return Passage(table)
    return _pairs(certificate, max(room, _LEAST_INSTANCE_LINES))


def _mechanism(certificate: Certificate) -> str:
    """What goes wrong for the policy. That explains an area, and so no other objective."""
    if certificate.objective != "ratio" or certificate.is_own("objective"):
        return ""
    return escaped(what_goes_wrong(certificate, claims.rival_name(certificate)))


def _picture(certificate: Certificate) -> Html:
    from adversary.report.plotting import plot

    return html.image(plot(certificate), "Both age curves and both schedules")


def _instance_blocks(certificate: Certificate) -> list[Html]:
    totals = [explanation.extent(certificate), claims.costs(certificate), _mechanism(certificate)]
    table = html.table(explanation.instance_table(certificate))
    return [table, html.paragraph(" ".join(filter(None, totals)))]


def _decisions(certificate: Certificate) -> list[Html]:
    online = certificate.online
    if len(online.instance) > explanation.MOST_EXPLAINED:
        most = explanation.MOST_EXPLAINED
        return [html.paragraph(f"Decisions are put into words for up to {most} updates.")]
    legend = (
        "A decision loses the amount by which it raises the least area that can still be reached, "
        "with the whole future known. The losses add up to the policy's excess over the optimum"
    )
    if certificate.periodic:
        legend += " on the periods shown"
    if certificate.tosses_coins:
        legend += " in the likeliest outcome of its coins"
    if online.instance.has_sources:
        legend = "The area that each decision loses is worked out only for one source of weight 1"
    return [html.paragraph(f"{legend}."), html.table(*explanation.decisions_table(online))]


class CertificateView(View[Certificate]):
    def card(self) -> list[Html]:
        return [
            html.bold(claims.headline(self.result)),
            html.bullets(claims.meaning(self.result)),
            _picture(self.result),
            *_instance_blocks(self.result),
        ]


class SearchView(RunView[SearchResult]):
    """The claim is about the record. The instance on show is the record's short form."""

    default_tasks = SEARCH_TASKS

    def title(self) -> str:
        return claims.headline(self.result.best)

    def quantity(self) -> str:
        return claims.quantity(self.result.best)

    def upper_bound(self) -> Fraction | None:
        bound = self.result.best.bound
        return bound.upper if bound else None

    def repeats(self) -> bool:
        return self.result.repeatable

    def _alarms(self) -> list[str]:
        """What comes before the claim. Each is empty if it does not apply."""
        result = self.result
        return [
            refutation(result.best),
            outlook.views_differ(result),
            outlook.starvation(result),
            _backlog_warning(result),
            _infinity_notice(result),
        ]

    def _verdict(self) -> list[str]:
        """What stands between the headline and the instance."""
        return [*map(escaped, outlook.proved(self.result)), *self.target()]

    def _caveats(self) -> list[str]:
        """What follows the instance: what is known, and how far the search went."""
        result = self.result
        searched, asked = result.longest_searched, result._settings.updates
        updates = counted(searched, "update")
        found = f"The value is the best found with at most {updates}, not a proved maximum."
        if searched < asked:
            found += f" The budget ran out before {asked} were tried; a larger one gets there."
        stored = better_record(result.best, asked)
        return list(filter(None, [*map(escaped, outlook.remarks(result)), found, stored]))

    def _outlook(self) -> list[Passage]:
        advice = prose(outlook.advice(self.result), view.NEXT_SEARCH)
        if words := outlook.next_command(self.result):
            advice = joined(prose("Try next:"), command(*words), spare=view.NEXT_SEARCH)
        return [prose(outlook.evidence(self.result)), advice]

    def claim(self) -> list[Passage]:
        return [
            *map(prose, self._alarms()),
            prose(escaped(self.title())),
            prose(claims.exactly(self.result.best, claims.SHORT_FRACTION), view.FRACTION),
            *map(prose, self._verdict()),
        ]

    def details(self, room: int) -> list[Passage]:
        simple = self.result.simplified
        form = prose(_form(self.result))
        extent = Passage(screen.wrapped(explanation.extent(simple), "  "))
        mechanism = prose(_mechanism(simple), view.MECHANISM)
        after = [extent, mechanism, BLANK, *map(prose, self._caveats()), *self._outlook()]
        return [form, _instance(simple, room - screen.height([form, *after])), *after]

    def in_full(self) -> list[Passage]:
        """Both schedules are shown too, and no sentence of the claim is wrapped."""
        result = self.result
        simple = result.simplified
        instance = explanation.instance_table(simple).lines()
        paragraphs = [
            self._alarms(),
            [escaped(self.title()), claims.exactly(result.best, math.inf), *self._verdict()],
            [_form(result), *instance, f"  {explanation.extent(simple)}"],
            [*explanation.schedules_table(simple).lines(), f"  {claims.costs(simple)}"],
            [_mechanism(simple)],
            self._caveats(),
        ]
        passages = [Passage([*filter(None, lines), ""]) for lines in paragraphs if any(lines)]
        return [*passages, *self._outlook()]

    def uses(self, best: Path) -> list[Passage]:
        own = self.own_flags()
        verify = command("adversary", "verify", best, *own, spare=view.VERIFY)
        found = self.result.best
        is_taken = all(support.combine("export", feature) for feature in features_of(found))
        if not found.exact or found.against or not is_taken:
            return [verify]
        return [command("adversary", "export", best, *own, spare=view.EXPORT), verify]

    def lengths(self) -> Table:
        by_length = self.result.by_length
        rows = [[str(length), floored(best.value)] for length, best in by_length.items()]
        return Table(["updates", "best found"], rows)

    def _findings(self) -> list[Html]:
        """The alarms, the verdict and the picture, with which the card and the report begin."""
        result = self.result
        refuted, *warnings = self._alarms()
        blocks = [html.alarm(refuted)] if refuted else []
        blocks += map(html.bold, filter(None, warnings))
        verdict = [claims.exactly(result.best), *self._verdict(), *self._caveats()]
        blocks.append(html.bullets(verdict))
        blocks.append(html.bullets([outlook.evidence(result), outlook.advice(result)]))
        if note := _figure_note(result):
            blocks.append(html.paragraph(note))
        return [*blocks, _picture(result.simplified)]

    def _short_form(self) -> list[Html]:
        return [html.paragraph(_form(self.result)), *_instance_blocks(self.result.simplified)]

    def card(self) -> list[Html]:
        return [html.bold(self.title()), *self._findings(), *self._short_form()]

    def sections(self) -> list[Html]:
        for certificate in self.result.by_length.values():
            check(certificate, None)
        return [
            *self._findings(),
            html.heading("The instance"),
            *self._short_form(),
            html.table(explanation.schedules_table(self.result.simplified)),
            html.heading("The policy's decisions"),
            *_decisions(self.result.simplified),
        ]


class TuningView(View["TuningResult"]):
    """The summary of the last search, between the winning parameters and Optuna's dashboard."""

    def _winner(self) -> list[str]:
        result = self.result
        values = ", ".join(f"{name}={shown(value)}" for name, value in result.parameters.items())
        return [
            f"Best parameters found: {values}, in {counted(result.trials, 'trial')} "
            f"({result.pruned} pruned).",
            "A fresh, longer search against them follows. Its value is not an upper bound.",
        ]

    def _dashboard(self) -> Passage:
        if self.result.folder is None:
            return Passage([])
        return command("optuna-dashboard", self.result.folder / "study.log", spare=view.REPORT)

    def text(self) -> str:
        winner = list(map(prose, self._winner()))
        return SearchView(self.result.search).text(winner, [self._dashboard()])

    def full_text(self) -> str:
        search = SearchView(self.result.search).full_text()
        return "\n".join([*self._winner(), "", search, *self._dashboard().lines])


class TreeView(View[FloorCertificate]):
    def card(self) -> list[Html]:
        """The claim and the picture. Drawing checks the certificate."""
        from adversary.report.tree_picture import tree_picture

        picture = tree_picture(self.result)
        description = "What the adversary sends, what it asks, and the ratio at each leaf"
        return [
            html.bold(tree_outline.headline(self.result)),
            html.paragraph(tree_checker.claim(self.result.floor)),
            html.image(picture, description, full_size=True),
        ]


class FloorView(RunView[FloorResult]):
    """The trees that it quotes were checked when they were found or read."""

    default_tasks = FLOOR_TASKS

    def title(self) -> str:
        return "A floor for every deterministic policy"

    def quantity(self) -> str:
        return "floor"

    def _exactly(self) -> str:
        return f"The floor is exactly {format_exact(self.result.floor)}."

    def _verdict(self) -> list[str]:
        most = counted(self.result._settings.updates, "update")
        found = f"It is the best found with at most {most} on a branch; a higher floor may exist."
        return [found, *self.target()]

    def _claim(self, longest_fraction: float) -> list[Passage]:
        is_short = len(format_exact(self.result.floor)) <= longest_fraction
        return [
            prose(tree_checker.claim(self.result.floor)),
            prose(self._exactly() if is_short else "", view.FRACTION),
            *map(prose, self._verdict()),
        ]

    def claim(self) -> list[Passage]:
        return self._claim(claims.SHORT_FRACTION)

    def lengths(self) -> Table:
        rows = [
            [str(updates), tree_checker.rounded_down(best.floor), f"{best.leaves:,}"]
            for updates, best in self.result.by_length.items()
        ]
        return Table(["updates", "floor", "leaves"], rows)

    def details(self, room: int) -> list[Passage]:
        """Only the longest trees are in the table."""
        table = self.lengths()
        return [Passage(Table(table.header, table.rows[-_MOST_LENGTHS:]).lines(), view.LENGTHS)]

    def in_full(self) -> list[Passage]:
        return [*self._claim(math.inf), BLANK, Passage(self.lengths().lines())]

    def card(self) -> list[Html]:
        verdict = html.bullets([self._exactly(), *self._verdict()])
        return [*TreeView(self.result.best).card(), verdict]
