"""The value of a float tree, which is its least ratio, through the compiled kernels."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from adversary.methods.game_tree import chains, repairs
from adversary.methods.game_tree.trees import LEAST_GAP, Tree, copied
from simulator.runtime.compiler import compiled_for

_CLIFF_REACH = 0.15  # as a share of the newest update's size


class Scored(NamedTuple):
    tree: Tree
    value: float
    leaves: chains.Leaves


def run(kernel: Callable[..., Any], *arguments: Any) -> Any:
    return compiled_for(kernel, *arguments)(*arguments)


@cache
def _walk_of_size(bits: int) -> chains.Walk:
    return chains.new_walk(1 << bits)


def walk_for(tree: Tree) -> chains.Walk:
    """Room to walk this tree. It is shared, so a process runs one task at a time."""
    return _walk_of_size(len(tree).bit_length())


def score(tree: Tree, fixed: int = 0, gap: float = LEAST_GAP, unit: float = 0.0) -> Scored:
    """Make the tree legal in place, below its first `fixed` nodes, and evaluate it."""
    walk = walk_for(tree)
    leaves = chains.new_leaves(len(tree))
    run(repairs.legalise, tree, walk, fixed, gap, unit)
    return Scored(tree, run(chains.evaluate, tree, walk, leaves), leaves)


def transplanted(tree: Tree, origin: float, sent: float, scale: float, room: int) -> Tree:
    """A copy of a subtree, moved and scaled, with at most `room` updates on a branch."""
    new = copied(tree)
    return new[: run(repairs.transplant, new, walk_for(new), origin, sent, scale, room)]


def score_on_cliffs(tree: Tree, fixed: int) -> Scored:
    """The better of the tree and of a copy whose deadlines are pulled back onto nearby cliffs."""
    plain = score(tree, fixed)
    pulled = copied(tree)
    if not run(repairs.pull_onto_cliffs, pulled, walk_for(tree), plain.leaves, fixed, _CLIFF_REACH):
        return plain
    return max(plain, score(pulled, fixed), key=lambda scored: scored.value)
