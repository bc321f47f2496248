"""Propose parameters with Optuna's TPE, but never the same ones twice.

Each range is a grid, and TPE returns to a good point of a coarse grid again and again. Such a
proposal is moved to the nearest point that has not been tried.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

Space = dict[str, BaseDistribution]
Point = tuple[int, ...]  # for each parameter, the number of steps from the low end of its range


def _steps(grid: Any, value: float) -> int:
    return round((value - grid.low) / grid.step)


def _value(grid: Any, steps: int) -> float:
    return min(grid.low + steps * grid.step, grid.high)


def _size(grid: Any) -> int:
    return _steps(grid, grid.high) + 1


def _point(space: Space, values: Mapping[str, float]) -> Point:
    return tuple(_steps(grid, values[name]) for name, grid in space.items())


def _tried(study: Study, space: Space) -> set[Point]:
    finished = study.get_trials(False, [TrialState.COMPLETE, TrialState.PRUNED])
    return {_point(space, trial.params) for trial in finished}


def all_tried(study: Study, space: Space) -> bool:
    return len(_tried(study, space)) >= math.prod(map(_size, space.values()))


def _outwards_from(start: Point, space: Space) -> Iterator[Point]:
    """Every point of the grid, the nearest to `start` first."""
    seen = {start}
    waiting = deque([start])
    while waiting:
        point = waiting.popleft()
        yield point
        for axis, grid in enumerate(space.values()):
            for steps in (point[axis] - 1, point[axis] + 1):
                neighbour = (*point[:axis], steps, *point[axis + 1 :])
                if 0 <= steps < _size(grid) and neighbour not in seen:
                    seen.add(neighbour)
                    waiting.append(neighbour)


class UntriedSampler(BaseSampler):
    """Ask it only while `all_tried` is false."""

    def __init__(self, space: Space, seed: int) -> None:
        self._space = space
        self._tpe = TPESampler(seed=seed)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        return self._space

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, Any]:
        proposal = _point(search_space, self._proposal(study, trial))
        tried = _tried(study, search_space)
        point = next(near for near in _outwards_from(proposal, search_space) if near not in tried)
        values = map(_value, search_space.values(), point)
        return dict(zip(search_space, values, strict=True))

    def sample_independent(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        return self._tpe.sample_independent(study, trial, name, distribution)

    def _proposal(self, study: Study, trial: FrozenTrial) -> dict[str, Any]:
        joint_space = self._tpe.infer_relative_search_space(study, trial)
        proposal = self._tpe.sample_relative(study, trial, joint_space)
        for name, grid in self._space.items():
            if name not in proposal:
                proposal[name] = self.sample_independent(study, trial, name, grid)
        return proposal
