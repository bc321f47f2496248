"""One stretch of a search in one process: start up, hunt, save and conclude."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.archive import ALIKE
from adversary.optimizer.refinement.replay import first_certificate, replay
from adversary.problem.definition import Problem
from adversary.run_data.folder import RunFolder
from adversary.run_data.progress import Progress, TaskResult
from adversary.run_data.result import SearchResult, result_of, why_stop
from adversary.run_data.settings import Budget, Settings
from adversary.searching.local import Workers
from adversary.searching.rounds import hunt, interruptions
from simulator import PolicyError
from simulator.model import limits
from simulator.model.instance import well_formed
from simulator.runtime.watchdog import Background

log = logging.getLogger("aoi_adversary")

WORST_FEW = 5
SAVE_SECONDS = 5.0  # a longer round is saved on the way


class Status(NamedTuple):
    """What a search tells its `progress` callback, many times a second."""

    share: float  # of the budget, from 0 to 1
    evaluations: int
    value: Fraction  # the best so far


@dataclass
class Session:
    problem: Problem
    settings: Settings
    budget: Budget
    progress: Progress
    folder: RunFolder | None
    workers: Workers
    report: Callable[[Status], None] | None
    _interrupted: threading.Event = field(default_factory=threading.Event)
    _origin: float = 0.0  # the clock's reading at which the run's seconds were 0
    _saved: float = 0.0
    _heard: tuple[int, float] = (0, 0.0)  # the count of evaluations, and since when it has stood

    def run(self) -> SearchResult:
        try:
            if not self.progress.records:
                self._begin()
            with interruptions() as self._interrupted:
                self._save()
                ready = self._start_up()
                if ready:
                    self._hunt()
                return self._conclude(ready)
        except PolicyError as error:
            error.about = self.problem.identity()
            raise

    def _begin(self) -> None:
        first = first_certificate(self.problem, self.settings.updates, self.settings.seed)
        self.progress.absorb(TaskResult("random", 1, certificate=first))
        for given in filter(well_formed, self.settings.start_from):
            if isinstance(found := certify(self.problem, given), Certificate):
                self.progress.absorb(TaskResult("given", 0, certificate=found))

    def _save(self) -> None:
        if self.folder is not None:
            self.folder.commit(self.progress, self.budget)
        self._saved = time.monotonic()

    def _start_up(self) -> bool:
        """Compile and start the workers, off the clock. False if Ctrl-C came first."""
        starting = Background(self.workers.prepare)
        while not starting.wait():
            self.workers.check()
            if self._interrupted.is_set():
                return False
        starting.result()
        from adversary.optimizer.local_search.workspace import compile_errors
        from adversary.optimizer.task import adopt

        for name, compile_error in compile_errors(self.problem).items():
            log.info(f"{name} runs as plain Python, which is slower. numba says: {compile_error}")
        if self.progress.evaluations == 1 and not self.progress.archive.buckets:
            for given in self.settings.start_from:
                self.progress.absorb(adopt(self.problem, given))
            self.progress.share()
        return True

    def _hunt(self) -> None:
        self._origin = time.monotonic() - self.progress.seconds
        self._heard = self.progress.evaluations, self.progress.seconds
        hunt(self.workers, self.progress, self._done, self._save)
        self._save()

    def _done(self) -> bool:
        progress, now = self.progress, time.monotonic()
        progress.seconds = now - self._origin
        if progress.evaluations != self._heard[0]:
            self._heard = progress.evaluations, progress.seconds
            if now > self._saved + SAVE_SECONDS:
                self._save()
        self.workers.check()
        if self.report is not None:
            share = min(1.0, self.budget.used(progress.seconds, progress.evaluations))
            self.report(Status(share, progress.evaluations, progress.best.value))
        if self._interrupted.is_set():
            return True
        return why_stop(progress, self.budget) is not None and not self._maybe_stuck()

    def _maybe_stuck(self) -> bool:
        """If a user's code has gone silent, wait for the watchdog's verdict before ending well."""
        silence = self.progress.seconds - self._heard[1]
        suspect = min(3.0, 0.8 * (self.budget.seconds or 3.0))
        return bool(self.problem.users) and suspect < silence < limits.SECONDS_PER_ANSWER + 3

    def _conclude(self, compiled: bool) -> SearchResult:
        best, elites = self.progress.best, self.progress.elites
        simplified, worst = best, [best]
        if compiled and self.settings.tolerance > 0:
            from adversary.optimizer.refinement.simplify import simplify

            simplified = simplify(self.problem, best, elites, self.settings.tolerance)
        for elite in elites:
            apart = elite.score < worst[-1].value - Fraction(ALIKE) * abs(worst[-1].value)
            if len(worst) < WORST_FEW and apart:
                found = replay(self.problem, elite.candidate, elite.score)
                worst += [found] if found and found.value < worst[-1].value else []
        if self.folder is not None:
            self.folder.conclude(simplified, worst)
        path = self.folder.path if self.folder else None
        return result_of(self.progress, (self.settings, self.budget), (simplified, worst), path)
