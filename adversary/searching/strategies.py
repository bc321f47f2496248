"""The jobs of a round, for the project's own optimizer and for the general ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

from adversary.methods.annealing.planner import Planner
from adversary.optimizer.refinement.roles import in_plain_python
from adversary.problem.definition import Problem
from adversary.searching.progress import Progress
from adversary.run_data.search_progress import SearchProgress
from adversary.methods.settings import NATIVE, Budget, Settings
from adversary.searching import jobs
from adversary.searching.pool import Job

# About how many times more an evaluation costs than a plain compiled one.
PERIODIC_SLOWNESS = 6
UNCOMPILED_SLOWNESS = 60

Planned_contra = TypeVar("Planned_contra", contravariant=True)  # a kind of progress


class Strategy(Protocol[Planned_contra]):
    @property
    def jobs_at_once(self) -> int:
        """How many of its jobs may be submitted before the first of them has ended."""

    def rest_of_round(
        self, progress: Planned_contra, budget: Budget, deadline: float | None
    ) -> Iterator[Job]:
        """The jobs from `progress.position` on. A job that returns None ends the round.

        A job cuts itself short when `time.time()` passes the deadline.
        """


class _Costed(Protocol):
    @property
    def evaluations(self) -> int: ...


_Task = TypeVar("_Task", bound=_Costed)


def still_to_run(
    planned: Sequence[_Task], progress: Progress[Any], budget: Budget
) -> Iterator[_Task]:
    """The tasks of a round that are not yet counted, as far as the evaluations last."""
    evaluations = progress.evaluations
    for task in planned[progress.position :]:
        if budget.evaluations is not None and evaluations >= budget.evaluations:
            return
        evaluations += task.evaluations
        yield task


@dataclass(frozen=True)
class Annealing:
    problem: Problem
    planner: Planner  # for compiled functions
    compiled: bool = True  # whether they all were when the workers started

    @property
    def jobs_at_once(self) -> int:
        return self.planner.tasks

    def rest_of_round(
        self, progress: SearchProgress, budget: Budget, deadline: float | None
    ) -> Iterator[Job]:
        problem = in_plain_python(self.problem, progress.miscompiled)
        planner = self.planner
        if progress.miscompiled or not self.compiled:
            planner = replace(planner, slowness=planner.slowness * UNCOMPILED_SLOWNESS)
        planned = planner.plan(progress.round, progress.archive)
        for task in still_to_run(planned, progress, budget):
            yield partial(jobs.run_task, problem, task, deadline)


@dataclass(frozen=True)
class Baseline:
    problem: Problem
    settings: Settings
    jobs_at_once = 1

    def rest_of_round(
        self, progress: SearchProgress, budget: Budget, deadline: float | None
    ) -> Iterator[Job]:
        settings = self.settings
        round_ = (settings.optimizer, settings.updates, settings.seed, progress.round)
        while True:  # each batch is counted before the next is asked for
            problem = in_plain_python(self.problem, progress.miscompiled)
            yield partial(jobs.run_batch, problem, *round_, deadline, position=progress.position)


def strategy_for(problem: Problem, settings: Settings, compiled: bool) -> Strategy[SearchProgress]:
    if settings.optimizer != NATIVE:
        return Baseline(problem, settings)
    slowness = 1
    if problem.periodic:
        slowness *= PERIODIC_SLOWNESS
    planner = Planner(settings.seed, settings.updates, settings.tasks, slowness, problem.by_area)
    return Annealing(problem, planner, compiled)
