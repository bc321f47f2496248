"""What a worker sends back for one task."""

from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.optimizer.archive import Elite
from adversary.optimizer.local_search.loops import MutationCounts
from simulator.model.instance import AnyInstance


class GrowingBacklog(NamedTuple):
    """A periodic instance on which the backlog grows, and what was seen on it."""

    instance: AnyInstance
    reason: str


class TaskResult(NamedTuple):
    found_by: str  # the kind of task
    evaluations: int
    elite: Elite | None = None  # for the archive
    certificate: Certificate | None = None  # if the elite is the best of its length
    mutation_counts: MutationCounts | None = None
    backlog: GrowingBacklog | None = None
    seconds: float = 0.0
