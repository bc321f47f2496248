"""General optimizers on the same compiled objective, for comparison. They use one worker.

A point has a coordinate from 0 to 1 for each gap and each size, whose square is the length, so that
near-ties are within reach. A round is one run of the optimizer from a fresh seed, and a task is
its next batch of evaluations.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, of_one_source, repair, trimmed_copy
from adversary.optimizer.scoring.scorer import FailsWhenCompiled, Scorer, TimeIsUp
from adversary.optimizer.scoring.scores import NO_SCORE
from adversary.optimizer.task import cut_short, failed, finish, use_one_thread
from adversary.optimizer.task_result import TaskResult
from adversary.problem.definition import Problem
from simulator.model.numbers import Array

Loss = Callable[[Array], float]

_ENDED = object()
NO_SCORE_LOSS = 1e9
LEAST_GAP = 1e-9
TRIALS_PER_BATCH = 10
# On budgets of seconds, a small population does far better than SciPy's 15 for each dimension.
LEAST_POPULATION = 5
LARGEST_POPULATION = 500
GENERATIONS_PER_BATCH = 40
MOST_EVOLUTION_BATCHES = 100
EVOLUTION_TOLERANCE = 1e-5


def _optuna(name: str, trials: int, loss: Loss, dimensions: int, seed: int) -> Iterator[None]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=getattr(optuna.samplers, name)(seed=seed))
    space: dict[str, optuna.distributions.BaseDistribution] = {
        f"x{i:04}": optuna.distributions.FloatDistribution(0, 1) for i in range(dimensions)
    }
    for number in range(1, trials + 1):
        trial = study.ask(space)
        study.tell(trial, loss(np.array([trial.params[key] for key in space])))
        if number % TRIALS_PER_BATCH == 0:
            yield


def _evolution(loss: Loss, dimensions: int, seed: int) -> Iterator[None]:
    from scipy.optimize import Bounds, differential_evolution

    rng = np.random.default_rng(seed)
    members = min(2 * dimensions + LEAST_POPULATION, LARGEST_POPULATION)
    population = rng.random((members, dimensions))
    for _ in range(MOST_EVOLUTION_BATCHES):  # SciPy has no ask and tell, so restart it each time
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = differential_evolution(
                loss,
                Bounds(np.zeros(dimensions), np.ones(dimensions)),
                maxiter=GENERATIONS_PER_BATCH,
                tol=EVOLUTION_TOLERANCE,
                init=population,
                polish=False,
                rng=rng,
            )
        population = result.population
        yield
        if result.success:
            return


# Each minimises a loss in so many dimensions from a seed, and yields after every batch.
BASELINES: dict[str, Callable[[Loss, int, int], Iterator[None]]] = {
    "tpe": partial(_optuna, "TPESampler", 3000),
    "cma-es": partial(_optuna, "CmaEsSampler", 15_000),
    "de": _evolution,
}


class BaselineRound(NamedTuple):
    problem: Problem
    optimizer: str
    updates: int
    seed: int
    number: int
    deadline: float | None


class _CountingLoss:
    """Minus the score of a point. It counts its calls, and keeps each new best candidate."""

    def __init__(self, scorer: Scorer) -> None:
        self.scorer = scorer
        self.calls = 0
        self.best_value = NO_SCORE
        self.new_best: Candidate | None = None

    def __call__(self, x: Array) -> float:
        n = self.scorer.capacity
        times = np.cumsum(x[: n + 1] ** 2 + LEAST_GAP)
        sizes = 2 * x[n + 1 : 2 * n + 1] ** 2
        lead = 0
        if self.scorer.periodic:
            lead = min(int(x[-1] * n), n - 1)
        candidate = of_one_source(times[:n], sizes, float(times[n]), lead)
        if (sources := self.scorer.sources) > 1:
            source = np.minimum(x[-n:] * sources, sources - 1).astype(np.int64)
            candidate = candidate._replace(source=source, sources=sources)
        value = self.scorer.score(candidate).value
        self.calls += 1
        if value > self.best_value:
            self.best_value = value
            self.new_best = self.scorer.best_met = trimmed_copy(repair(candidate))
        return float(np.clip(-value, -NO_SCORE_LOSS, NO_SCORE_LOSS))


def _batches(round_: BaselineRound) -> Iterator[TaskResult]:
    scorer = Scorer(round_.problem, round_.updates)
    loss = _CountingLoss(scorer)
    dimensions = 2 * round_.updates + 1 + round_.problem.periodic
    if scorer.sources > 1:
        dimensions += round_.updates
    seed = int(np.random.default_rng([round_.seed, round_.number]).integers(2**31))
    batches = BASELINES[round_.optimizer](loss, dimensions, seed)
    while True:
        found = TaskResult("", 0)
        try:
            with scorer.until(round_.deadline):
                if next(batches, _ENDED) is _ENDED:
                    return
                if loss.new_best is not None:
                    found = finish(scorer, loss.new_best, [NO_SCORE] * (round_.updates + 1))
        except TimeIsUp:
            yield cut_short(scorer, round_.optimizer, loss.calls)
            return
        except FailsWhenCompiled as failure:
            yield failed(scorer, failure)
            return
        yield found._replace(found_by=round_.optimizer, evaluations=loss.calls)
        loss.calls = 0
        loss.new_best = None


class _Paused(NamedTuple):
    """The optimizer that this worker ran last, waiting for its next batch."""

    round_: BaselineRound
    position: int
    batches: Iterator[TaskResult]


_paused: _Paused | None = None


def run_batch(fields: tuple[Any, ...], position: int) -> TaskResult | None:
    """The batch with this number in the `BaselineRound` of these fields; None after the last.

    An optimizer's state is not stored. A worker that lacks it runs the round again up to here.
    """
    global _paused
    use_one_thread()
    round_ = BaselineRound(*fields)
    if _paused is not None and (_paused.round_, _paused.position) == (round_, position):
        batches = _paused.batches
    else:
        batches = islice(_batches(round_), position, None)
    _paused = None
    result = next(batches, None)
    _paused = _Paused(round_, position + 1, batches)
    return result
