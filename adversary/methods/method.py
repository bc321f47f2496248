"""What the driver needs from a way of searching.

A run is a series of rounds, and a round is a list of tasks that workers carry out. A `Method`
plans the tasks and learns from what they find. The driver in `searching/` owns all else: the
budget, the records, the log and the folder. It calls a method in this order:

    first_findings     a record for a new run, before anything is compiled
    warm_up            once, off the clock
    prepare_round      before each round, off the clock
    plan               the round's tasks
    absorb             each task's finding, in the order of the plan
    end_round
    conclude

A plan may depend only on the settings, the round's number and the method's `memory` as the round
began. That is what makes a run repeat on any number of workers, and across a kill.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self, TypeAlias

from adversary.problem.definition import Problem
from simulator.model.fields import Shape

Job: TypeAlias = Callable[..., Any]
Record: TypeAlias = Any  # a certificate of the method's `record_type`
Stopped = Literal["budget", "beaten", "interrupted", "infinite", "longest"]


def _call(name: str, *arguments: Any, **keywords: Any) -> Any:
    return resolve_name(name)(*arguments, **keywords)


def job(name: str, *arguments: Any, **keywords: Any) -> Job:
    """A call of the function "module:name", for a worker to make.

    Only the worker imports the module. So the process that plans and saves never loads numba or
    SciPy, which would cost it a second.
    """
    return partial(_call, name, *arguments, **keywords)


class Task(NamedTuple):
    """A job of a round. It returns a `Finding`, or None to end the round."""

    job: Job
    evaluations: int  # that it will spend, or 0 if that is not known beforehand


class Finding(Protocol):
    """What a task sends back. A method adds whatever it wants to learn from."""

    @property
    def found_by(self) -> str: ...

    @property
    def evaluations(self) -> int: ...

    @property
    def certificate(self) -> Record | None: ...

    @property
    def cut_short(self) -> bool:
        """Whether the deadline ended the task. If so, the finding has its `seconds` too."""


class Place(NamedTuple):
    """Where a run stands."""

    round: int
    position: int  # how many of this round's tasks are counted
    records: Sequence[Record]  # those that beat all shorter ones
    deadline: float | None  # by `time.time()`, for a method that `minds_the_clock`
    beat: Fraction | None = None  # the value that ends the run

    @property
    def is_start(self) -> bool:
        return self.round == self.position == 0


class Interrupted(Exception):
    """Ctrl-C came while a method waited for its workers. It must have changed nothing by then."""


class Workers(Protocol):
    """Runs the jobs that belong to no round. Both calls may raise `Interrupted`."""

    def run_all(self, jobs: Iterable[Job], seconds_after_ctrl_c: float = 0) -> list[Any]:
        """What the jobs return."""

    def run_on_each(self, job: Job) -> list[Any]:
        """What the job returns on every worker. It is given the worker's number."""


class Method(ABC):
    """One way of searching, with its settings and all that it remembers between tasks."""

    kind: ClassVar[str]  # of run, which is also the command that starts it
    record_type: ClassVar[Any]  # the class of its certificates
    value_key: ClassVar[str]  # the key that holds the value of one, unless it has a "value"
    settings_shape: ClassVar[Shape]  # of "settings" in run.json
    memory_shape: ClassVar[dict[str, Any]]  # of its keys in state.json
    default_beat: ClassVar[int | None] = None  # the target of a user who gives none
    parallel: ClassVar[bool] = True  # whether a round's tasks can run at the same time

    settings: Any  # with `updates`, `seed`, `tasks` and `to_dict`
    problem: Problem | None = None  # None if it needs none, or if the run is only being read
    ending: Stopped | None = None  # set if a finding ends the run
    is_slow = False  # if so, even a task that the deadline cut short is worth counting

    @property
    def minds_the_clock(self) -> bool:
        """Whether a task stops by itself at the deadline. If not, the driver gives it up."""
        return False

    @abstractmethod
    def first_findings(self) -> Iterable[Finding]:
        """At least one finding with a certificate, made without a worker."""

    @abstractmethod
    def warm_up(self, workers: Workers, place: Place) -> Iterable[Finding]:
        """Let the workers compile, and take in what the user gave to start from.

        The driver counts what is returned, and then calls `end_round`.
        """

    def prepare_round(self, workers: Workers, place: Place) -> Iterable[Finding]:
        """As `warm_up`, for anything that the coming round needs first."""
        return ()

    @abstractmethod
    def plan(self, place: Place) -> Iterable[Task]:
        """The round's tasks from `place.position` on."""

    def is_spoilt_by(self, finding: Any) -> bool:
        """Whether the finding shows that neither it nor the rest of the round may count."""
        return False

    @abstractmethod
    def absorb(self, finding: Any) -> None:
        """Remember what a task has found, but keep it from `plan` until the round ends."""

    def ends_the_round(self, finding: Any) -> bool:
        """Whether this finding, which is counted, makes the rest of the round needless."""
        return False

    @abstractmethod
    def end_round(self) -> None:
        """Let the next plan see what has been absorbed."""

    def conclude(self, workers: Workers, best: Record, is_timed: bool) -> dict[str, Record]:
        """Certificates to keep beside the best one, by the names of their files."""
        return {}

    @abstractmethod
    def length_of(self, record: Record) -> int:
        """The length under which a record is filed."""

    def quoted(self) -> list[Record]:
        """The certificates in its memory, which a folder checks when it is read."""
        return []

    def notes(self) -> dict[str, dict[str, Any]]:
        """Documents for the user, by the names of their files. Each is written once."""
        return {}

    @abstractmethod
    def memory(self) -> dict[str, Any]:
        """All that it remembers, as keys of state.json."""

    @classmethod
    @abstractmethod
    def recalled(cls, description: Mapping[str, Any], state: Mapping[str, Any] | None) -> Self:
        """The method as run.json and state.json hold it. This runs no code of the user's."""
