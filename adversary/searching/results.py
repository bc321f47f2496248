"""What a run returns: a class for each kind of run."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary import checker, display
from adversary.certificates.certificate import Certificate, features_of
from adversary.certificates.floor_certificate import FloorCertificate
from adversary.certificates.opening import Run
from adversary.certificates.same_view import Difference
from adversary.evaluation.rows import Row, figure
from adversary.methods.blow_up.method import FamilySearch, Member
from adversary.methods.game_tree.method import FloorSettings
from adversary.methods.instance_search import InstanceSearch
from adversary.methods.lookout import Lookout
from adversary.methods.method import Record, Stopped
from adversary.methods.settings import Budget, Settings
from adversary.optimizer.conclusion import LONG_RUN_FILE
from adversary.optimizer.task_result import GrowingBacklog
from adversary.problem.definition import ROLES
from adversary.searching.folder import RunFolder
from adversary.searching.growth import Growth, Verdict, growth_of
from adversary.searching.progress import SECONDS_PLACES, Improvement, Progress
from simulator.model.instance import AnyInstance
from simulator.user_code.function import function_name


class _Result(Run):
    """What all results share. Each is a dataclass that has at least these fields."""

    best: Any
    by_length: dict[int, Any]
    evaluations: int
    seconds: float
    stopped: Stopped
    folder: Path | None
    _settings: Any
    _budget: Budget

    @property
    def value(self) -> Fraction:
        """What was maximised: the ratio, the value of another objective, or the floor."""
        return self.best.value

    @property
    def seed(self) -> int:
        return self._settings.seed

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`: the certificate's keys, and the run's."""
        beaten = None
        if self._budget.beat is not None:
            beaten = self.stopped in ("beaten", "infinite")
        return self.best.to_dict() | {
            **self.best.claim_keys(),
            **self._own_keys(),
            "by_length": {str(n): str(record.value) for n, record in self.by_length.items()},
            "beat": self._budget.to_dict()["beat"],
            "beaten": beaten,
            "stopped": self.stopped,
            "seed": self.seed,
            "evaluations": self.evaluations,
            "seconds": round(self.seconds, SECONDS_PLACES),
            "out": self.folder and str(self.folder),
        }

    @property
    def _own_files(self) -> dict[str, str]:
        """Each of the user's functions as a flag would name it from here, under its role."""
        if self.folder is None:
            return {}
        try:
            run = RunFolder(self.folder).description()
            paths = {role: run["files"][role]["path"] for role in ROLES if role in run["files"]}
            return {
                role: f"{os.path.relpath(path)}:{function_name(run[role])}"
                for role, path in paths.items()
                if path
            }
        except (ValueError, LookupError):  # it is gone or damaged
            return {}

    def _own_keys(self) -> dict[str, Any]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _family_keys(lookout: Lookout, members: Sequence[Member]) -> dict[str, Any] | None:
    """The value of "family" in `--json`. With no other members, the witness is the only one."""
    growing = lookout.growing
    if growing is None:
        return None
    ratios = {member.m: member.ratio for member in members} or {growing.m: growing.witness.ratio}
    return {
        "formula": "\n".join(growing.formula),
        "ratios": {str(m): str(ratio) for m, ratio in ratios.items()},
        "template": growing.template.to_json(),
        "starves": growing.starves,
        "lasting": growing.is_lasting,
    }


@dataclass(frozen=True, repr=False)
class SearchResult(_Result):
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
    _lookout: Lookout = field(default_factory=Lookout)
    _longest_task: int = 0  # the most updates that a finished task was free to use
    # Whether a user's policy decided alike with both views. It is a test; None if none was made.
    same_view: bool | None = None
    _view_difference: Difference | None = None
    _cycle: Certificate | None = None  # the finite record, made periodic

    @property
    def long_run(self) -> Certificate | None:
        """The certificate of a lower bound on the competitive ratio, if the search has one.

        It is the record made periodic, or else the record itself if that proves such a bound.
        """
        best = self.best
        if self._cycle is not None and self._cycle.claim.certified:
            return self._cycle
        if not best.claim.certified or features_of(best) & {"sources", "against", "objective"}:
            return None
        return best if best.periodic or checker.block_repeats(best.to_dict()) else None

    @property
    def ratio(self) -> Fraction:
        return self.best.ratio

    @property
    def instance(self) -> AnyInstance:
        return self.best.instance

    @property
    def longest_searched(self) -> int:
        """The most updates that were really tried. A short run may not reach those asked for."""
        return max(self._longest_task, *self.by_length)

    @property
    def growth(self) -> Verdict:
        """How the worst case moves with length: "levels off", "grows" or "unclear". No proof."""
        return self._growth.verdict

    @property
    def _growth(self) -> Growth:
        if self.infinite is not None:
            return Growth("grows", reason="it is infinite on one instance")
        if self._lookout.growing is not None:
            return Growth("grows", exponent=self._lookout.growing.exponent)
        bound = None
        if self.best.bound and not self.best.refutes_bound:
            bound = float(self.best.bound.upper)
        values = {length: best.value for length, best in self.by_length.items()}
        growth = growth_of(values, self.longest_searched, self.evaluations, bound)
        if self.backlog and growth.verdict == "levels off" and bound is None:
            return Growth("unclear", reason="instances with a growing backlog have no ratio")
        if growth.verdict == "levels off" and bound is None and not self._lookout.has_looked_enough:
            short = f"it is flat up to {self.longest_searched} updates"
            return Growth("unclear", reason=f"{short}, but longer inputs were not tried enough")
        if growth.exponent is not None and self._lookout.families and not self._lookout.obstacle:
            short = f"it climbs up to {max(values)} updates"
            return Growth("unclear", reason=f"{short}, but no growing family was found")
        if growth.limit is not None and self.best.bound and not self.best.ranges:
            known = float(self.best.bound.lower)  # longer instances are known to reach this
            return growth._replace(limit=max(growth.limit, known))
        return growth

    def rows(self) -> list[Row]:
        """A plain record for each of `by_length`. `value` is that of the objective."""
        return [
            {
                "policy": record.policy,
                "updates": updates,
                **figure("ratio", record.ratio, record.exact),
                **figure("value", record.value, record.exact),
                "certified": record.claim.certified,
            }
            for updates, record in self.by_length.items()
        ]

    def _own_keys(self) -> dict[str, Any]:
        return {
            "infinite": self.infinite and self.infinite.to_dict(),
            "compiled": self.compiled,
            "repeatable": self.repeatable,
            "simplified": self.simplified.to_dict(),
            "longest_searched": self.longest_searched,
            "long_run": self.long_run and str(self.long_run.ratio),
            "same_view": self.same_view,
            "view_difference": self._view_difference and self._view_difference.to_dict(),
            "growth": self.growth,
            "growth_limit": self._growth.limit,
            "growth_exponent": self._growth.exponent,
            "family": _family_keys(self._lookout, ()),
            "backlog": self.backlog and self.backlog.to_dict(),
            "optimizer": self._settings.optimizer,
            "mutations": self.mutations,
        }


@dataclass(frozen=True, repr=False)
class FamilyResult(_Result):
    """A family on which the ratio grows, if one was found. That is evidence, not proof."""

    best: Certificate  # the shortest member found above the ratio to beat, or else the worst seen
    members: tuple[Member, ...]  # of the growing family: m, its updates and its exact ratio
    by_length: dict[int, Certificate]  # each is worse for the policy than all shorter ones
    history: tuple[Improvement, ...]
    evaluations: int
    seconds: float
    stopped: Stopped
    folder: Path | None
    repeatable: bool  # whether the seed and the evaluations repeat the run
    _settings: Settings
    _budget: Budget
    _lookout: Lookout

    @property
    def ratio(self) -> Fraction:
        return self.best.ratio

    @property
    def family(self) -> str | None:
        """The growing family in a few lines, or None if none was found."""
        growing = self._lookout.growing
        return "\n".join(growing.formula) if growing else None

    @property
    def growth(self) -> str:
        """It is "grows" or "none found"."""
        return "grows" if self._lookout.growing else "none found"

    @property
    def growth_exponent(self) -> float | None:
        """The power of m with which the ratio rose on the longest members that were tried."""
        growing = self._lookout.growing
        return growing.exponent if growing else None

    def rows(self) -> list[Row]:
        """A plain record for each of `members`, or without them for `by_length`, with no m."""
        lengths = [(None, updates, record.ratio) for updates, record in self.by_length.items()]
        policy, exact = self.best.policy, self.best.exact
        return [
            {"policy": policy, "m": m, "updates": updates, **figure("ratio", ratio, exact)}
            for m, updates, ratio in self.members or lengths
        ]

    def _own_keys(self) -> dict[str, Any]:
        return {
            "growth": self.growth,
            "growth_exponent": self.growth_exponent,
            "family": _family_keys(self._lookout, self.members),
            "families_tried": self._lookout.families,
            "longest_searched": self._lookout.longest,
            "repeatable": self.repeatable,
        }


@dataclass(frozen=True, repr=False)
class FloorResult(_Result):
    """The best tree found. Its floor is certified, but a higher one may exist."""

    best: FloorCertificate
    by_length: dict[int, FloorCertificate]  # by most updates on a branch; each beats all shorter
    history: tuple[Improvement, ...]
    evaluations: int
    seconds: float
    stopped: Stopped
    folder: Path | None
    _settings: FloorSettings
    _budget: Budget

    @property
    def floor(self) -> Fraction:
        """The ratio that the best tree forces on every deterministic online policy."""
        return self.best.floor

    def rows(self) -> list[Row]:
        """A plain record for each of `by_length`."""
        return [
            {"updates": updates, **figure("floor", tree.floor), "leaves": tree.leaves}
            for updates, tree in self.by_length.items()
        ]

    def _own_keys(self) -> dict[str, Any]:
        return {"most_updates": self.best.updates, "leaves": self.best.leaves}


def _search_result(
    progress: Progress, conclusion: Mapping[str, Record], **shared: Any
) -> SearchResult:
    method = progress.method
    assert isinstance(method, InstanceSearch)
    worst = [found for name, found in conclusion.items() if name.startswith("worst/")]
    return SearchResult(
        simplified=conclusion.get("simple.json", progress.best),
        worst=tuple(worst or [progress.best]),
        by_length={len(record.instance): record for record in progress.rising_records},
        mutations=method.mutations,
        backlog=method.backlog,
        infinite=method.infinite,
        compiled=method.compiled,
        repeatable=method.repeatable,
        _lookout=method.lookout,
        _longest_task=method.longest_searched,
        same_view=method.same_view,
        _view_difference=method.view_difference,
        _cycle=conclusion.get(LONG_RUN_FILE),
        **shared,
    )


def _family_result(
    progress: Progress, conclusion: Mapping[str, Record], **shared: Any
) -> FamilyResult:
    method = progress.method
    assert isinstance(method, FamilySearch)
    return FamilyResult(
        members=tuple(method.members),
        by_length={len(record.instance): record for record in progress.rising_records},
        repeatable=method.repeatable,
        _lookout=method.lookout,
        **shared,
    )


def _floor_result(
    progress: Progress, conclusion: Mapping[str, Record], **shared: Any
) -> FloorResult:
    by_length = {record.updates: record for record in progress.rising_records}
    return FloorResult(by_length=by_length, **shared)


_BY_KIND: dict[str, Callable[..., Any]] = {
    "search": _search_result,
    "family": _family_result,
    "floor": _floor_result,
}


def result_of(progress: Progress, conclusion: Mapping[str, Record], folder: Path | None) -> Any:
    """The result of a run as it stands, of the class for its kind."""
    return _BY_KIND[progress.method.kind](
        progress,
        conclusion,
        best=progress.best,
        history=tuple(progress.history),
        evaluations=progress.evaluations,
        seconds=progress.seconds,
        stopped=progress.why_stop() or "interrupted",
        folder=folder,
        _settings=progress.method.settings,
        _budget=progress.budget,
    )
