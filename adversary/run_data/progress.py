"""Where a search stands: all that it needs to go on, and all that it has found."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import Archive, bucket_of
from adversary.optimizer.candidates.mutations import NAMES
from adversary.optimizer.local_search.elite import Elite
from adversary.optimizer.local_search.loops import MutationCounts
from adversary.optimizer.task_result import GrowingBacklog, TaskResult
from simulator.model.instance import AnyInstance

SECONDS_PLACES = 4


class Improvement(NamedTuple):
    """A new best value, and when in the run it was found."""

    seconds: float
    evaluations: int
    value: Fraction


@dataclass
class Progress:
    """A run is a series of rounds, and a round is a list of tasks."""

    round: int = 0
    position: int = 0  # how many of this round's tasks are counted
    evaluations: int = 0
    seconds: float = 0.0
    archive: Archive = field(default_factory=Archive)  # as the round began, to plan it again
    pending: list[Elite] = field(default_factory=list)  # these join it when the round ends
    records: dict[int, Certificate] = field(default_factory=dict)  # by length
    history: list[Improvement] = field(default_factory=list)
    mutations: dict[str, dict[str, int]] = field(default_factory=dict)
    backlog: GrowingBacklog | None = None
    infinite: AnyInstance | None = None  # an instance on which the objective is infinite
    compiled: bool | None = None  # whether the policy ran compiled; None until a worker has tried
    repeatable: bool = True  # until a task that was cut short is counted
    # What the run folder has yet to be given.
    unfiled: set[int] = field(default_factory=set)
    unlogged: list[dict[str, Any]] = field(default_factory=list)

    @property
    def rounded_seconds(self) -> float:
        return round(self.seconds, SECONDS_PLACES)

    @property
    def best(self) -> Certificate:
        """The record with the highest value; the shortest on a tie."""
        return max(self.records.items(), key=lambda item: (item[1].value, -item[0]))[1]

    @property
    def elites(self) -> list[Elite]:
        """The archive with this round's additions, best first."""
        return sorted(Archive([*self.archive, *self.pending]), key=lambda elite: -elite.score)

    def absorb(self, result: TaskResult) -> None:
        """Count a task, and keep what it found."""
        self.evaluations += result.evaluations
        self.backlog = self.backlog or result.backlog
        self.infinite = self.infinite or result.infinite
        if result.elite is not None:
            self.pending.append(result.elite)
        self.pending += result.side_finds
        if result.certificate is not None:
            self._consider(result.certificate, result.found_by)
        if result.mutation_counts is not None:
            self._count_mutations(result.mutation_counts)

    def share(self) -> None:
        """Move the pending elites into the archive, where the next plan sees them."""
        for elite in self.pending:
            self.archive.add(elite)
        self.pending = []

    def end_round(self) -> None:
        self.share()
        self.round += 1
        self.position = 0

    def _count_mutations(self, mutation_counts: MutationCounts) -> None:
        for key, counts in mutation_counts._asdict().items():
            totals = self.mutations.setdefault(key, dict.fromkeys(NAMES, 0))
            for name, count in zip(NAMES, counts.tolist(), strict=True):
                totals[name] = totals.get(name, 0) + count

    def _consider(self, certificate: Certificate, found_by: str) -> None:
        """Keep a certificate that beats all that are no longer, and log one that beats all."""
        length = bucket_of(len(certificate.instance))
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
