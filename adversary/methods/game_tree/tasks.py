"""Carry out one task in a worker, and round a record to the integer tree of a certificate."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.planning import HAND_EXAMPLE, KICK, RESHAPE, TUNE, Task
from adversary.methods.game_tree.population import (
    ADOPTED,
    Find,
    Incumbent,
    Stage,
    patches_to_json,
)
from adversary.methods.game_tree.reshaping import Terms, reshape
from adversary.methods.game_tree.scoring import Scored, score, score_on_cliffs, transplanted
from adversary.methods.game_tree.trees import MOST_UPDATES, SEND, Tree
from adversary.methods.game_tree.tuning import Climb, tune

_SCALES = (1e3, 1e5, 1e7, 1e9)
_RETREATS = (0, 1, 2, 4, 8)
_TOLERATED_LOSS = 1e-6

_SMALL_TREE = 30  # leaves
_THRIFTY_TREE = 100
_SMALL_CLIMB = Climb(first_radius=0.03, last_radius=0.0001, steps=30, probes=8)
_LARGE_CLIMB = Climb(first_radius=0.004, last_radius=0.0003, steps=36, probes=16)
_PASSES = 3
_KICK_PRICE = -1e-3
_KICK_TRIALS = 6
_GOOD_SWEEP = 3e-4  # a sweep that gains less has stalled
_LEAST_RECORD = 1e-6


class Outcome(NamedTuple):
    find: Find | None
    tree: list[Any] | None  # an integer tree that probably beats the best with so many updates


def _rounded(tree: Tree, scale: float, retreat: int) -> Scored:
    """Rounding can carry a deadline over its cliff, so each retreats by some units.

    A deadline sets the end of work that a later one is compared with, so later ones retreat more.
    """
    whole = tree.copy()
    for field in ("time", "size", "deadline"):
        whole[field] = np.rint(tree[field] * scale)
    whole["deadline"] -= retreat * trees.updates_so_far(tree)
    return score(whole, gap=1.0, unit=1.0)


def to_integers(scored: Scored) -> list[Any]:
    """The tree with the smallest numbers that loses next to nothing, or else the best one.

    Floats hold these whole numbers exactly, so the float value sees the cliffs as the checker does.
    """
    candidates: list[Scored] = []
    for scale in _SCALES:
        candidates.extend(_rounded(scored.tree, scale, retreat) for retreat in _RETREATS)
        best = max(candidates, key=lambda candidate: candidate.value)
        if best.value >= scored.value - _TOLERATED_LOSS:
            break
    return trees.to_nested(best.tree)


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
    climb = _LARGE_CLIMB
    if trees.leaf_count(tree) <= _SMALL_TREE:
        climb = _SMALL_CLIMB
    return tune(score(tree.copy()), 0, climb)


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


def _reshaped(task: Task, tree: Tree, value: float, trials: int, rng: Generator) -> dict[int, Tree]:
    is_thrifty = trees.leaf_count(tree) > _THRIFTY_TREE
    terms = Terms(value, task.price, task.stage.limit, is_thrifty)
    return reshape(tree, task.roots, trials, terms, rng)


def _swept(task: Task, rng: Generator) -> Scored:
    """Reshape and tune in turn. A kick begins by paying the tree to grow, even at a loss."""
    passes = [(task.price, task.evaluations // _PASSES)] * _PASSES
    if task.kind == KICK:
        passes.insert(0, (_KICK_PRICE, _KICK_TRIALS))
    current = score(task.tree.copy())
    for price, trials in passes:
        patches = _reshaped(task._replace(price=price), current.tree, current.value, trials, rng)
        current = _tuned(patches.get(0, current.tree))
    return current


def run_task(task: Task) -> Outcome:
    """The same task always has the same outcome."""
    rng = np.random.default_rng(task.seed)
    if task.kind == TUNE:
        return _report(task, _tuned(task.tree))
    if task.kind == RESHAPE:
        patches = _reshaped(task, task.tree, task.value, task.evaluations, rng)
        return Outcome(patches_to_json(patches), None)
    return _report(task, _swept(task, rng))
