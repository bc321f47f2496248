"""Try changes of shape on parts of a tree, and keep those that are worth their size."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.changes import CHANGES, PRUNINGS, Change, Donors, Site
from adversary.methods.game_tree.scoring import score, score_on_cliffs
from adversary.methods.game_tree.trees import SEND, STOP, Tree
from adversary.methods.game_tree.tuning import Schedule, tune

_TRIAL = Schedule(first_radius=0.03, last_radius=0.001, steps=12, probes=2)
_MOST_TUNED_LEAVES = 12  # of an ancestor that is tuned along with a change
_MOST_CHANGED_LEAVES = 60
_CLIMB_CHANCE = 0.6
_PRUNING_CHANCE = 0.2
_BULK_PER_NODE = 1 / 3  # roughly
_LEAST_WEIGHT = 1e-5
_LEAST_PARENT_WEIGHT = 0.25  # a slack branch that falls below the value starts to bind
_SATURATION = 0.02  # a subtree this far above the tree's value has half its weight left
_FALL_CHARGE = 20.0
_LEAST_PROFIT = 1e-8


class Terms(NamedTuple):
    """What a change is judged by."""

    value: float  # of the whole tree
    price: float  # of a unit of bulk
    limit: int  # on the updates of a branch
    is_thrifty: bool  # if not, idle nodes slip in, which leads out of local optima


class _Stake(NamedTuple):
    """How the value of one subtree bears on the whole tree's."""

    value: float
    weight: float
    parent_weight: float

    def worth(self, value: float) -> float:
        """The estimated rise of the tree's value, after tuning, if the subtree has `value`."""
        lead = value - self.value
        if lead >= 0:
            return self.weight * _SATURATION * math.log1p(lead / _SATURATION)
        return self.weight * lead - _FALL_CHARGE * self.parent_weight * lead**2

    def value_for(self, worth: float) -> float:
        """The inverse of `worth`."""
        if worth >= 0:
            exponent = min(worth / (self.weight * _SATURATION), 10)
            return self.value + _SATURATION * math.expm1(exponent)
        charge = _FALL_CHARGE * self.parent_weight
        root = math.sqrt(self.weight**2 - 4 * charge * worth)
        return self.value + (self.weight - root) / (2 * charge)


def _draw(odds: np.ndarray, rng: Generator) -> int:
    totals = np.cumsum(odds)
    return int(totals.searchsorted(rng.random() * totals[-1], side="right"))


def _pick_change(changes: tuple[Change, ...], kind: int, rng: Generator) -> Change:
    fitting = [change for change in changes if kind in change.kinds]
    return fitting[_draw(np.array([change.odds for change in fitting]), rng)]


def _changed(
    tree: Tree, node: int, change: Change, terms: Terms, donors: Donors, rng: Generator
) -> Tree:
    """The best of several copies of one kind of change, before any tuning."""
    stem = trees.stem_above(tree, node)
    old = trees.subtree(tree, node)
    sends = stem[stem["kind"] == SEND]
    room = terms.limit - len(sends)
    site = Site(old, trees.leaf_count(old), sends["time"][-1], sends["size"][-1], room, donors)
    price = terms.price / max(old["weight"][0], _LEAST_WEIGHT)
    best = old
    best_merit = -math.inf
    for _ in range(rng.integers(change.copies) + 1):
        new = change.make(site, rng)
        scored = score_on_cliffs(trees.on_stem(stem, new), len(stem))
        merit = scored.value - price * len(new) * _BULK_PER_NODE
        if merit > best_merit:
            best = scored.tree[len(stem) :]
            best_merit = merit
    return best


def _trial(tree: Tree, node: int, new: Tree, top: int, terms: Terms) -> Tree | None:
    """Put `new` at `node` and tune its ancestor `top`. Returns a better subtree for `top`."""
    stem = trees.stem_above(tree, top)
    fixed = len(stem)
    old = trees.subtree(tree, top)
    crown = trees.replaced(old, node - top, new)
    weight = max(old["weight"][0], _LEAST_WEIGHT)
    stake = _Stake(
        terms.value, weight, stem["weight"][-1:].max(initial=max(weight, _LEAST_PARENT_WEIGHT))
    )
    cost = terms.price * (trees.bulk(crown) - trees.bulk(old))
    before = score(trees.on_stem(stem, old), fixed)
    goal = stake.value_for(stake.worth(before.value) + cost + _LEAST_PROFIT)
    tuned = tune(score(trees.on_stem(stem, crown), fixed), fixed, _TRIAL, goal)
    if tuned.value <= goal:
        return None
    if cost > 0 and terms.is_thrifty:  # added nodes get no credit for what tuning alone gains
        plain = tune(before, fixed, _TRIAL)
        if stake.worth(tuned.value) - cost <= stake.worth(plain.value):
            tuned = plain
    crown = tuned.tree[fixed:]
    crown["weight"] *= weight
    crown["weight"][0] = weight
    return crown


def reshape(
    tree: Tree, roots: list[int], trials: int, terms: Terms, rng: Generator
) -> dict[int, Tree]:
    """Try changes within the disjoint subtrees at `roots`. Returns those that changed, by root."""
    donors = Donors(tree)
    parts = {root: trees.subtree(tree, root) for root in roots}
    stems = {root: trees.stem_above(tree, root) for root in roots}
    odds = {root: _odds(part, stems[root], terms.limit) for root, part in parts.items()}
    changed = {}
    for _ in range(trials):
        totals = np.array([odds[root].sum() for root in roots])
        if not totals.any():
            break
        root = roots[_draw(totals, rng)]
        part = parts[root]
        node = _draw(odds[root], rng)
        changes = CHANGES
        prunable = np.flatnonzero((odds[root] > 0) & (part["kind"] != STOP))
        if len(prunable) > 0 and rng.random() < _PRUNING_CHANCE:
            node = int(prunable[rng.integers(len(prunable))])
            changes = PRUNINGS
        change = _pick_change(changes, part["kind"][node], rng)
        top = _pick_top(part, node, rng)
        fixed = len(stems[root])
        whole = trees.on_stem(stems[root], part)
        new = _changed(whole, fixed + node, change, terms, donors, rng)
        crown = _trial(whole, fixed + node, new, fixed + top, terms)
        if crown is None:
            continue
        parts[root] = trees.replaced(part, top, crown)
        changed[root] = parts[root]
        odds[root] = _odds(parts[root], stems[root], terms.limit)
        if root == 0:
            donors = Donors(parts[root])
    return changed


def _odds(part: Tree, stem: Tree, limit: int) -> np.ndarray:
    """For each node, the odds of a change there."""
    leaves = trees.leaves_below(part)
    odds = np.sqrt((part["weight"] + _LEAST_WEIGHT) / leaves)
    updates = np.count_nonzero(stem["kind"] == SEND) + trees.updates_so_far(part)
    odds[(part["kind"] == STOP) & (updates >= limit)] = 0
    odds[leaves > _MOST_CHANGED_LEAVES] = 0
    if len(stem) == 0:
        odds[0] = 0  # the first send stays
    return odds


def _pick_top(part: Tree, node: int, rng: Generator) -> int:
    """The node itself or a small ancestor."""
    leaves = trees.leaves_below(part)
    top = node
    for ancestor in trees.ancestors(part, node)[::-1]:
        if leaves[ancestor] > _MOST_TUNED_LEAVES or rng.random() > _CLIMB_CHANCE:
            break
        top = int(ancestor)
    return top
