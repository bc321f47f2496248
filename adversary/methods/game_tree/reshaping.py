"""Try changes of shape on parts of a tree, and keep those that are worth their size.

A change gives a new subtree for a site, whose numbers need not be legal yet. It is mended, tuned
along with a small ancestor, and judged by its estimated effect on the value of the whole tree.
To add a change, write such a function and give it a row in `CHANGES`.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.scoring import score, score_on_cliffs, transplanted
from adversary.methods.game_tree.trees import ASK, SEND, STOP, Tree
from adversary.methods.game_tree.tuning import Climb, tune

_EXTRA_LEAVES = 5  # a graft has at most this many more leaves than twice those that it replaces
_SHAKE = 0.1  # as a share of the newest update's size
_SPLIT_GRAFT_CHANCE = 0.7

_TRIAL = Climb(first_radius=0.03, last_radius=0.001, steps=12, probes=2)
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


class Donors:
    """The subtrees of one tree, to be grafted elsewhere."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        leaves = trees.leaves_below(tree)
        self._by_leaves = 1 + np.argsort(leaves[1:], kind="stable")
        self._leaves = leaves[self._by_leaves].tolist()
        self._newest = np.zeros(len(tree), np.int64)  # the send just above each node
        for node in np.flatnonzero(tree["kind"] == SEND):
            self._newest[node + 1 : node + tree["span"][node]] = node

    def pick(self, fewest: int, most: int, rng: Generator) -> tuple[Tree, np.void]:
        """A subtree with about so many leaves, and the send just above it."""
        after = bisect_right(self._leaves, most)
        first = min(bisect_left(self._leaves, fewest), after - 1)
        node = self._by_leaves[first + int(rng.random() * (after - first))]
        return trees.subtree(self.tree, node), self.tree[self._newest[node]]


class Site(NamedTuple):
    """The place of a change."""

    old: Tree
    leaves: int  # of `old`
    sent: float  # the send just above it
    size: float
    room: int  # how many more updates a branch may have
    donors: Donors


def graft(site: Site, rng: Generator) -> Tree:
    """A subtree from elsewhere, shifted and scaled so that the sends just above them coincide."""
    fewest = max(site.leaves // 2, 2)
    donor, newest = site.donors.pick(fewest, 2 * site.leaves + _EXTRA_LEAVES, rng)
    if newest["time"] == site.sent and len(donor) == len(site.old):  # the subtree itself
        return shake(site, rng)
    return transplanted(donor, newest["time"], site.sent, site.size / newest["size"], site.room)


def grow(site: Site, rng: Generator) -> Tree:
    """A send, an ask and two stops."""
    horizon = site.old["time"][0]
    sent = site.sent + rng.uniform(0.2, 1.1) * (horizon - site.sent)
    size = site.size * rng.uniform(0.05, 1.2)
    deadline = sent + size * rng.uniform(0.05, 1)
    yes = trees.stop(deadline + size * rng.uniform(0.3, 2))
    no = trees.stop(deadline + size * rng.uniform(1, 2))
    return trees.send(sent, size, trees.ask(deadline, deadline, yes, no))


def split(site: Site, rng: Generator) -> Tree:
    """A new ask, with the old subtree on one side and a copy or a graft on the other."""
    other = site.old
    if rng.random() < _SPLIT_GRAFT_CHANCE:
        other = graft(site, rng)
    time = min(site.old["time"][0], other["time"][0])
    deadline = time - rng.random() * min(site.size, max(time - site.sent, 0))
    if rng.random() < 0.5:
        return trees.ask(time, deadline, site.old, other)
    return trees.ask(time, deadline, other, site.old)


def drop(site: Site, rng: Generator) -> Tree:
    """One side of an ask, without the ask."""
    sides = trees.children(site.old, 0)
    return trees.subtree(site.old, sides[rng.integers(len(sides))])


def cut(site: Site, rng: Generator) -> Tree:
    """A stop, near the time of some node of the old subtree."""
    return trees.stop(site.old["time"][rng.integers(len(site.old))])


def shake(site: Site, rng: Generator) -> Tree:
    """The old subtree with noise on its numbers."""
    new = site.old.copy()
    for field in ("time", "size", "deadline"):
        new[field] += rng.normal(0, _SHAKE * site.size, len(new))
    return new


class Change(NamedTuple):
    make: Callable[[Site, Generator], Tree]
    odds: float
    kinds: tuple[int, ...]  # of the nodes that it applies to
    copies: int  # the best of at most this many is tuned


CHANGES: tuple[Change, ...] = (
    Change(graft, 8, (SEND, ASK, STOP), 40),
    Change(grow, 3, (STOP,), 10),
    Change(split, 3, (SEND, ASK, STOP), 20),
    Change(drop, 0.5, (ASK,), 3),
    Change(shake, 0.3, (SEND, ASK), 2),
)
PRUNINGS = (
    Change(drop, 4, (ASK,), 4),
    Change(cut, 1, (SEND, ASK), 4),
)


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
