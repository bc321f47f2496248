"""What a search returns."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.optimizer.conclusion import Conclusion
from adversary.optimizer.task_result import GrowingBacklog
from adversary.searching.growth import Growth, Verdict, growth_of
from adversary.searching.progress import SECONDS_PLACES, Improvement, Stopped
from adversary.methods.archive_memory import backlog_to
from adversary.run_data.search_folder import SearchFolder
from adversary.run_data.search_progress import SearchProgress
from adversary.methods.settings import Budget, Settings
from adversary.run_data.shapes import ROLES
from simulator.model.instance import AnyInstance
from simulator.user_code.function import function_name


@dataclass(frozen=True, repr=False)
class SearchResult:
    """The worst instance found: a lower bound on the worst case, not a proved maximum."""

    best: Certificate
    simplified: Certificate  # the same in short numbers, within the tolerance
    worst: tuple[Certificate, ...]  # the worst few distinct instances, `best` first
    by_length: dict[int, Certificate]  # each is worse for the policy than all shorter ones
    history: tuple[Improvement, ...]
    mutations: dict[str, dict[str, int]]  # how often each was tried, accepted, and a clear gain
    backlog: GrowingBacklog | None
    evaluations: int
    seconds: float
    stopped: Stopped
    folder: Path | None
    _settings: Settings
    _budget: Budget
    infinite: AnyInstance | None = None  # an instance on which the objective is infinite
    compiled: bool | None = None  # whether the policy ran compiled; None if that is not known
    repeatable: bool = True  # whether the seed and the evaluations repeat the run

    @property
    def ratio(self) -> Fraction:
        return self.best.ratio

    @property
    def value(self) -> Fraction:
        """What was maximised: the objective's value, which by default is the ratio."""
        return self.best.value

    @property
    def instance(self) -> AnyInstance:
        return self.best.instance

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def growth(self) -> Verdict:
        """How the best value moves with length: "levels off", "grows" or "unclear". No proof."""
        return self._growth.verdict

    @property
    def _growth(self) -> Growth:
        if self.infinite is not None:
            return Growth("grows", reason="it is infinite on one instance")
        bound = None
        if self.best.bound and not self.best.refutes_bound:
            bound = float(self.best.bound.upper)
        values = {length: best.value for length, best in self.by_length.items()}
        growth = growth_of(values, self._settings.updates, self.evaluations, bound)
        if self.backlog and growth.verdict == "levels off" and bound is None:
            return Growth("unclear", reason="instances with a growing backlog have no ratio")
        if growth.limit is not None and self.best.bound and not self.best.ranges:
            known = float(self.best.bound.lower)  # longer instances are known to reach this
            return growth._replace(limit=max(growth.limit, known))
        return growth

    @property
    def _own_files(self) -> dict[str, str]:
        """Each of the user's functions as a flag would name it from here, under its role."""
        if self.folder is None:
            return {}
        try:
            run = SearchFolder(self.folder).description()
            paths = {role: run["files"][role]["path"] for role in ROLES if role in run["files"]}
            return {
                role: f"{os.path.relpath(path)}:{function_name(run[role])}"
                for role, path in paths.items()
                if path
            }
        except (ValueError, LookupError):  # it is gone or damaged
            return {}

    def to_dict(self) -> dict[str, Any]:
        """What `adversary search --json` prints: the certificate's keys, and the run's."""
        beaten = None
        if self._budget.beat is not None:
            beaten = self.stopped in ("beaten", "infinite")
        return self.best.to_dict() | {
            **self.best.claim_keys(),
            "infinite": self.infinite and self.infinite.to_dict(),
            "compiled": self.compiled,
            "repeatable": self.repeatable,
            "simplified": self.simplified.to_dict(),
            "by_length": {str(n): str(c.value) for n, c in self.by_length.items()},
            "growth": self.growth,
            "growth_limit": self._growth.limit,
            "growth_exponent": self._growth.exponent,
            "backlog": backlog_to(self.backlog),
            "beat": self._budget.to_dict()["beat"],
            "beaten": beaten,
            "stopped": self.stopped,
            "seed": self.seed,
            "evaluations": self.evaluations,
            "seconds": round(self.seconds, SECONDS_PLACES),
            "optimizer": self._settings.optimizer,
            "mutations": self.mutations,
            "out": self.folder and str(self.folder),
        }

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def result_of(
    progress: SearchProgress,
    settings: Settings,
    budget: Budget,
    conclusion: Conclusion,
    folder: Path | None,
) -> SearchResult:
    return SearchResult(
        best=progress.best,
        simplified=conclusion.simplified,
        worst=tuple(conclusion.worst),
        by_length={len(record.instance): record for record in progress.rising_records},
        history=tuple(progress.history),
        mutations=progress.mutations,
        backlog=progress.backlog,
        evaluations=progress.evaluations,
        seconds=progress.seconds,
        stopped=progress.why_stop(budget) or "interrupted",
        folder=folder,
        _settings=settings,
        _budget=budget,
        infinite=progress.infinite,
        compiled=progress.compiled,
        repeatable=progress.repeatable,
    )


def stored_result(folder: SearchFolder) -> SearchResult:
    settings = folder.settings()
    budget, progress = folder.read_result()
    with folder.reading():
        conclusion = folder.conclusion()
        if conclusion is None or conclusion.worst[:1] != [progress.best]:  # the run went on since
            conclusion = Conclusion.of_only(progress.best)
        return result_of(progress, settings, budget, conclusion, folder.path)
