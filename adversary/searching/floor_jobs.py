"""The jobs that a search for a floor sends to its workers. They import late, as in `jobs.py`."""

import threading
from typing import Any

from adversary.certificates.floor_certificate import FloorCertificate
from adversary.methods.game_tree.planning import Task
from adversary.run_data.floor.progress import FloorTaskResult
from adversary.tree_checker import Tree

_TURN = threading.Lock()  # the kernels share scratch space, so a Dask worker's threads take turns


def warm_up(worker: int) -> None:
    from adversary.methods.game_tree import tasks

    with _TURN:
        tasks.warm_up(worker)


def adopt(tree: Tree) -> Any:
    from adversary.methods.game_tree import tasks

    with _TURN:
        return tasks.adopt(tree)


def run_task(planned: Task) -> FloorTaskResult:
    """Run a task, and certify its tree here, because the exact check of a large one is slow."""
    from adversary.methods.game_tree import tasks

    with _TURN:
        outcome = tasks.run_task(planned)
    certificate = None
    if outcome.tree is not None:
        certificate = FloorCertificate.of(outcome.tree)
    return FloorTaskResult(planned.kind, planned.evaluations, outcome.find, certificate)
