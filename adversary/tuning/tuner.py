"""Choose a policy's parameters so that its worst case is as good as can be found."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from optuna.trial import TrialState

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.opening import Run
from adversary.display import reporting
from adversary.evaluation.rows import Row, as_float
from adversary.methods.annealing.planner import DEFAULT_TASKS
from adversary.methods.settings import (
    DEFAULT_TOLERANCE,
    Settings,
    checked_int,
    duration,
)
from adversary.methods.table import NATIVE, optimizer_named
from adversary.problem import ranges as instance_ranges
from adversary.problem.definition import Problem, Weights, weights_of
from adversary.problem.objectives import ObjectiveLike
from adversary.problem.ranges import RangeLike
from adversary.searching.api import Start, instances_of, search
from adversary.searching.driver import Status, described
from adversary.searching.interruptions import whole_or_nothing
from adversary.searching.results import SearchResult
from adversary.tuning.study import Ranges, open_study, space_of, values_of
from adversary.tuning.trials import TRIALS_SHARE, Trials
from simulator import InputError
from simulator.io.files import PathLike
from simulator.io.writing import first_unused, saving_failures
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike, find_policy

DEFAULT_SECONDS = 60


@dataclass(frozen=True, repr=False)
class TuningResult(Run):
    """The winning parameters. Their `value` is the best found, not an upper bound."""

    parameters: dict[str, Fraction]
    search: SearchResult  # the winner's fresh, longer search
    trials: int
    pruned: int
    folder: Path | None

    @property
    def best(self) -> Certificate:
        """The worst case found for the winning parameters."""
        return self.search.best

    @property
    def ratio(self) -> Fraction:
        return self.search.ratio

    @property
    def value(self) -> Fraction:
        """The objective's value, which was minimised. By default it is the ratio."""
        return self.search.value

    def rows(self) -> list[Row]:
        """One plain record: the winner's worst case, and each parameter as `params_<name>`."""
        values = {f"params_{name}": as_float(value) for name, value in self.parameters.items()}
        return [self.search.rows()[-1] | values | {"trials": self.trials, "pruned": self.pruned}]

    def to_dict(self) -> dict[str, Any]:
        """What `adversary tune --json` prints."""
        values = {k: int(v) if v.denominator == 1 else float(v) for k, v in self.parameters.items()}
        return {
            "policy": self.search.best.policy,
            "parameters": values,
            "ratio": str(self.ratio),
            "objective": self.search.best.objective,
            "value": str(self.value),
            **self.search.best.claim_keys(),
            "trials": self.trials,
            "pruned": self.pruned,
            "out": self.folder and str(self.folder),
            "search": self.search.to_dict(),
        }

    def __repr__(self) -> str:
        return display.as_text(self)


def _question(problem: Problem, updates: int) -> dict[str, Any]:
    """What must stay the same for a study to go on."""
    question = problem.identity() | {"updates": updates}
    if problem.periodic:
        question["periodic"] = True
    return question


def tune(
    policy: PolicyLike,
    ranges: Ranges,
    updates: int | None = None,
    *,
    trials: int | None = None,
    seconds: Number | None = None,
    workers: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[Status], None] | bool | None = None,
    periodic: bool = False,
    objective: ObjectiveLike = "ratio",
    against: PolicyLike | None = None,
    size_range: RangeLike | None = None,
    gap_range: RangeLike | None = None,
    start_from: Start | Iterable[Start] = (),
    optimizer: str = NATIVE,
    tolerance: Number = DEFAULT_TOLERANCE,
    tasks: int = DEFAULT_TASKS,
    scheduler: str | None = None,
    sources: int | None = None,
    weights: Weights | None = None,
    view: str | None = None,
) -> TuningResult:
    """Tune the parameters named in `ranges`, each between (low, high). `parameters` stay fixed.

    Each trial is a whole search. `seconds` covers the trials and the winner's longer search.
    With the same `out`, a second call goes on with the same study. The arguments from `periodic`
    on are those of `search`, and the highest value found for the objective is minimised.
    Ctrl-C raises `KeyboardInterrupt`, also in the winner's search, and keeps the finished trials.
    """
    subject = find_policy(policy)
    fixed = dict(parameters or {})
    space = space_of(subject, ranges)
    for name in fixed.keys() & space.keys():
        raise InputError(f"{name} has both a --range and a --set")
    budget = duration(DEFAULT_SECONDS if seconds is None else seconds)
    if trials is not None:
        trials = checked_int(trials, "the number of trials")
    optimizer = optimizer_named(optimizer)
    settings = Settings.of(updates, seed, tasks, optimizer, tolerance, instances_of(start_from))
    seed = settings.seed
    lows = {name: ends[0] for name, ends in ranges.items()}
    confined = instance_ranges.Ranges.of(size_range, gap_range)
    problem = Problem.of(
        subject,
        fixed | lows,
        objective,
        against,
        periodic,
        confined,
        weights_of(sources, weights),
        view,
    )
    settings.require_suitable(problem)
    run_search: Callable[..., SearchResult] = partial(
        search,
        updates=settings.updates,
        workers=workers,
        optimizer=optimizer,
        tasks=tasks,
        scheduler=scheduler,
        progress=False,  # one display covers the whole tuning
        **problem.search_arguments(),
    )
    folder = None if out is None else Path(out)
    with (
        open_study(folder, _question(problem, settings.updates), ranges, space, seed) as study,
        reporting(progress, described) as tell,
        whole_or_nothing(),
    ):
        tuner = Trials(problem, space, study, run_search, seed, settings.start_from)
        with saving_failures(folder):
            tuner.run(trials, budget * TRIALS_SHARE, lambda *s: tell(Status(*s)))
        leader = tuner.leader()
        assert leader is not None  # the first trial to finish is never pruned
        winner = leader.trial.params
        done = tuner.finished()
        result = run_search(
            tuner.bound(winner),
            seconds=budget * (1 - TRIALS_SHARE),
            seed=seed,
            out=folder and first_unused(folder, "final-{}".format),
            tolerance=tolerance,
            start_from=tuner.starts(winner),  # so that it reports no less than is known
            progress=lambda s: tell(s._replace(share=1 - (1 - s.share) * (1 - TRIALS_SHARE))),
        )
        if folder is not None:
            result.best.save(folder / "best.json")
        pruned = sum(trial.state == TrialState.PRUNED for trial in done)
        return TuningResult(values_of(winner), result, len(done), pruned, folder)
