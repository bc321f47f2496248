"""The jobs that a search for a floor sends to its workers. They import late, as in `jobs.py`."""

from typing import Any

from adversary.certificates.floor_certificate import FloorCertificate
from adversary.game_tree.search.planning import Task
from adversary.run_data.floor.progress import FloorTaskResult
from adversary.tree_checker import Tree


def warm_up(worker: int) -> None:
    from adversary.game_tree.search import tasks

    tasks.warm_up(worker)


def adopt(tree: Tree) -> Any:
    from adversary.game_tree.search import tasks

    return tasks.adopt(tree)


def run_task(planned: Task) -> FloorTaskResult:
    """Run a task, and certify its tree here, because the exact check of a large one is slow."""
    from adversary.game_tree.search import tasks

    outcome = tasks.run_task(planned)
    certificate = None
    if outcome.tree is not None:
        certificate = FloorCertificate.of(outcome.tree)
    return FloorTaskResult(planned.kind, planned.evaluations, outcome.find, certificate)
