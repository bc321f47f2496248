"""Kernels that give the ratio at each leaf of a float tree, by the checker's recursion on chains.

A chain is a subset of the updates on the path to a leaf, kept as the bits of an integer.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adversary.methods.game_tree.trees import ASK, MOST_UPDATES, SEND, STOP, Tree

CLIFF_TOLERANCE = 1e-8  # good trees have a deadline just at the end of some chain's work
NONE = -1
_MOST_CHAINS = 4096
_CROWDED = 12  # with this many chains that end in one update, only the undominated are added

_UPDATE = np.dtype(
    [
        ("node", np.int64),
        ("sent", np.float64),
        ("size", np.float64),
        ("earliest_end", np.float64),  # by its no facts
        ("no_fact", np.int64),  # the ask that gives `earliest_end`
        ("first_yes", np.int64),  # its yes facts are this range of `Walk.yes_facts`
        ("after_yes", np.int64),
    ]
)
_CHAIN = np.dtype(
    [("members", np.int64), ("last", np.float64), ("end", np.float64), ("saved", np.float64)]
)


class Walk(NamedTuple):
    """Room for the path to one leaf and for its chains."""

    path: NDArray[np.int64]
    updates: NDArray[Any]
    yes_facts: NDArray[np.int64]
    chains: NDArray[Any]


def new_walk(nodes: int) -> Walk:
    return Walk(
        path=np.empty(nodes, np.int64),
        updates=np.empty(MOST_UPDATES, _UPDATE),
        yes_facts=np.empty(nodes, np.int64),
        chains=np.empty(_MOST_CHAINS, _CHAIN),
    )


def enter(tree: Tree, path: NDArray[np.int64], depth: int, node: int) -> int:
    """Move the path's end on to the next node of the array. Returns the path's new length."""
    while depth > 0 and path[depth - 1] + tree[path[depth - 1]]["span"] <= node:
        depth -= 1
    path[depth] = node
    return depth + 1


def newest_send(tree: Tree, path: NDArray[np.int64], depth: int) -> int:
    """The nearest send above the path's end, or NONE."""
    for step in range(depth - 2, -1, -1):
        if tree[path[step]]["kind"] == SEND:
            return path[step]
    return NONE


def read_path(tree: Tree, walk: Walk, depth: int) -> int:
    """Note the updates and facts on the path to a leaf. Returns the number of updates."""
    count = 0
    facts = 0
    for step in range(depth - 1):
        index = walk.path[step]
        node = tree[index]
        if node["kind"] == SEND:
            update = walk.updates[count]
            update["node"] = index
            update["sent"] = node["time"]
            update["size"] = node["size"]
            update["earliest_end"] = 0.0
            update["no_fact"] = NONE
            update["first_yes"] = facts
            update["after_yes"] = facts
            count += 1
            continue
        update = walk.updates[count - 1]
        if node["kind"] == ASK and walk.path[step + 1] == index + 1:
            walk.yes_facts[facts] = index
            facts += 1
            update["after_yes"] = facts
        elif node["deadline"] + update["size"] > update["earliest_end"]:
            update["earliest_end"] = node["deadline"] + update["size"]
            update["no_fact"] = index
    return count


def push(tree: Tree, walk: Walk, position: int, end: float) -> tuple[float, int]:
    """How far an update's yes facts push older work that ends at `end`, and which ask does so."""
    update = walk.updates[position]
    longest = 0.0
    cause = NONE
    for fact in range(update["first_yes"], update["after_yes"]):
        node = tree[walk.yes_facts[fact]]
        service = node["time"] - node["deadline"]
        if end >= node["deadline"] - CLIFF_TOLERANCE and service >= longest:
            longest = service
            cause = walk.yes_facts[fact]
    return longest, cause


def _keep(chains: NDArray[Any], first: int, new: int, margin: float) -> int:
    """Admit chain `new` among its rivals from `first` on. Returns the new number of chains."""
    end = chains[new]["end"]
    saved = chains[new]["saved"]
    if new - first >= _CROWDED:
        margin = 0.0
    for rival in range(first, new):
        if chains[rival]["end"] <= end and chains[rival]["saved"] >= saved + margin:
            return new
    kept = first
    for rival in range(first, new + 1):
        is_beaten = chains[rival]["end"] >= end and chains[rival]["saved"] + margin <= saved
        if rival == new or not is_beaten:
            chains[kept] = chains[rival]
            kept += 1
    return kept


def list_chains(
    tree: Tree, walk: Walk, count: int, horizon: float, with_facts: bool, margin: float
) -> int:
    """List the chains that no other dominates by `margin` of area. Returns how many they are."""
    chains = walk.chains
    chains[0]["members"] = 0
    chains[0]["last"] = 0.0
    chains[0]["end"] = 0.0
    chains[0]["saved"] = 0.0
    total = 1
    for position in range(count):
        update = walk.updates[position]
        older = total
        for index in range(older):
            chain = chains[index]
            end = max(chain["end"], update["sent"]) + update["size"]
            delivery = end
            if with_facts:
                end = max(end, update["earliest_end"])
                delivery = end
                for later in range(position + 1, count):
                    if delivery < walk.updates[later]["sent"] or delivery >= horizon:
                        break
                    delivery += push(tree, walk, later, delivery)[0]
                chain["end"] += push(tree, walk, position, chain["end"])[0]
            if delivery >= horizon or total == len(chains):
                continue
            longer = chains[total]
            longer["members"] = chain["members"] | (1 << position)
            longer["last"] = update["sent"]
            longer["end"] = end
            drop_in_age = update["sent"] - chain["last"]
            longer["saved"] = chain["saved"] + drop_in_age * (horizon - delivery)
            total = _keep(chains, older, total, margin)
    return total


def best_listed(walk: Walk, total: int) -> int:
    best = 0
    for index in range(1, total):
        if walk.chains[index]["saved"] > walk.chains[best]["saved"]:
            best = index
    return best


class Leaves(NamedTuple):
    """What `evaluate` finds, indexed by node. All but stops have an infinite ratio."""

    ratio: NDArray[np.float64]
    optimum: NDArray[np.float64]
    online_chain: NDArray[np.int64]
    offline_chain: NDArray[np.int64]


def new_leaves(nodes: int) -> Leaves:
    return Leaves(
        ratio=np.empty(nodes),
        optimum=np.empty(nodes),
        online_chain=np.empty(nodes, np.int64),
        offline_chain=np.empty(nodes, np.int64),
    )


def evaluate(tree: Tree, walk: Walk, leaves: Leaves) -> float:
    """Fill in `leaves`, and return the least ratio."""
    value = np.inf
    depth = 0
    for node in range(len(tree)):
        depth = enter(tree, walk.path, depth, node)
        if tree[node]["kind"] != STOP:
            leaves.ratio[node] = np.inf
            continue
        count = read_path(tree, walk, depth)
        horizon = tree[node]["time"]
        for with_facts in (False, True):
            total = list_chains(tree, walk, count, horizon, with_facts, 0.0)
            best = walk.chains[best_listed(walk, total)]
            area = horizon * horizon / 2 - best["saved"]
            if with_facts:
                leaves.ratio[node] = area / leaves.optimum[node]
                leaves.online_chain[node] = best["members"]
            else:
                leaves.optimum[node] = area
                leaves.offline_chain[node] = best["members"]
        value = min(value, leaves.ratio[node])
    return value
