"""Mend the numbers of a float tree after a change, and find its value, which is its least ratio.

The first `fixed` nodes of a tree are a stem, whose numbers stay. A cliff is a deadline at the very
end of some chain's work: any later, and that work is not pushed, so the ratio falls at once.

The functions that take a `Walk` are kernels. The others call them compiled.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from adversary.methods.game_tree.chains import (
    NONE,
    Leaves,
    Walk,
    enter,
    evaluate,
    new_leaves,
    new_walk,
    newest_send,
    push,
    read_path,
)
from adversary.methods.game_tree.trees import ASK, LEAST_GAP, SEND, STOP, Tree, copied
from simulator.runtime.compiler import compiled_for

_CLIFF_REACH = 0.15  # as a share of the newest update's size


class Scored(NamedTuple):
    tree: Tree
    value: float
    leaves: Leaves


def legalise(tree: Tree, walk: Walk, fixed: int, gap: float, unit: float) -> None:
    """Put times in order, and give each ask the latest time that it can have.

    Sizes, and times since the last send, become at least `gap`. An ask's w stays `unit` below s.
    """
    earliest = 0.0
    if fixed > 0:
        earliest = tree[fixed - 1]["time"]
    depth = 0
    for index in range(len(tree)):
        depth = enter(tree, walk.path, depth, index)
        if index < fixed:
            continue
        sent = 0.0
        size = 0.0
        newest = newest_send(tree, walk.path, depth)
        if newest != NONE:
            sent = tree[newest]["time"]
            size = tree[newest]["size"]
        node = tree[index]
        if node["kind"] == SEND:
            node["size"] = max(node["size"], gap)
        if node["kind"] == SEND or node["kind"] == STOP:
            node["time"] = max(node["time"], sent + gap, earliest)
        else:
            node["deadline"] = max(node["deadline"], sent + gap, earliest - size + unit)
            node["time"] = node["deadline"] + size - unit
    for index in range(len(tree) - 1, fixed - 1, -1):
        node = tree[index]
        if node["kind"] == ASK:
            yes = tree[index + 1]
            no = tree[index + 1 + yes["span"]]
            node["time"] = min(node["time"], yes["time"], no["time"])
            node["deadline"] = min(node["deadline"], node["time"])


def _pull_deadlines(
    tree: Tree, walk: Walk, position: int, end: float, fixed: int, reach: float
) -> bool:
    update = walk.updates[position]
    has_moved = False
    for fact in range(update["first_yes"], update["after_yes"]):
        node = tree[walk.yes_facts[fact]]
        overshoot = node["deadline"] - end
        is_free = walk.yes_facts[fact] >= fixed
        if is_free and end > update["sent"] and 0 < overshoot < reach * update["size"]:
            node["deadline"] = end
            has_moved = True
    return has_moved


def pull_onto_cliffs(tree: Tree, walk: Walk, leaves: Leaves, fixed: int, reach: float) -> bool:
    """Lower each deadline that a leaf's best chain escapes by less than `reach` times the size.

    Returns whether any has moved.
    """
    has_moved = False
    depth = 0
    for node in range(len(tree)):
        depth = enter(tree, walk.path, depth, node)
        if tree[node]["kind"] != STOP:
            continue
        end = 0.0
        for position in range(read_path(tree, walk, depth)):
            update = walk.updates[position]
            has_moved |= _pull_deadlines(tree, walk, position, end, fixed, reach)
            if leaves.online_chain[node] >> position & 1:
                end = max(max(end, update["sent"]) + update["size"], update["earliest_end"])
            else:
                end += push(tree, walk, position, end)[0]
    return has_moved


def transplant(tree: Tree, walk: Walk, origin: float, sent: float, scale: float, room: int) -> int:
    """Move the time `origin` to `sent` and scale the tree about it, in place.

    A send with `room` sends above it becomes a stop. Returns the number of nodes that are left.
    """
    ends = walk.path  # where the subtrees of the sends above end
    sends = 0
    kept = 0
    index = 0
    while index < len(tree):
        while sends > 0 and ends[sends - 1] <= index:
            sends -= 1
        tree[kept] = tree[index]
        node = tree[kept]
        node["time"] = sent + scale * (node["time"] - origin)
        node["deadline"] = sent + scale * (node["deadline"] - origin)
        node["size"] *= scale
        if node["kind"] == SEND and sends >= room:
            node["kind"] = STOP
            node["time"] += node["size"]
            index += node["span"] - 1
        elif node["kind"] == SEND:
            ends[sends] = index + node["span"]
            sends += 1
        kept += 1
        index += 1
    for index in range(kept - 1, -1, -1):
        span = 1
        if tree[index]["kind"] != STOP:
            span += tree[index + 1]["span"]
        if tree[index]["kind"] == ASK:
            span += tree[index + span]["span"]
        tree[index]["span"] = span
    return kept


def run(kernel: Callable[..., Any], *arguments: Any) -> Any:
    return compiled_for(kernel, *arguments)(*arguments)


@cache
def _walk_of_size(bits: int) -> Walk:
    return new_walk(1 << bits)


def walk_for(tree: Tree) -> Walk:
    """Room to walk this tree. It is shared, so a process runs one task at a time."""
    return _walk_of_size(len(tree).bit_length())


def score(tree: Tree, fixed: int = 0, gap: float = LEAST_GAP, unit: float = 0.0) -> Scored:
    """Make the tree legal in place, below its first `fixed` nodes, and evaluate it."""
    walk = walk_for(tree)
    leaves = new_leaves(len(tree))
    run(legalise, tree, walk, fixed, gap, unit)
    return Scored(tree, run(evaluate, tree, walk, leaves), leaves)


def transplanted(tree: Tree, origin: float, sent: float, scale: float, room: int) -> Tree:
    """A copy of a subtree, moved and scaled, with at most `room` updates on a branch."""
    new = copied(tree)
    return new[: run(transplant, new, walk_for(new), origin, sent, scale, room)]


def score_on_cliffs(tree: Tree, fixed: int) -> Scored:
    """The better of the tree and of a copy whose deadlines are pulled back onto nearby cliffs."""
    plain = score(tree, fixed)
    pulled = copied(tree)
    if not run(pull_onto_cliffs, pulled, walk_for(tree), plain.leaves, fixed, _CLIFF_REACH):
        return plain
    return max(plain, score(pulled, fixed), key=lambda scored: scored.value)
