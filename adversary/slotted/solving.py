"""Build the graph of pairs, and find its cycle of highest ratio with a potential that proves it.

At a trial ratio p/q a node weighs q (2 A + 1) - p (2 B + 1), where A and B are the two ages.
Sweeps compute the heaviest paths. If those close a cycle, its ratio is the next trial. If they
settle, their weights are a potential h >= 0 with h(u) >= weight(u) + h(v) on every edge.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adversary.slotted import kernels
from adversary.slotted.inputs import TooLarge
from adversary.slotted.kernels import FULL, NO_NODE, Graph, Paths, Sides
from adversary.slotted.offline_side import OfflineTable
from adversary.slotted.policy_side import PolicyTable
from simulator.model.numbers import Array
from simulator.runtime.compiler import compiled_for

MOST_PAIRS = 16_000_000
MOST_EDGES = 11 * MOST_PAIRS  # which lowers the limit on pairs for sizes above 5
FIRST_ROOM = 250_000  # in pairs
ROOM_GROWTH = 8
NODES_BETWEEN_REPORTS = 250_000


class Solution(NamedTuple):
    """The highest ratio of a cycle, and the evidence for both sides."""

    ratio: Fraction
    lead_in: list[int]  # the moves from the start to that cycle
    cycle: list[int]  # the moves around it
    policy: Array  # the policy's state at each node
    offline: Array
    potential: Array


def _run(kernel: Callable[..., Any], *arguments: Any) -> Any:
    return compiled_for(kernel, *arguments)(*arguments)


def _graph_within(room: int, sides: Sides, say: Callable[[str], None]) -> Graph | None:
    """The pairs that can be reached, unless there are more than `room`."""
    successors = np.empty((room, sides.offline_moves.shape[1]), np.int32)
    policy, offline, parent = (np.zeros(room, np.int32) for _ in range(3))
    graph = Graph(policy, offline, parent, successors)
    cells = np.full(2 << room.bit_length(), NO_NODE, np.int32)
    done = 0
    count = 1  # no edge leads back to the start, so it needs no cell
    while done < count:
        last = min(count, done + NODES_BETWEEN_REPORTS)
        count = _run(kernels.expand, sides, graph, cells, done, last, count)
        if count == FULL:
            return None
        done = last
        say(f"{count:,} pairs of states")
    return Graph(*(column[:count] for column in graph))


def _graph(sides: Sides, say: Callable[[str], None]) -> Graph:
    limit = min(MOST_PAIRS, MOST_EDGES // sides.offline_moves.shape[1])
    room = min(FIRST_ROOM, limit)
    while (graph := _graph_within(room, sides, say)) is None:
        if room == limit:
            raise TooLarge(f"the graph passed the limit of {limit:,} pairs of states")
        room = min(room * ROOM_GROWTH, limit)
    return graph


def _cycle_at(node: int, pointer: Array) -> list[int]:
    """The nodes of a cycle of pointers, beginning with the one nearest to the start."""
    nodes = [node]
    while (node := int(pointer[node])) != nodes[0]:
        nodes.append(node)
    nearest = nodes.index(min(nodes))
    return nodes[nearest:] + nodes[:nearest]


def _way_to(node: int, graph: Graph) -> list[int]:
    nodes = [node]
    while nodes[-1] != 0:
        nodes.append(int(graph.parent[nodes[-1]]))
    return nodes[::-1]


def _moves(nodes: list[int], graph: Graph) -> list[int]:
    return [graph.successors[node].tolist().index(after) for node, after in pairwise(nodes)]


def _costs(table: PolicyTable | OfflineTable) -> Array:
    return np.array([2 * state.age + 1 for state in table.states], np.int64)


def solve(policy: PolicyTable, offline: OfflineTable, say: Callable[[str], None]) -> Solution:
    """Raises `TooLarge` if the pairs pass their limit. `say` gets remarks on the progress."""
    sides = Sides(policy.moves, offline.moves, _costs(policy), _costs(offline))
    graph = _graph(sides, say)
    count = len(graph.policy)
    paths = Paths(
        np.zeros(count, np.int64), np.full(count, NO_NODE, np.int32), np.empty(count, np.int32)
    )
    ratio = Fraction(0)  # below that of every cycle, so that one is found
    cycle: list[int] = []
    while _run(kernels.sweep, sides, graph, paths, ratio.numerator, ratio.denominator):
        node = _run(kernels.worst_cycle, sides, graph, paths)
        if node != NO_NODE:
            cycle = _cycle_at(node, paths.pointer)
            online_cost = int(sides.policy_cost[graph.policy[cycle]].sum())
            ratio = Fraction(online_cost, int(sides.offline_cost[graph.offline[cycle]].sum()))
            paths.potential.fill(0)
            paths.pointer.fill(NO_NODE)
        say(f"sweeping {count:,} pairs of states at the ratio {ratio}")
    lead_in = _moves(_way_to(cycle[0], graph), graph)
    around = _moves([*cycle, cycle[0]], graph)
    return Solution(ratio, lead_in, around, graph.policy, graph.offline, paths.potential)
