"""Where a search for a floor stands: the trees from which it goes on."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adversary.certificates.floor_certificate import FloorCertificate
from adversary.methods.game_tree.population import Population
from adversary.searching.progress import Progress


class FloorTaskResult(NamedTuple):
    """What a worker sends back."""

    found_by: str
    evaluations: int
    find: Any = None  # for the population
    certificate: FloorCertificate | None = None


@dataclass
class FloorProgress(Progress[FloorCertificate]):
    population: Population = field(default_factory=Population)  # as the round began
    pending: list[Any] = field(default_factory=list)  # these finds join it when the round ends

    def absorb(self, result: FloorTaskResult) -> None:
        """Count a task, and keep what it found."""
        self.evaluations += result.evaluations
        if result.find is not None:
            self.pending.append(result.find)
        if result.certificate is not None:
            self.consider(result.certificate, result.certificate.updates, result.found_by)

    def merge_pending(self) -> None:
        for find in self.pending:
            self.population.add(find)
        self.pending = []
