"""Carry out one task of the search in a worker."""

from typing import Any, NamedTuple

import numpy as np

from adversary.game_tree.search import trees
from adversary.game_tree.search.planning import HAND_EXAMPLE, RESHAPE, SWEEP, Task
from adversary.game_tree.search.population import (
    ADOPTED,
    Find,
    Incumbent,
    Stage,
    patches_to_json,
)
from adversary.game_tree.search.reshaping import Terms, reshape
from adversary.game_tree.search.rounding import to_integers
from adversary.game_tree.search.scoring import Scored, score, score_on_cliffs, transplanted
from adversary.game_tree.search.trees import MOST_UPDATES, SEND, Tree
from adversary.game_tree.search.tuning import Schedule, tune

_SMALL_TREE = 30  # leaves
_SMALL_SCHEDULE = Schedule(first_radius=0.03, last_radius=0.0001, steps=60)
_LARGE_SCHEDULE = Schedule(first_radius=0.005, last_radius=0.0004, steps=14)
_GOOD_SWEEP = 3e-4  # a sweep that gains less has stalled
_LEAST_RECORD = 1e-6


class Outcome(NamedTuple):
    find: Find | None
    tree: list[Any] | None  # an integer tree that probably beats the best with so many updates


def warm_up(worker: int) -> None:
    """Compile the kernels, or load them from the cache."""
    example = transplanted(trees.from_nested(HAND_EXAMPLE), 0.0, 0.0, 1.0, MOST_UPDATES)
    _tuned(score_on_cliffs(example, 0).tree)


def adopt(tree: list[Any]) -> Find:
    """The find for a legal integer tree. Raises ValueError if the search cannot start from it."""
    floats = trees.from_nested(tree)
    updates = trees.most_updates(floats)
    if floats["kind"][0] != SEND or updates > MOST_UPDATES:
        raise ValueError(f"the search needs a tree with 1 to {MOST_UPDATES} updates on a branch")
    value = score(floats).value
    return Incumbent(floats, value, value, Stage(ADOPTED, updates, 0)).to_json()


def _tuned(tree: Tree) -> Scored:
    schedule = _LARGE_SCHEDULE
    if trees.leaf_count(tree) <= _SMALL_TREE:
        schedule = _SMALL_SCHEDULE
    return tune(score(tree.copy()), 0, schedule)


def _report(task: Task, tuned: Scored) -> Outcome:
    stalls = 0
    if tuned.value < task.value + _GOOD_SWEEP:
        stalls = task.stage.stalls + 1
    merit = tuned.value - task.price * trees.bulk(tuned.tree)
    find = Incumbent(tuned.tree, tuned.value, merit, task.stage._replace(stalls=stalls)).to_json()
    updates = trees.most_updates(tuned.tree)
    rivals = [value for count, value in task.best.items() if count <= updates]
    if tuned.value < max(rivals, default=0.0) + _LEAST_RECORD:
        return Outcome(find, None)
    return Outcome({**find, "is_record": True}, to_integers(tuned))


def run_task(task: Task) -> Outcome:
    """The same task always has the same outcome."""
    tree = task.tree
    if task.kind in (RESHAPE, SWEEP):
        terms = Terms(task.value, task.price, task.stage.limit)
        rng = np.random.default_rng(task.seed)
        patches = reshape(tree, task.roots, task.evaluations, terms, rng)
        if task.kind == RESHAPE:
            return Outcome(patches_to_json(patches), None)
        tree = patches.get(0, tree)
    return _report(task, _tuned(tree))
