"""General optimizers on the same compiled objective, for comparison. They use one core.

A point has a coordinate from 0 to 1 for each gap and each size, whose square is the length, so that
near-ties are within reach. A round is one run of the optimizer from a fresh seed.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from adversary.optimizer.candidates.candidate import Candidate, repair, trimmed_copy
from adversary.optimizer.local_search.scorer import Scorer
from adversary.optimizer.local_search.scoring import NO_SCORE
from adversary.optimizer.task import blas, finish
from adversary.run_data.progress import Progress, TaskResult
from adversary.searching.local import Workers
from simulator.model.numbers import Array

Loss = Callable[[Array], float]
_NO_SCORE_LOSS = 1e9


def _optuna(name: str, trials: int, loss: Loss, dimensions: int, seed: int) -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=getattr(optuna.samplers, name)(seed=seed))
    optuna.logging.set_verbosity(verbosity)
    space: dict[str, optuna.distributions.BaseDistribution] = {
        f"x{i:04}": optuna.distributions.FloatDistribution(0, 1) for i in range(dimensions)
    }
    for number in range(trials):
        trial = study.ask(space)
        study.tell(trial, loss(np.array([trial.params[key] for key in space])))
        if number % 10 == 9:
            yield


def _evolution(loss: Loss, dimensions: int, seed: int) -> Iterator[None]:
    from scipy.optimize import Bounds, differential_evolution

    rng = np.random.default_rng(seed)
    # On budgets of seconds, this does far better than SciPy's default of 15 for each dimension.
    population = rng.random((min(2 * dimensions + 5, 500), dimensions))
    for _ in range(100):  # SciPy has no ask and tell, so go on from its last population
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = differential_evolution(
                loss,
                Bounds(np.zeros(dimensions), np.ones(dimensions)),
                maxiter=40,
                tol=1e-5,
                init=population,
                polish=False,
                rng=rng,
            )
        population = result.population
        yield
        if result.success:
            return


BASELINES: dict[str, Callable[[Loss, int, int], Iterator[None]]] = {
    "tpe": partial(_optuna, "TPESampler", 3000),
    "cma-es": partial(_optuna, "CmaEsSampler", 15_000),
    "de": _evolution,
}


class Baseline(Workers):
    def _candidate(self, x: Array) -> Candidate:
        n = self.settings.updates
        times = np.cumsum(x[: n + 1] ** 2 + 1e-9)
        lead = min(int(x[-1] * n), n - 1) if self.problem.periodic else 0
        return Candidate(times[:n], 2 * x[n + 1 : 2 * n + 1] ** 2, n, float(times[n]), lead)

    def _batches(self, round_: int) -> Iterator[TaskResult]:
        n, scorer = self.settings.updates, Scorer(self.problem, self.settings.updates)
        calls, record = 0, NO_SCORE
        news: list[Candidate] = []

        def loss(x: Array) -> float:
            nonlocal calls, record
            calls, value = calls + 1, scorer.score(candidate := self._candidate(x)).value
            if value > record:
                record, news[:] = value, [candidate]
            return min(-value, _NO_SCORE_LOSS)

        name = self.settings.optimizer
        seed = int(np.random.default_rng([self.settings.seed, round_]).integers(2**31))
        for _ in BASELINES[name](loss, 2 * n + 1 + self.problem.periodic, seed):
            found = (
                finish(scorer, trimmed_copy(repair(news.pop())), [NO_SCORE] * (n + 1))
                if news
                else ()
            )
            yield TaskResult(name, calls, *found)
            calls = 0

    def outcomes(self, progress: Progress, halt: threading.Event) -> Iterator[TaskResult]:
        # The optimizers' state is not stored: a resumed round is run again up to where it stood.
        with blas().limit(limits=1):
            for outcome in islice(self._batches(progress.round), progress.position, None):
                yield outcome
                if halt.is_set():
                    return
