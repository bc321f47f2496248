"""Kernels that mend the numbers of a tree after a change. The first `fixed` nodes are a stem."""

from adversary.methods.game_tree.chains import Leaves, Walk, enter, push, read_path
from adversary.methods.game_tree.trees import ASK, SEND, STOP, Tree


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
        for step in range(depth - 2, -1, -1):
            above = tree[walk.path[step]]
            if above["kind"] == SEND:
                sent = above["time"]
                size = above["size"]
                break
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
