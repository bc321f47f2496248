"""Where a run of any kind stands: how far it has come, and the records that it has found."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.methods.method import Finding, Method, Record, Stopped
from adversary.methods.settings import Budget

SECONDS_PLACES = 4


class Improvement(NamedTuple):
    """A new best value, and when in the run it was found."""

    seconds: float
    evaluations: int
    value: Fraction


@dataclass
class Progress:
    """All that a run needs to go on. It is a series of rounds, and a round is a list of tasks."""

    method: Method
    budget: Budget
    round: int = 0
    position: int = 0  # how many of this round's tasks are counted
    evaluations: int = 0
    seconds: float = 0.0
    records: dict[int, Record] = field(default_factory=dict)  # by length
    history: list[Improvement] = field(default_factory=list)
    # What the run folder has yet to be given.
    unfiled: set[int] = field(default_factory=set)
    unlogged: list[dict[str, Any]] = field(default_factory=list)

    @property
    def rounded_seconds(self) -> float:
        return round(self.seconds, SECONDS_PLACES)

    @property
    def best(self) -> Record:
        """The record with the highest value; the shortest on a tie."""
        return max(self.records.items(), key=lambda item: (item[1].value, -item[0]))[1]

    @property
    def rising_records(self) -> list[Record]:
        """The records that beat all shorter ones, shortest first."""
        rising: list[Record] = []
        for _, record in sorted(self.records.items()):
            if not rising or record.value > rising[-1].value:
                rising.append(record)
        return rising

    def drop_outdone(self) -> list[int]:
        """Forget each record that a shorter one has caught up with. Returns their lengths."""
        outdone = []
        highest = None
        for length, record in sorted(self.records.items()):
            if highest is None or record.value > highest:
                highest = record.value
            else:
                outdone.append(length)
                del self.records[length]
        self.unfiled.difference_update(outdone)
        return outdone

    @property
    def share_used(self) -> float:
        return self.budget.used(self.seconds, self.evaluations)

    def absorb(self, finding: Finding) -> None:
        """Count a finding's evaluations, let the method learn from it, and keep its record."""
        self.evaluations += finding.evaluations
        self.method.absorb(finding)
        if finding.certificate is not None:
            length = self.method.length_of(finding.certificate)
            self._consider(finding.certificate, length, finding.found_by)

    def end_round(self) -> None:
        self.method.end_round()
        self.round += 1
        self.position = 0

    def why_stop(self) -> Stopped | None:
        """The rule that ends the run here, if any does."""
        if self.method.ending is not None:
            return self.method.ending
        if self.budget.beat is not None and self.budget.beaten_by(self.best):
            return "beaten"
        if self.share_used >= 1:
            return "budget"
        return None

    def _consider(self, certificate: Record, length: int, found_by: str) -> None:
        """Keep a certificate that beats all that are no longer, and log one that beats all."""
        if any(n <= length and old.value >= certificate.value for n, old in self.records.items()):
            return
        self.records[length] = certificate
        self.unfiled.add(length)
        if self.best is certificate:
            step = Improvement(self.rounded_seconds, self.evaluations, certificate.value)
            entry = {
                "number": len(self.history),
                "seconds": step.seconds,
                "evaluations": step.evaluations,
                "round": self.round,
                "found_by": found_by,
            }
            self.unlogged.append(entry | certificate.to_dict())
            self.history.append(step)
