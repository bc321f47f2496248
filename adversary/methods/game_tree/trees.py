"""Game trees in floats: one array of nodes, each followed by its subtrees, yes before no.

An ask (t, w) is kept as its time and its deadline d = t - w. Yes means that older work which cannot
end before d is pushed by w. No means that the newest update ends at d + s or later.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SEND = 0
ASK = 1
STOP = 2
ANSWERED_NO = 3  # an ask in a stem that only its no side follows

MOST_UPDATES = 60  # a chain is a set of bits in one integer
LEAST_GAP = 1e-5  # the least size, and the least time after a send; the first send is at 1

NODE = np.dtype(
    [
        ("kind", np.int64),
        ("span", np.int64),  # how many nodes its subtree has
        ("time", np.float64),
        ("size", np.float64),  # of a send
        ("deadline", np.float64),  # of an ask
        ("weight", np.float64),  # how fast the tree's value rises with the subtree's
    ]
)
_FIELDS = NODE.names or ()
_BYTES = np.dtype((np.void, NODE.itemsize))

Tree = NDArray[Any]


def joined(*parts: Tree) -> Tree:
    """The nodes of all parts in a new array. As plain bytes they are copied much faster."""
    return np.concatenate([part.view(_BYTES) for part in parts]).view(NODE)


def copied(tree: Tree) -> Tree:
    return tree.view(_BYTES).copy().view(NODE)


def stop(time: float) -> Tree:
    return np.array([(STOP, 1, time, 0, 0, 0)], NODE)


def send(time: float, size: float, rest: Tree) -> Tree:
    return joined(np.array([(SEND, 1 + len(rest), time, size, 0, 0)], NODE), rest)


def ask(time: float, deadline: float, yes: Tree, no: Tree) -> Tree:
    span = 1 + len(yes) + len(no)
    return joined(np.array([(ASK, span, time, 0, deadline, 0)], NODE), yes, no)


def subtree(tree: Tree, node: int) -> Tree:
    return tree[node : node + tree["span"][node]]


def children(tree: Tree, node: int) -> list[int]:
    kind = tree["kind"][node]
    if kind == STOP:
        return []
    first = node + 1
    if kind == SEND:
        return [first]
    return [first, first + int(tree["span"][first])]


def ancestors(tree: Tree, node: int) -> NDArray[np.intp]:
    """The nodes above `node`, from the root down."""
    return np.flatnonzero(np.arange(node) + tree["span"][:node] > node)


def replaced(tree: Tree, node: int, new: Tree) -> Tree:
    """A copy of the tree with `new` in place of the subtree at `node`."""
    span = tree["span"][node]
    result = joined(tree[:node], new, tree[node + span :])
    result["span"][ancestors(tree, node)] += len(new) - span
    return result


def stem_above(tree: Tree, node: int) -> Tree:
    """The path that leads to `node`, with the answers on the way."""
    path = ancestors(tree, node)
    stem = tree[path]
    following = np.append(path[1:], node)
    stem["kind"][following != path + 1] = ANSWERED_NO
    return stem


def on_stem(stem: Tree, crown: Tree) -> Tree:
    """A subtree below its path: all that its value depends on."""
    tree = joined(stem, crown)
    tree["span"][: len(stem)] = np.arange(len(tree), len(crown), -1)
    return tree


def sum_below(tree: Tree, amounts: NDArray[Any]) -> NDArray[Any]:
    """For each node, the sum of `amounts` over its subtree."""
    totals = np.concatenate(([0], np.cumsum(amounts)))
    return totals[np.arange(len(tree)) + tree["span"]] - totals[:-1]


def leaves_below(tree: Tree) -> NDArray[np.int64]:
    return sum_below(tree, tree["kind"] == STOP)


def leaf_count(tree: Tree) -> int:
    return int(np.count_nonzero(tree["kind"] == STOP))


def bulk(tree: Tree) -> float:
    """The size that a tree pays for: half a unit for each send or stop."""
    return int(np.count_nonzero(tree["kind"] != ASK)) / 2


def updates_so_far(tree: Tree) -> NDArray[np.int64]:
    """For each node, the number of sends from the root down to it, itself included."""
    is_send = tree["kind"] == SEND
    sends = np.flatnonzero(is_send)
    ended = np.bincount(sends + tree["span"][sends], minlength=len(tree) + 1)
    return np.cumsum(is_send - ended[:-1])


def most_updates(tree: Tree) -> int:
    return int(updates_so_far(tree).max())


def from_nested(nested: list[Any]) -> Tree:
    """The float form of a legal integer tree, scaled so that its root is at time 1."""
    unit = nested[1]

    def convert(node: list[Any]) -> Tree:
        time = node[1] / unit
        if node[0] == "send":
            return send(time, node[2] / unit, convert(node[3]))
        if node[0] == "ask":
            return ask(time, (node[1] - node[2]) / unit, convert(node[3]), convert(node[4]))
        return stop(time)

    return convert(nested)


def to_nested(tree: Tree, node: int = 0) -> list[Any]:
    """The certificate's form of a tree whose numbers are whole."""
    time = int(tree["time"][node])
    below = [to_nested(tree, child) for child in children(tree, node)]
    if tree["kind"][node] == SEND:
        return ["send", time, int(tree["size"][node]), *below]
    if tree["kind"][node] == ASK:
        return ["ask", time, time - int(tree["deadline"][node]), *below]
    return ["stop", time]


def to_json(tree: Tree) -> list[list[float]]:
    return [list(node) for node in tree.tolist()]


def from_json(rows: Any) -> Tree:
    """The inverse of `to_json`. Raises ValueError unless kernels can safely walk the result."""
    table = np.array(rows, dtype=float)
    if table.ndim != 2 or table.shape[1] != len(_FIELDS) or not np.isfinite(table).all():
        raise ValueError(f"a tree is a list of nodes of {len(_FIELDS)} finite numbers")
    tree = np.zeros(len(table), NODE)
    for name, column in zip(_FIELDS, table.T, strict=True):
        tree[name] = column.clip(-np.iinfo(np.int32).max, np.iinfo(np.int32).max)
    _check_shape(tree)
    if (tree["time"] <= 0).any() or (tree["weight"] < 0).any():
        raise ValueError("a tree has a time that is not positive or a negative weight")
    return tree


def _check_shape(tree: Tree) -> None:
    child_counts = {STOP: 0, SEND: 1, ASK: 2}
    spans: list[int] = []  # of the subtrees that await a parent
    for kind, span in tree[["kind", "span"]][::-1].tolist():
        if kind not in child_counts or len(spans) < child_counts[kind]:
            raise ValueError("a tree has a node of no known kind, or one that lacks a child")
        if span != 1 + sum(spans.pop() for _ in range(child_counts[kind])):
            raise ValueError("a tree has a node whose span is wrong")
        spans.append(span)
    if len(spans) != 1:
        raise ValueError("a tree has more than one root")
