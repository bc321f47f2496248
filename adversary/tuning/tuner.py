"""Choose a policy's parameters so that its worst case is as good as can be found."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.problem.definition import Problem
from adversary.run_data.result import SearchResult
from adversary.run_data.settings import DEFAULT_UPDATES, checked_int, duration, random_seed
from adversary.searching.api import search
from adversary.searching.driver import Status
from adversary.tuning.sampler import all_tried
from adversary.tuning.study import Ranges, open_study, space_of, values_of
from simulator import InputError, Policy, load_policy
from simulator.io.files import PathLike, instance_from
from simulator.io.writing import first_unused, saving_failures
from simulator.model import limits
from simulator.model.instance import AnyInstance
from simulator.model.numbers import Number
from simulator.policies.policy import PolicyLike, find_policy

DEFAULT_SECONDS = 60
TRIALS_SHARE = 0.7  # of the time; the winner's search gets the rest
FULL_TRIALS = 20  # without --trials, so many unpruned trials would fill that share
MOST_TRIALS = 300  # without --trials
REMEMBERED = 40  # worst instances of earlier trials
STARTS = 3  # so many of those start the search of a trial
FEWEST_SHARES = 4  # no trial gets more than one in so many of the seconds


@dataclass(frozen=True, repr=False)
class TuningResult:
    """The winning parameters. Their `ratio` is the best found, not an upper bound."""

    parameters: dict[str, Fraction]
    search: SearchResult  # the winner's fresh, longer search
    trials: int
    pruned: int
    folder: Path | None

    @property
    def ratio(self) -> Fraction:
        return self.search.ratio

    def to_dict(self) -> dict[str, Any]:
        """What `adversary tune --json` prints."""
        values = {k: int(v) if v.denominator == 1 else float(v) for k, v in self.parameters.items()}
        return {
            "policy": self.search.best.policy,
            "parameters": values,
            "ratio": str(self.ratio),
            **self.search.best.claim_keys(),
            "trials": self.trials,
            "pruned": self.pruned,
            "out": self.folder and str(self.folder),
            "search": self.search.to_dict(),
        }

    def __repr__(self) -> str:
        return display.as_text(self)


@dataclass
class _Tuner:
    """Runs the trials of a study. Each is a short search that stops once it has lost."""

    policy: Policy
    fixed: dict[str, Any]
    space: dict[str, BaseDistribution]
    study: optuna.Study
    search: Callable[..., SearchResult]
    seed: int
    start_up: float = 0.0  # seconds that do not count
    _replayed: dict[tuple[Any, ...], Fraction] = field(default_factory=dict)

    def finished(self) -> list[FrozenTrial]:
        return self.study.get_trials(False, [TrialState.COMPLETE, TrialState.PRUNED])

    def bound(self, chosen: Mapping[str, float]) -> Policy:
        return load_policy(self.policy, self.fixed | values_of(chosen))

    def known(self) -> list[AnyInstance]:
        """The worst instances that the latest trials found."""
        searched = [trial for trial in self.finished() if "worst" in trial.user_attrs]
        return [instance_from(trial.user_attrs["worst"]) for trial in searched[-REMEMBERED:]]

    def replay(self, chosen: Mapping[str, float]) -> list[tuple[Fraction, AnyInstance]]:
        """The worst instances of earlier trials under these parameters, the worst first."""
        problem = Problem.of(self.bound(chosen))
        scored = []
        for instance in self.known():
            if (key := (instance, *chosen.items())) not in self._replayed:
                found = certify(problem, instance)
                assert isinstance(found, Certificate)
                self._replayed[key] = found.ratio
            scored.append((self._replayed[key], instance))
        return sorted(scored, key=lambda entry: -entry[0])

    def leader(self) -> tuple[Fraction, FrozenTrial] | None:
        """A short search flatters a trial, so each also answers for what later ones found."""
        complete = self.study.get_trials(False, [TrialState.COMPLETE])
        scored = [
            (max(Fraction(t.user_attrs["ratio"]), self.replay(t.params)[0][0]), t) for t in complete
        ]
        return min(scored, key=lambda entry: entry[0], default=None)

    def run_trial(self, seconds: float) -> bool:
        """Try one choice of parameters, until it is no better than the leader. False on Ctrl-C."""
        trial = self.study.ask(self.space)
        leader = self.leader()
        to_beat = leader and leader[0]
        earlier = self.replay(trial.params)
        ratio = max((ratio for ratio, _ in earlier), default=Fraction(1))
        if to_beat is None or ratio < to_beat:
            began = time.monotonic()
            result = self.search(
                self.bound(trial.params),
                seconds=seconds,
                seed=self.seed + 1 + trial.number,
                beat=to_beat,
                start_from=[instance for _, instance in earlier[:STARTS]],
                tolerance=0,
            )
            self.start_up = self.start_up or time.monotonic() - began - result.seconds
            if result.stopped == "interrupted":
                self.study.tell(trial, state=TrialState.FAIL)
                return False
            ratio = result.ratio
            trial.set_user_attr("worst", result.instance.to_dict())
        trial.set_user_attr("ratio", str(ratio))
        trial.report(float(ratio), 0)
        if to_beat is not None and ratio >= to_beat:
            self.study.tell(trial, state=TrialState.PRUNED)
        else:
            self.study.tell(trial, float(ratio))
        return True

    def run_trials(self, trials: int | None, seconds: float, report: Callable[..., None]) -> bool:
        """Run trials until their number, the time or the ranges are used up. False on Ctrl-C."""
        began = time.monotonic()
        each = seconds / max(trials or FULL_TRIALS, FEWEST_SHARES)
        try:
            while (done := len(self.finished())) < (trials or MOST_TRIALS):
                left = seconds - (time.monotonic() - began - self.start_up)
                if leader := self.leader():
                    share = max(1 - left / seconds, done / (trials or MOST_TRIALS))
                    report(min(share, 1) * TRIALS_SHARE, done, leader[0])
                if leader and (left < each / 2 or all_tried(self.study, self.space)):
                    break
                if not self.run_trial(min(each, max(left, each / 2))):
                    return False
        except KeyboardInterrupt:
            return False
        return True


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
    progress: Callable[[Status], None] | None = None,
) -> TuningResult:
    """Tune the parameters named in `ranges`, each between (low, high). `parameters` stay fixed.

    Each trial is a whole search. `seconds` covers the trials and the winner's longer search.
    With the same `out`, a second call goes on with the same study.
    """
    subject = find_policy(policy)
    fixed = dict(parameters or {})
    space = space_of(subject, ranges)
    for name in fixed.keys() & space.keys():
        raise InputError(f"{name} has both a --range and a --set")
    budget = duration(DEFAULT_SECONDS if seconds is None else seconds)
    if updates is None:
        updates = DEFAULT_UPDATES
    updates = checked_int(updates, "updates", most=limits.SEARCH_UPDATES)
    if trials is not None:
        trials = checked_int(trials, "the number of trials")
    if seed is None:
        seed = random_seed()
    seed = checked_int(seed, "the seed", 0)
    lows = {name: ends[0] for name, ends in ranges.items()}
    question = Problem.of(subject, fixed | lows).identity() | {"updates": updates}
    folder = None if out is None else Path(out)
    tell = progress or (lambda status: None)
    with open_study(folder, question, ranges, space, seed) as study:
        run_search = partial(search, updates=updates, workers=workers)
        tuner = _Tuner(subject, fixed, space, study, run_search, seed)
        with saving_failures(folder):
            whole_time = tuner.run_trials(
                trials, budget * TRIALS_SHARE, lambda *s: tell(Status(*s))
            )
        if not whole_time or (leader := tuner.leader()) is None:
            raise KeyboardInterrupt
        winner = leader[1].params
        done = tuner.finished()
        result = run_search(
            tuner.bound(winner),
            seconds=budget * (1 - TRIALS_SHARE),
            seed=seed,
            out=folder and first_unused(folder, "final-{}".format),
            start_from=[tuner.replay(winner)[0][1]],  # so that it reports no less than is known
            progress=lambda s: tell(s._replace(share=1 - (1 - s.share) * (1 - TRIALS_SHARE))),
        )
        if folder is not None:
            result.best.save(folder / "best.json")
        pruned = sum(trial.state == TrialState.PRUNED for trial in done)
        return TuningResult(values_of(winner), result, len(done), pruned, folder)
