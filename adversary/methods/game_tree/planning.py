"""Decide the tasks of a round from the seed, the round's number and the population alone.

A small tree goes whole to each task, which reshapes and tunes it, and the best result stays. A
large tree takes two rounds: tasks reshape disjoint parts of it, and then one tunes the merged tree.
"""

from typing import Any, NamedTuple

import numpy as np

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.population import ADOPTED, Incumbent, Population, Stage
from adversary.methods.game_tree.trees import MOST_UPDATES, Tree

HAND_EXAMPLE: list[Any] = ["send", 1, 3, ["send", 3, 2, ["ask", 5, 1, ["stop", 5], ["stop", 6]]]]
DEFAULT_TASKS = 4

TUNE = "tune"  # the numbers of the whole tree
SWEEP = "sweep"  # reshape the whole tree, then tune it
KICK = "kick"  # a sweep that begins with a few changes that need not pay
RESHAPE = "reshape"  # some subtrees

_FEWEST_UPDATES = 2
_PRICE = 1e-5
_FULL_PRICE_LIMIT = 7
_SMALL_TREE = 14  # leaves
_SWEEP_TRIALS_PER_LEAF = 10
_RESHAPE_TRIALS_PER_LEAF = 5
_MOST_TRIALS = 600
_TUNING_COST_PER_LEAF = 4  # in trials
_MEDIUM_TREE = 30
_STALLS_TO_RAISE = 2
_STALLS_TO_RAISE_MEDIUM = 4  # the top of a tree is hard to mend once much hangs from it
_STALLS_TO_RESTART = 8


class Task(NamedTuple):
    kind: str
    evaluations: int  # its work, counted in trials of a change
    seed: tuple[int, ...]
    tree: Tree
    value: float  # of the tree when it was last tuned
    stage: Stage
    price: float  # of a unit of bulk
    roots: list[int]  # of the subtrees that it may change
    best: dict[int, float]  # the values to beat, by updates


def _next_stage(incumbent: Incumbent, round: int, updates: int) -> Stage:
    """Raise the limit on updates by one when the search stalls."""
    _, limit, stalls = incumbent.stage
    patience = _STALLS_TO_RAISE
    if trees.leaf_count(incumbent.tree) <= _MEDIUM_TREE:
        patience = _STALLS_TO_RAISE_MEDIUM
    if limit < updates and (stalls >= patience or limit <= _FEWEST_UPDATES):
        return Stage(round, limit + 1, 0)
    return Stage(round, min(limit, updates), stalls)


def _price(limit: int) -> float:
    """Deep trees spread their weight over more leaves, so their nodes must cost less."""
    return _PRICE * min(_FULL_PRICE_LIMIT / limit, 1) ** 3


def _needs_fresh_start(incumbent: Incumbent, updates: int) -> bool:
    if trees.most_updates(incumbent.tree) > updates:
        return True
    is_small = trees.leaf_count(incumbent.tree) <= _SMALL_TREE
    return is_small and incumbent.stage.stalls >= _STALLS_TO_RESTART


def _deal(tree: Tree, tasks: int, rng: np.random.Generator) -> list[list[int]]:
    """Cut the tree into subtrees, and deal them into hands of about equal work."""
    leaves = trees.leaves_below(tree)
    most_leaves = max(leaves[0] * rng.uniform(0.5, 1.5) / max(tasks, 2), 1)
    roots = []
    node = 1
    while node < len(tree):
        if leaves[node] <= most_leaves:
            roots.append(node)
            node += int(tree["span"][node])
        else:
            node += 1
    hands: list[list[int]] = [[] for _ in range(tasks)]
    for root in sorted(roots, key=lambda root: -leaves[root]):
        min(hands, key=lambda hand: leaves[hand].sum()).append(root)
    return [hand for hand in hands if hand]


def _tuning(task: Task, tree: Tree) -> Task:
    return task._replace(tree=tree, evaluations=_TUNING_COST_PER_LEAF * trees.leaf_count(tree))


def plan(seed: int, round: int, updates: int, tasks: int, population: Population) -> list[Task]:
    """At most `tasks` tasks, for trees with at most `updates` updates on a branch."""
    if updates < _FEWEST_UPDATES:
        raise ValueError(f"a tree needs at least {_FEWEST_UPDATES} updates, not {updates}")
    updates = min(updates, MOST_UPDATES)
    example = trees.from_nested(HAND_EXAMPLE)
    stage = Stage(round, _FEWEST_UPDATES, 0)
    task = Task(TUNE, 0, (seed, round), example, 1.0, stage, _PRICE, [0], dict(population.best))
    incumbent = population.incumbent
    if incumbent is None or _needs_fresh_start(incumbent, updates):
        return [_tuning(task, example)]
    tree = incumbent.tree
    stage = _next_stage(incumbent, round, updates)
    task = task._replace(tree=tree, value=incumbent.value, stage=stage, price=_price(stage.limit))
    if population.is_swept or incumbent.stage.round == ADOPTED:
        return [_tuning(task, population.patched())]
    leaves = trees.leaves_below(tree)
    is_stalled = task.stage.stalls > 0
    if leaves[0] <= _SMALL_TREE or (is_stalled and leaves[0] <= _MEDIUM_TREE):
        task = task._replace(kind=SWEEP, evaluations=_SWEEP_TRIALS_PER_LEAF * int(leaves[0]))
        sweeps = [task._replace(seed=(seed, round, number)) for number in range(tasks)]
        if is_stalled:
            sweeps[1:] = [sweep._replace(kind=KICK) for sweep in sweeps[1:]]
        return sweeps
    planned = []
    for number, roots in enumerate(_deal(tree, tasks, np.random.default_rng((seed, round)))):
        trials = min(_RESHAPE_TRIALS_PER_LEAF * int(leaves[roots].sum()), _MOST_TRIALS)
        own_seed = (seed, round, number + 1)
        planned.append(task._replace(kind=RESHAPE, evaluations=trials, seed=own_seed, roots=roots))
    return planned
