"""Where a run of any kind stands: how far it has come, and the records that it has found."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.methods.settings import Budget

SECONDS_PLACES = 4

Record = TypeVar("Record", Certificate, FloorCertificate)
Stopped = Literal["budget", "beaten", "interrupted", "infinite"]


class Improvement(NamedTuple):
    """A new best value, and when in the run it was found."""

    seconds: float
    evaluations: int
    value: Fraction


@dataclass
class Progress(ABC, Generic[Record]):
    """A run is a series of rounds, and a round is a list of tasks."""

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

    @abstractmethod
    def merge_pending(self) -> None:
        """Let the next plan see what this round's tasks have found."""

    def end_round(self) -> None:
        self.merge_pending()
        self.round += 1
        self.position = 0

    def why_stop(self, budget: Budget) -> Stopped | None:
        """The rule that ends the run here, if any does."""
        if budget.beat is not None and budget.beaten_by(self.best):
            return "beaten"
        if budget.used(self.seconds, self.evaluations) >= 1:
            return "budget"
        return None

    def consider(self, certificate: Record, length: int, found_by: str) -> None:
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
