"""The compiled loops over the graph, whose nodes pair a policy state with an offline state."""

from typing import NamedTuple

from adversary.slotted.inputs import NO_MOVE
from adversary.slotted.offline_side import size_of
from simulator.model.numbers import Array

NO_NODE = -1
FULL = -1
# Odd multipliers that scatter pairs over the hash table. No product passes 63 bits.
POLICY_SCATTER = 2_654_435_761_987
OFFLINE_SCATTER = 1_140_071_481_933
DROPPED_BITS = 16


class Sides(NamedTuple):
    """Both tables. A cost is twice the area of one slot, 2 age + 1."""

    policy_moves: Array
    offline_moves: Array
    policy_cost: Array
    offline_cost: Array


class Graph(NamedTuple):
    """Nodes in breadth-first order, so node 0 is the start."""

    policy: Array  # the policy's state at each node
    offline: Array
    parent: Array  # the node before it on a shortest way from the start
    successors: Array  # by node and move


class Paths(NamedTuple):
    """The heaviest path found so far from each node."""

    potential: Array  # its weight, which is 0 for the empty path
    pointer: Array  # its next node, or NO_NODE
    walk: Array  # scratch for `worst_cycle`


def cell_of(graph: Graph, cells: Array, policy: int, offline: int) -> int:
    """The cell of the hash table that holds this pair's node, or the empty one where it belongs."""
    mask = len(cells) - 1
    cell = ((policy * POLICY_SCATTER + offline * OFFLINE_SCATTER) >> DROPPED_BITS) & mask
    while cells[cell] != NO_NODE:
        if graph.policy[cells[cell]] == policy and graph.offline[cells[cell]] == offline:
            break
        cell = (cell + 1) & mask
    return cell


def expand(sides: Sides, graph: Graph, cells: Array, first: int, last: int, count: int) -> int:
    """Give their edges to the nodes from `first` up to `last`. The new count of nodes, or FULL."""
    for node in range(first, last):
        for move in range(graph.successors.shape[1]):
            graph.successors[node, move] = NO_NODE
            offline = sides.offline_moves[graph.offline[node], move]
            if offline == NO_MOVE:
                continue
            policy = sides.policy_moves[graph.policy[node], size_of(move)]
            cell = cell_of(graph, cells, policy, offline)
            if cells[cell] == NO_NODE:
                if count == len(graph.policy):
                    return FULL
                graph.policy[count] = policy
                graph.offline[count] = offline
                graph.parent[count] = node
                cells[cell] = count
                count += 1
            graph.successors[node, move] = cells[cell]
    return count


def sweep(sides: Sides, graph: Graph, paths: Paths, p: int, q: int) -> bool:
    """Raise each potential to what its edges demand at the ratio p/q. Whether any rose."""
    has_risen = False
    for node in range(len(graph.policy) - 1, -1, -1):
        weight = q * sides.policy_cost[graph.policy[node]]
        weight -= p * sides.offline_cost[graph.offline[node]]
        for move in range(graph.successors.shape[1]):
            after = graph.successors[node, move]
            if after != NO_NODE and weight + paths.potential[after] > paths.potential[node]:
                paths.potential[node] = weight + paths.potential[after]
                paths.pointer[node] = after
                has_risen = True
    return has_risen


def cycle_costs(sides: Sides, graph: Graph, pointer: Array, start: int) -> tuple[int, int]:
    """The costs of the policy and of the offline side around the cycle of pointers at `start`."""
    online = offline = 0
    node = start
    while True:
        online += sides.policy_cost[graph.policy[node]]
        offline += sides.offline_cost[graph.offline[node]]
        node = pointer[node]
        if node == start:
            return online, offline


def worst_cycle(sides: Sides, graph: Graph, paths: Paths) -> int:
    """A node on the cycle of pointers with the highest ratio, or NO_NODE if they close none.

    A pointer is set only when a potential rises, so each such cycle has a ratio above that of the
    sweeps. Floats only choose among them.
    """
    for node in range(len(paths.walk)):
        paths.walk[node] = NO_NODE
    worst = NO_NODE
    highest = 0.0
    for start in range(len(paths.walk)):
        node = start
        while node != NO_NODE and paths.walk[node] == NO_NODE:
            paths.walk[node] = start
            node = paths.pointer[node]
        if node != NO_NODE and paths.walk[node] == start:
            online, offline = cycle_costs(sides, graph, paths.pointer, node)
            if online / offline > highest:
                highest = online / offline
                worst = node
    return worst
