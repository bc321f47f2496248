"""What is particular to a search for a tree that forces a high ratio on every policy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from adversary.certificates.floor_certificate import FloorCertificate
from adversary.methods.game_tree.planning import HAND_EXAMPLE, plan
from adversary.run_data.floor.folder import KIND, FloorFolder
from adversary.run_data.floor.progress import FloorProgress, FloorTaskResult
from adversary.searching.results import FloorResult, result_of
from adversary.run_data.floor.settings import FloorSettings
from adversary.methods.settings import Budget
from adversary.searching import floor_jobs
from adversary.searching.interruptible_pool import InterruptiblePool
from adversary.searching.pool import Job
from adversary.searching.strategies import Strategy, still_to_run


@dataclass(frozen=True)
class TreeRounds:
    """The `Strategy` of a search for a floor."""

    settings: FloorSettings

    @property
    def jobs_at_once(self) -> int:
        return self.settings.tasks

    def rest_of_round(
        self, progress: FloorProgress, budget: Budget, deadline: float | None
    ) -> Iterator[Job]:
        settings = self.settings
        population = progress.population
        planned = plan(settings.seed, progress.round, settings.updates, settings.tasks, population)
        for task in still_to_run(planned, progress, budget):
            yield partial(floor_jobs.run_task, task)


@dataclass
class FloorSearch:
    """The `Search` of `adversary floor`."""

    settings: FloorSettings
    budget: Budget
    progress: FloorProgress
    folder: FloorFolder | None
    tasks_mind_the_clock = False

    def identity(self) -> dict[str, Any]:
        return {"kind": KIND}

    def begin(self) -> None:
        if self.progress.records:
            return
        example = FloorCertificate.of(HAND_EXAMPLE)
        self.progress.consider(example, example.updates, "example")
        for given in self.settings.start_from:
            # Made anew, to drop the keys that describe the run in which it was found.
            self.progress.consider(FloorCertificate.of(given.tree), given.updates, "given")

    def start_workers(self, workers: InterruptiblePool) -> Strategy[FloorProgress] | None:
        if workers.run_on_each(floor_jobs.warm_up) is None:
            return None
        is_new_run = self.progress.evaluations == 0 and not self.progress.population
        if is_new_run:
            starts = self.settings.start_from
            finds = workers.run_all(partial(floor_jobs.adopt, start.tree) for start in starts)
            if finds is None:
                return None
            self.progress.pending += finds
            self.progress.merge_pending()
        return TreeRounds(self.settings)

    def preparation(self) -> None:
        """Warming up has compiled all that any round needs."""

    def count(self, result: FloorTaskResult, later: Iterator[FloorTaskResult]) -> bool:
        self.progress.absorb(result)
        self.progress.position += 1
        return True

    def conclude(self, workers: InterruptiblePool) -> FloorResult:
        path = None
        if self.folder is not None:
            path = self.folder.path
        return result_of(self.progress, self.settings, self.budget, path)
