"""What a worker sends back for one task."""

from typing import Any, NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.optimizer.candidates.candidate import Elite
from adversary.optimizer.scoring.loops import MutationCounts
from simulator.model.instance import AnyInstance


class GrowingBacklog(NamedTuple):
    """A periodic instance on which the backlog grows, and what was seen on it."""

    instance: AnyInstance
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return self.instance.to_dict() | {"reason": self.reason}


class TaskResult(NamedTuple):
    found_by: str  # the kind of task
    evaluations: int
    elite: Elite | None = None  # for the archive
    certificate: Certificate | None = None  # if the elite beats all that are no longer
    mutation_counts: MutationCounts | None = None
    backlog: GrowingBacklog | None = None
    seconds: float = 0.0
    infinite: AnyInstance | None = None  # an instance on which a user's objective is infinite
    side_finds: tuple[Elite, ...] = ()  # the best of other niches, for the archive too
    passed_over: bool = False  # a candidate needed too many branches, wake-ups or solver nodes
    cut_short: bool = False  # by the end of the run's time
    capacity: int = 0  # the most updates that its candidates could have, if it ran to its end
    miscompiled: tuple[str, ...] = ()  # the roles of functions whose compiled form proved wrong


class Speed(NamedTuple):
    """What a worker has learnt of the user's functions before its first task."""

    compile_errors: dict[str, str]  # those that run as plain Python, each with the reason
    call_seconds: float = 0.0  # for each decision of the policy
    slowdown: float = 1.0  # how many times longer an evaluation takes than with a built-in policy
    miscompiled: tuple[str, ...] = ()  # as in `TaskResult`; they were timed in plain Python
