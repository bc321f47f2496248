"""The summary of `prove`. Each sentence with a ratio names the inputs of which it speaks."""

from collections.abc import Sequence

from adversary.certificates.bound_certificate import BoundCertificate
from adversary.certificates.certificate import Certificate
from adversary.problem.definition import flags_of
from adversary.report import claims, html
from adversary.report.html import Html
from adversary.report.screen import Passage, command, prose, text_of
from adversary.report.view import BLANK, View
from adversary.slotted.result import BEST, BOUND, DIFFERENCE, GREATEST_AGE, ProofResult
from simulator import PeriodicInstance, Update
from simulator.model.errors import escaped
from simulator.model.numbers import floored, format_exact

MOST_LISTED = 12  # updates of one input


def _listed(updates: Sequence[Update]) -> str:
    pairs = [f"({format_exact(g)}, {format_exact(s)})" for g, s in updates[:MOST_LISTED]]
    if len(updates) > MOST_LISTED:
        pairs.append(f"and {len(updates) - MOST_LISTED:,} more")
    return ", ".join(pairs) or "no updates"


class ProofView(View[ProofResult]):
    """A difference between the views comes first, because it changes whom the claim is about."""

    def _subject(self) -> str:
        identity = self.result._problem.identity()
        name = escaped(claims.with_parameters(identity["policy"], identity.get("parameters", {})))
        if self.result._problem.policy.user is None:
            return name
        return f"{name}, shown only recent updates,"

    def claim(self) -> str:
        """What is proved, in one sentence."""
        result = self.result
        if result.best is None:
            return f"Nothing is proved for {self._subject()} on {result._inputs}: {result.limit}."
        opening = f"on {result._inputs}, {self._subject()} has a competitive ratio of"
        if result.tight:
            return f"Proved: {opening} exactly {result.ratio} ({floored(result.best.ratio)})."
        if result.best.claim.certified:
            return f"Proved: {opening} at least {result.ratio} and at most {result.slotted_bound}."
        return f"Proved: {opening} at most {result.slotted_bound}. No lower bound is certified."

    def _warning(self) -> list[str]:
        difference = self.result.difference
        if difference is None:
            return []
        what = difference.failure or f"the schedules part at time {format_exact(difference.time)}"
        return [
            "This policy acts otherwise with the full history, so nothing below speaks of it with "
            f"the full history. On {_listed(difference.instance.updates)}, {escaped(what)}."
        ]

    def _evidence(self, best: Certificate, bound: BoundCertificate) -> list[str]:
        result = self.result
        worst = best.instance
        assert isinstance(worst, PeriodicInstance)
        lead_in = f"{_listed(worst.updates)}, then " if worst.updates else ""
        constant = f", plus {bound.constant}" if bound.constant else ""
        paragraphs = [
            f"The worst input, as pairs (time, size): {lead_in}{_listed(worst.cycle)} repeated "
            f"with period {worst.period}. Its long-run ratio is {best.ratio}.",
            f"On every input of this class, and at every whole horizon, the policy's area is at "
            f"most {bound.bound} times the optimum's{constant}. That is no bound for other inputs. "
            f"The graph has {result.states:,} states of the policy and {result.pairs:,} pairs.",
        ]
        if result.limit:
            paragraphs.append(f"The sides were not brought together: {result.limit}.")
        if result._problem.policy.user is not None and result.difference is None:
            paragraphs.append(
                "With the full history it decided the same on the worst input and on long random "
                "ones. That is a test, not a proof."
            )
        return paragraphs

    def _how_far(self) -> list[str]:
        reach = self.result._reach
        outlook = "The class is too large: try fewer --slots or a narrower --gap-range."
        if reach.limit:
            outlook = (
                "The age may be unbounded, or the class may be too large. To look for inputs on "
                "which the ratio grows, use adversary family."
            )
        return [
            f"{reach.states:,} states of the policy were reached. Its greatest age was "
            f"{reach.greatest_age:,}, at time {reach.instance.horizon} on this input of pairs "
            f"(time, size): {_listed(reach.instance.updates)}.",
            outlook,
        ]

    def _paragraphs(self) -> list[str]:
        result = self.result
        if result.best is None or result.bound is None:
            return [*self._warning(), self.claim(), *self._how_far()]
        return [*self._warning(), self.claim(), *self._evidence(result.best, result.bound)]

    def _uses(self) -> list[Passage]:
        result = self.result
        passages = []
        if result.best is None and result._spec:
            flags = flags_of(result._problem.identity())
            passages.append(command("adversary", "family", escaped(result._spec), *flags))
        if result.folder is None:
            return passages
        if result.best is None:
            passages.append(prose(f"That input is saved in {result.folder / GREATEST_AGE}."))
        else:
            own = []
            if result._problem.policy.user is not None:
                own = ["--policy", escaped(result._spec or "FILE.py:NAME")]
            passages.append(prose("Both certificates are saved. To check them:"))
            for name in (BEST, BOUND):
                passages.append(command("adversary", "verify", result.folder / name, *own))
        if result.difference is not None:
            passages.append(prose(f"The views differ on {result.folder / DIFFERENCE}."))
        return passages

    def text(self) -> str:
        passages = [part for paragraph in self._paragraphs() for part in (prose(paragraph), BLANK)]
        return text_of([*passages, *self._uses()]).rstrip()

    def card(self) -> list[Html]:
        return [html.paragraph(paragraph) for paragraph in self._paragraphs()]
