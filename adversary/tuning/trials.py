"""Run the trials of a tuning. Each is a short search that stops once it has lost."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import optuna
from optuna.trial import FrozenTrial, TrialState

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.optimizer.refinement.replay import NeverRecurs
from adversary.problem.definition import Problem
from adversary.problem.objectives import InfiniteValue
from adversary.searching.results import SearchResult
from adversary.tuning.sampler import Space, all_tried
from adversary.tuning.study import values_of
from simulator import InputError, Policy, PolicyError, load_policy
from simulator.io.files import instance_from
from simulator.model.instance import AnyInstance

TRIALS_SHARE = 0.7  # of the time; the winner's search gets the rest
FULL_TRIALS = 20  # without --trials, so many unpruned trials would fill that share
MOST_TRIALS = 300  # without --trials
REMEMBERED = 40  # worst instances of earlier trials
STARTS = 3  # so many of those start the search of a trial
FEWEST_SHARES = 4  # no trial gets more than one in so many of the seconds

Value = Fraction | float  # of the objective; a float only if it is infinite


class Replayed(NamedTuple):
    value: Value
    instance: AnyInstance


class Leader(NamedTuple):
    value: Value
    trial: FrozenTrial


def _value_on(problem: Problem, instance: AnyInstance) -> Value | None:
    """None if the instance has no certificate: no state recurs, or there are too many branches."""
    try:
        found = certify(problem, instance)
    except InfiniteValue:
        return math.inf
    except PolicyError:
        raise
    except InputError:
        return None
    if isinstance(found, Certificate):
        return found.value
    return None


@dataclass
class Trials:
    """The trials of one study. Each records its objective's value under the name "ratio"."""

    problem: Problem  # with the fixed parameters bound, and any values for the tuned ones
    space: Space
    study: optuna.Study
    search: Callable[..., SearchResult]
    seed: int
    given_starts: tuple[AnyInstance, ...]
    start_up: float = 0.0  # seconds that do not count
    _replayed: dict[tuple[Any, ...], Value | None] = field(default_factory=dict)

    def finished(self) -> list[FrozenTrial]:
        return self.study.get_trials(False, [TrialState.COMPLETE, TrialState.PRUNED])

    def bound(self, chosen: Mapping[str, float]) -> Policy:
        return load_policy(self.problem.policy, values_of(chosen))

    def known(self) -> list[AnyInstance]:
        """The worst instances that the latest trials found."""
        searched = [trial for trial in self.finished() if "worst" in trial.user_attrs]
        return [instance_from(trial.user_attrs["worst"]) for trial in searched[-REMEMBERED:]]

    def replay(self, chosen: Mapping[str, float]) -> list[Replayed]:
        """The known instances that have a value under these parameters, the worst first."""
        problem = replace(self.problem, policy=self.bound(chosen))
        scored = []
        for instance in self.known():
            key = (instance, *chosen.items())
            if key not in self._replayed:
                self._replayed[key] = _value_on(problem, instance)
            if (value := self._replayed[key]) is not None:
                scored.append(Replayed(value, instance))
        return sorted(scored, key=lambda entry: -entry.value)

    def starts(self, chosen: Mapping[str, float]) -> list[AnyInstance]:
        """Where a search against these parameters starts, besides random instances."""
        worst = [entry.instance for entry in self.replay(chosen)[:STARTS]]
        problem = replace(self.problem, policy=self.bound(chosen))
        if not problem.periodic:
            return [*worst, *self.given_starts]
        recurring = [start for start in self.given_starts if _value_on(problem, start) is not None]
        return [*worst, *recurring]

    def leader(self) -> Leader | None:
        """A short search flatters a trial, so each also answers for what later ones found."""
        scored = []
        for trial in self.study.get_trials(False, [TrialState.COMPLETE]):
            values = [entry.value for entry in self.replay(trial.params)]
            own: Value = math.inf
            if trial.value != math.inf:
                own = Fraction(trial.user_attrs["ratio"])
            scored.append(Leader(max([own, *values]), trial))
        return min(scored, key=lambda entry: entry.value, default=None)

    def search_against(self, trial: optuna.Trial, seconds: float, to_beat: Value | None) -> Value:
        """The highest value found; infinite if no instance has a finite one."""
        starts = self.starts(trial.params)
        began = time.monotonic()
        try:
            result = self.search(
                self.bound(trial.params),
                seconds=seconds,
                seed=self.seed + 1 + trial.number,
                beat=to_beat,
                start_from=starts,
                tolerance=0,
            )
        except (InfiniteValue, NeverRecurs):
            return math.inf
        self.start_up = self.start_up or time.monotonic() - began - result.seconds
        trial.set_user_attr("worst", result.instance.to_dict())
        if result.stopped == "infinite":
            return math.inf
        return result.value

    def run_trial(self, seconds: float) -> None:
        """Try one choice of parameters, until it is no better than the leader."""
        trial = self.study.ask(self.space)
        leader = self.leader()
        to_beat = None
        if leader and leader.value != math.inf:
            to_beat = leader.value
        value = max((entry.value for entry in self.replay(trial.params)), default=-math.inf)
        if to_beat is None or value < to_beat:
            value = max(value, self.search_against(trial, seconds, to_beat))
        trial.set_user_attr("ratio", str(value))
        trial.report(float(value), 0)
        if to_beat is not None and value >= to_beat:
            self.study.tell(trial, state=TrialState.PRUNED)
        else:
            self.study.tell(trial, float(value))

    def run(self, trials: int | None, seconds: float, report: Callable[..., None]) -> None:
        """Run trials until their number, the time or the ranges are used up."""
        began = time.monotonic()
        each = seconds / max(trials or FULL_TRIALS, FEWEST_SHARES)
        while (done := len(self.finished())) < (trials or MOST_TRIALS):
            left = seconds - (time.monotonic() - began - self.start_up)
            leader = self.leader()
            if leader and leader.value != math.inf:
                share = max(1 - left / seconds, done / (trials or MOST_TRIALS))
                report(min(share, 1) * TRIALS_SHARE, done, leader.value)
            if leader and (left < each / 2 or all_tried(self.study, self.space)):
                break
            self.run_trial(min(each, max(left, each / 2)))
