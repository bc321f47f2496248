"""The project's own search, as the driver sees it: `planner.py` plans, and `attempts.py` acts."""

from collections.abc import Iterable, Iterator

from adversary.methods.annealing.planner import Planner
from adversary.methods.instance_search import InstanceSearch
from adversary.methods.method import Finding, Place, Task, Workers, job

# About how many times more an evaluation costs than a plain compiled one.
PERIODIC_SLOWNESS = 6
UNCOMPILED_SLOWNESS = 60


class Annealing(InstanceSearch):
    _has_later_kernels = False

    def prepare_round(self, workers: Workers, place: Place) -> Iterable[Finding]:
        """The first round needs only some kernels, so a short run never waits for the rest."""
        if place.round > 0 and not self._has_later_kernels:
            workers.run_on_each(job("adversary.optimizer.warm_up:prepare_later_rounds"))
            self._has_later_kernels = True
        return super().prepare_round(workers, place)

    def planner(self) -> Planner:
        problem = self.runnable
        slowness = 1
        if problem.periodic:
            slowness *= PERIODIC_SLOWNESS
        if self.miscompiled or not self.all_compiled:
            slowness *= UNCOMPILED_SLOWNESS
        settings = self.settings
        return Planner(settings.seed, settings.updates, settings.tasks, slowness, problem.by_area)

    def plan(self, place: Place) -> Iterator[Task]:
        run_task = "adversary.methods.annealing.attempts:run_task"
        for task in self.planner().plan(place.round, self.archive)[place.position :]:
            yield Task(job(run_task, self.runnable, task, place.deadline), task.evaluations)
