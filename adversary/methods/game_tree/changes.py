"""Changes of shape. Each gives a new subtree for a site, whose numbers need not be legal yet."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.scoring import transplanted
from adversary.methods.game_tree.trees import ASK, SEND, STOP, Tree

_EXTRA_LEAVES = 5  # a graft has at most this many more leaves than twice those that it replaces
_SHAKE = 0.1  # as a share of the newest update's size
_SPLIT_GRAFT_CHANCE = 0.7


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
