"""The project's own search, as the driver sees it: `planner.py` plans, and `attempts.py` acts."""

from collections.abc import Iterable

from adversary.methods.annealing.planner import Planner
from adversary.methods.instance_search import InstanceSearch
from adversary.methods.lookout import for_families, look_task
from adversary.methods.method import Finding, Place, Task, Workers, job
from adversary.problem.bounds import bound_for

# About how many times more an evaluation costs than a plain compiled one.
PERIODIC_SLOWNESS = 6
UNCOMPILED_SLOWNESS = 60
LOOKING_SHARE = 0.05  # of a round's work goes to families
EFFORT_OF_A_WALK = 1e6  # as the planner counts work
SECONDS_FOR_A_LOOK = 4
# Without a proved bound, a verdict needs many walks. They come after the first, short rounds.
FIRST_THOROUGH_ROUND = 4
THOROUGH_WALKS = 28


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
        if not self.runs_compiled:
            slowness *= UNCOMPILED_SLOWNESS
        settings = self.settings
        return Planner(settings.seed, settings.updates, settings.tasks, slowness, problem.by_area)

    def plan(self, place: Place) -> list[Task]:
        run_task = "adversary.methods.annealing.attempts:run_task"
        planned = self.planner().plan(place.round, self.archive)
        problem = self.runnable
        tasks = [
            Task(job(run_task, problem, task, place.deadline), task.evaluations) for task in planned
        ]
        return [*tasks, *self._look(place)][place.position :]

    def _look(self, place: Place) -> list[Task]:
        """The round's last task looks for a growing family, until there is one or it cannot.

        Being last, it changes the place of no other task, whether it is planned or not.
        """
        problem = for_families(self.runnable)
        if problem is None or self.is_slow or self.lookout.growing or self.lookout.obstacle:
            return []
        planner = self.planner()
        effort = LOOKING_SHARE * planner.tasks * planner.effort(place.round)
        walks = max(1, round(effort / EFFORT_OF_A_WALK))
        is_due = place.round >= FIRST_THOROUGH_ROUND and not self.lookout.has_looked_enough
        if is_due and self.runs_compiled and bound_for(problem.identity()) is None:
            walks = max(walks, THOROUGH_WALKS)
        seed = (self.settings.seed, place.round, 0)
        return [
            look_task(problem, seed, walks, self.runs_compiled, SECONDS_FOR_A_LOOK, place.deadline)
        ]
