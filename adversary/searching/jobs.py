"""The jobs that a search sends to its workers.

Each imports the optimizer only when it runs. So the process that plans and saves never loads
numba or SciPy, which would cost it a second.
"""

from typing import Any

from adversary.methods.annealing.planner import Task
from adversary.optimizer.task_result import Speed, TaskResult
from adversary.problem.definition import Problem
from simulator.model.instance import AnyInstance


def warm_up(problem: Problem, worker: int, **options: Any) -> Speed:
    from adversary.optimizer import warm_up

    return warm_up.warm_up(problem, worker, **options)


def prepare_later_rounds(worker: int) -> None:
    from adversary.optimizer import warm_up

    warm_up.prepare_later_rounds(worker)


def adopt(problem: Problem, instance: AnyInstance) -> TaskResult:
    from adversary.optimizer import task

    return task.adopt(problem, instance)


def run_task(problem: Problem, planned: Task, deadline: float | None) -> TaskResult:
    from adversary.methods.annealing import attempts

    return attempts.run_task(problem, planned, deadline)


def run_batch(*round_: Any, position: int) -> TaskResult | None:
    from adversary.methods import baselines

    return baselines.run_batch(baselines.BaselineRound(*round_), position)
