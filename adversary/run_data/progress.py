"""Where a search stands: all that it needs to go on, and all that it has found."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import Archive, Elite, bucket_of
from adversary.optimizer.candidates.mutations import NAMES
from adversary.optimizer.local_search.loops import MutationCounts
from simulator.model.instance import AnyInstance


class GrowingBacklog(NamedTuple):
    """A periodic instance on which the backlog grows, and what was seen on it."""

    instance: AnyInstance
    reason: str


class TaskResult(NamedTuple):
    """What one task returns."""

    found_by: str
    evaluations: int
    elite: Elite | None = None
    certificate: Certificate | None = None
    mutation_counts: MutationCounts | None = None
    backlog: GrowingBacklog | None = None
    seconds: float = 0.0


class Improvement(NamedTuple):
    seconds: float
    evaluations: int
    value: Fraction


@dataclass
class Progress:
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
    # What the run folder has yet to be given.
    unfiled: set[int] = field(default_factory=set)
    unlogged: list[dict[str, Any]] = field(default_factory=list)

    @property
    def best(self) -> Certificate:
        return max(self.records.items(), key=lambda item: (item[1].value, -item[0]))[1]

    @property
    def elites(self) -> list[Elite]:
        """The archive with this round's additions, best first."""
        return sorted(Archive([*self.archive, *self.pending]), key=lambda elite: -elite.score)

    def absorb(self, outcome: TaskResult) -> None:
        self.evaluations += outcome.evaluations
        self.backlog = self.backlog or outcome.backlog
        if outcome.elite is not None:
            self.pending.append(outcome.elite)
        if outcome.certificate is not None:
            self._consider(outcome.certificate, outcome.found_by)
        for key, counts in zip(MutationCounts._fields, outcome.mutation_counts or (), strict=False):
            totals = self.mutations.setdefault(key, dict.fromkeys(NAMES, 0))
            for name, count in zip(NAMES, counts.tolist(), strict=True):
                totals[name] = totals.get(name, 0) + count

    def share(self) -> None:
        for elite in self.pending:
            self.archive.add(elite)
        self.pending = []

    def _consider(self, certificate: Certificate, found_by: str) -> None:
        length = bucket_of(len(certificate.instance))
        if any(n <= length and old.value >= certificate.value for n, old in self.records.items()):
            return
        self.records[length] = certificate
        self.unfiled.add(length)
        if self.best is certificate:
            step = Improvement(round(self.seconds, 4), self.evaluations, certificate.value)
            when = {"seconds": step.seconds, "evaluations": step.evaluations, "round": self.round}
            entry = {"number": len(self.history), **when, "found_by": found_by}
            self.unlogged.append(entry | certificate.to_dict())
            self.history.append(step)
