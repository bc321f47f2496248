"""Where a search for instances stands: its archive, and what else its tasks have met."""

from dataclasses import dataclass, field

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import Archive, bucket_of
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.candidates.mutations import NAMES
from adversary.optimizer.scoring.loops import MutationCounts
from adversary.optimizer.task_result import GrowingBacklog, TaskResult
from adversary.searching.progress import Progress, Stopped
from adversary.methods.settings import Budget
from simulator.model.instance import AnyInstance


@dataclass
class SearchProgress(Progress[Certificate]):
    archive: Archive = field(default_factory=Archive)  # as the round began, to plan it again
    pending: list[Elite] = field(default_factory=list)  # these join it when the round ends
    mutations: dict[str, dict[str, int]] = field(default_factory=dict)
    backlog: GrowingBacklog | None = None
    infinite: AnyInstance | None = None  # an instance on which the objective is infinite
    compiled: bool | None = None  # whether the policy ran compiled; None until a worker has tried
    repeatable: bool = True  # until a task that was cut short is counted
    # The roles ("policy", "against", "objective") whose compiled code was found to be wrong.
    miscompiled: list[str] = field(default_factory=list)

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
            length = bucket_of(len(result.certificate.instance))
            self.consider(result.certificate, length, result.found_by)
        if result.mutation_counts is not None:
            self._count_mutations(result.mutation_counts)

    def merge_pending(self) -> None:
        """Move the pending elites into the archive, where the next plan sees them."""
        for elite in self.pending:
            self.archive.add(elite)
        self.pending = []

    def why_stop(self, budget: Budget) -> Stopped | None:
        if self.infinite is not None:
            return "infinite"
        return super().why_stop(budget)

    def _count_mutations(self, mutation_counts: MutationCounts) -> None:
        for key, counts in mutation_counts._asdict().items():
            totals = self.mutations.setdefault(key, dict.fromkeys(NAMES, 0))
            for name, count in zip(NAMES, counts.tolist(), strict=True):
                totals[name] = totals.get(name, 0) + count
