"""The summary and the report of a run of `family`."""

import math
from pathlib import Path

from adversary.certificates.verification import check
from adversary.methods.blow_up.method import DEFAULT_TASKS
from adversary.report import claims, html, view
from adversary.report.brackets import refutation
from adversary.report.family.words import (
    EVIDENCE,
    how_far,
    in_the_long_run,
    members_table,
    notation,
)
from adversary.report.html import Html
from adversary.report.screen import Passage, command, prose, wrapped
from adversary.report.tables import Table
from adversary.report.view import BLANK, RunView
from adversary.searching.results import FamilyResult
from simulator.model.errors import escaped
from simulator.model.numbers import floored, format_exact

_NEARLY_LINEAR = 0.15  # an exponent this close to 1


def _rate(exponent: float) -> str:
    if abs(exponent - 1) <= _NEARLY_LINEAR:
        return "about linearly with m"
    return f"about like m to the power {exponent:.1f}"


class FamilyView(RunView[FamilyResult]):
    """The claim is about the best member. That the family grows is only ever called evidence."""

    default_tasks = DEFAULT_TASKS

    def title(self) -> str:
        name = claims.policy_name(self.result.best)
        if self.result._lookout.growing is None:
            return f"{name}: no growing family was found"
        return f"{name}: the ratio grows on a family of instances"

    def quantity(self) -> str:
        return claims.quantity(self.result.best)

    def repeats(self) -> bool:
        return self.result.repeatable

    def target(self) -> list[str]:
        result = self.result
        if result.stopped != "longest" or result._budget.beat is None:
            return super().target()
        why = "not even by the longest member that may be certified"
        if not result.best.exact:
            why = "because a ratio that is not exact does not count"
        return [f"{format_exact(result._budget.beat)} was not beaten, {why}."]

    def _behaviour(self) -> list[str]:
        lookout = self.result._lookout
        growing = lookout.growing
        if growing is None:
            return [how_far(lookout), "That is no proof that the ratio is bounded."]
        sentences = [f"The ratio grows {_rate(growing.exponent)}.", EVIDENCE]
        if growing.starves:
            sentences.append(f"At m = {growing.m:,} the policy delivers nothing at all.")
        return list(filter(None, [*sentences, in_the_long_run(growing)]))

    def _record(self) -> list[str]:
        best = self.result.best
        headline = f"The worst instance seen, for {claims.headline(best)}."
        sentences = [refutation(best), headline, *claims.meaning(best), *self.target()]
        if not self.result._lookout.growing:
            sentences.append("For the worst instance of a given length, use adversary search.")
        return list(map(escaped, filter(None, sentences)))

    def claim(self) -> list[Passage]:
        passages = [prose(f"{escaped(self.title())}.")]
        if growing := self.result._lookout.growing:
            lines = [line for row in growing.formula for line in wrapped(row, "  ", hanging="  ")]
            table = members_table(self.result.members, growing.witness)
            passages += [Passage(lines), prose(notation(growing.witness))]
            passages += [BLANK, Passage(table.lines()), BLANK]
        return [*passages, prose(" ".join(self._behaviour()))]

    def details(self, room: int) -> list[Passage]:
        return [prose(" ".join(self._record()))]

    def in_full(self) -> list[Passage]:
        sentences = [*self._record(), claims.exactly(self.result.best, math.inf)]
        return [*self.claim(), BLANK, Passage(list(filter(None, sentences)))]

    def uses(self, best: Path) -> list[Passage]:
        own = self.own_flags()
        verify = command("adversary", "verify", best, *own, spare=view.VERIFY)
        if not self.result.best.exact:
            return [verify]
        return [command("adversary", "export", best, *own, spare=view.EXPORT), verify]

    def lengths(self) -> Table:
        by_length = self.result.by_length
        rows = [[f"{length:,}", floored(best.value)] for length, best in by_length.items()]
        return Table(["updates", "best found"], rows)

    def _findings(self) -> list[Html]:
        from adversary.report.plotting import plot

        blocks = []
        description = "Both age curves and both schedules"
        if growing := self.result._lookout.growing:
            table = members_table(self.result.members, growing.witness)
            blocks += [html.bullets(growing.formula), html.paragraph(notation(growing.witness))]
            blocks.append(html.table(table))
            description = "The ratio against m, and both schedules on a short member"
        blocks += [html.bullets(self._behaviour()), html.bullets(self._record())]
        return [*blocks, html.image(plot(self.result), description)]

    def card(self) -> list[Html]:
        return [html.bold(self.title()), *self._findings()]

    def sections(self) -> list[Html]:
        for certificate in self.result.by_length.values():
            if certificate is not self.result.best:  # which was checked when it was read
                check(certificate, None)
        return self._findings()
