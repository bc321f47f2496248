"""Kernels that turn a tree into a linear program for its next step.

The program maximises the rise in value, subject to the linearised ratio of each near-best chain at
each leaf, to the order of times, and to the pushes that those chains rely on.

Each node has two columns: its time, and its size or deadline. A row says that a sum of
coefficient × move is at least -slack. A sum under construction is a linked list of terms, named by
its newest term, so that sums share their beginnings. The empty sum is NONE.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adversary.methods.game_tree.chains import (
    NONE,
    Leaves,
    Walk,
    best_listed,
    enter,
    list_chains,
    newest_send,
    push,
    read_path,
)
from adversary.methods.game_tree.trees import ASK, LEAST_GAP, MOST_UPDATES, SEND, STOP, Tree

_TERM = np.dtype([("column", np.int64), ("coefficient", np.float64), ("previous", np.int64)])
_COUNTS = np.dtype(
    [("terms", np.int64), ("rows", np.int64), ("entries", np.int64), ("columns", np.int64)]
)
_MOST_TERMS = 16 * MOST_UPDATES**2  # two chains, each with a sum for each member
_ROWS_PER_NODE = 64
_ENTRIES_PER_ROW = 32
_SPARE_COLUMNS_PER_NODE = 8
_NEGLIGIBLE = 1e-9
_HASH_MULTIPLIER = 1_000_003

_NEAR_BEST = 0.5  # a chain is near the best if their ratios differ by this many radii
_MOST_NEAR_BEST = 5
_NEAR_TIE = 3.0  # in radii

_TIE = np.dtype([("members", np.int64), ("column", np.int64)])


class LinearProgram(NamedTuple):
    """A linear program by rows. A column's variable is its move divided by its `reach`."""

    counts: NDArray[Any]  # one record
    terms: NDArray[Any]
    pending: NDArray[np.float64]  # the coefficients of the row being written, by column
    reach: NDArray[np.float64]  # 0 for a number that is fixed
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: NDArray[np.float64]
    slack: NDArray[np.float64]
    leaf: NDArray[np.int64]  # the stop whose ratio a row bounds, or NONE
    key: NDArray[np.int64]  # a hash of a row's terms, by which a repeated row is known
    seen: NDArray[np.int64]  # a hash table of rows, by key


def new_program(nodes: int) -> LinearProgram:
    rows = _ROWS_PER_NODE * nodes
    columns = gain_column(nodes) + _SPARE_COLUMNS_PER_NODE * nodes
    return LinearProgram(
        counts=np.zeros(1, _COUNTS),
        terms=np.empty(_MOST_TERMS, _TERM),
        pending=np.zeros(columns),
        reach=np.zeros(columns),
        starts=np.zeros(rows + 1, np.int32),
        columns=np.empty(rows * _ENTRIES_PER_ROW, np.int32),
        coefficients=np.empty(rows * _ENTRIES_PER_ROW),
        slack=np.empty(rows),
        leaf=np.empty(rows, np.int64),
        key=np.empty(rows, np.int64),
        seen=np.zeros(rows + 1, np.int64),
    )


def time_column(node: Any) -> Any:
    return 2 * node


def amount_column(node: Any) -> Any:
    """The column of a send's size or of an ask's deadline."""
    return 2 * node + 1


def gain_column(nodes: int) -> int:
    """The column of the rise in the tree's value. Columns after it are spare."""
    return 2 * nodes


def plus(program: LinearProgram, total: int, column: int, coefficient: float) -> int:
    """The sum `total` and one more term."""
    if program.reach[column] == 0:
        return total
    index = program.counts[0]["terms"]
    program.counts[0]["terms"] = index + 1
    term = program.terms[index]
    term["column"] = column
    term["coefficient"] = coefficient
    term["previous"] = total
    return index


def plus_multiple(program: LinearProgram, total: int, other: int, factor: float) -> int:
    """The sum `total` and `factor` times the sum `other`."""
    while other != NONE:
        term = program.terms[other]
        total = plus(program, total, term["column"], factor * term["coefficient"])
        other = term["previous"]
    return total


def add_row(program: LinearProgram, total: int, slack: float, leaf: int) -> None:
    """Require `total` >= -slack, unless no move within reach can break that or it is there already.

    A row that finds no room is left out, which is safe because every step is evaluated.
    """
    counts = program.counts[0]
    first = counts["entries"]
    if counts["rows"] == len(program.slack) or first + counts["terms"] > len(program.columns):
        return
    index = total
    while index != NONE:
        term = program.terms[index]
        program.pending[term["column"]] += term["coefficient"]
        index = term["previous"]
    entry = first
    widest_move = 0.0
    key = leaf
    index = total
    while index != NONE:
        column = program.terms[index]["column"]
        coefficient = program.pending[column] * program.reach[column]
        program.pending[column] = 0.0
        if abs(coefficient) > _NEGLIGIBLE:
            program.columns[entry] = column
            program.coefficients[entry] = coefficient
            widest_move += abs(coefficient)
            entry += 1
        key = key * _HASH_MULTIPLIER + column + 1
        index = program.terms[index]["previous"]
    if entry == first or widest_move < slack:
        return
    row = counts["rows"]
    slot = key % len(program.seen)
    if program.seen[slot] < row and program.key[program.seen[slot]] == key:
        twin = program.seen[slot]
        if abs(program.slack[twin] - slack) < _NEGLIGIBLE:
            return
    program.seen[slot] = row
    program.slack[row] = max(slack, 0.0)
    program.leaf[row] = leaf
    program.key[row] = key
    program.starts[row + 1] = entry
    counts["rows"] = row + 1
    counts["entries"] = entry


class Step(NamedTuple):
    """What one linear program is built around."""

    fixed: int  # this many nodes at the top do not move
    value: float
    radius: float  # each number moves by at most this share of its node's time
    lean: float  # a tiny number whose sign settles ties in the policy's chains


class Memory(NamedTuple):
    """What is remembered for each node."""

    spoilers: NDArray[np.int64]  # a stop's chains that spoiled a step, or NONE
    ties: NDArray[Any]  # a send's latest start column, and the offline chain that it is for


def new_memory(nodes: int, spoilers: int) -> Memory:
    return Memory(np.full((nodes, spoilers), NONE, np.int64), np.empty(nodes, _TIE))


def _add_order(tree: Tree, walk: Walk, program: LinearProgram, depth: int) -> None:
    """The conditions that the checker sets on the node at the end of the path."""
    index = walk.path[depth - 1]
    node = tree[index]
    parent = walk.path[depth - 2]
    wait = node["time"] - tree[parent]["time"]
    if tree[parent]["kind"] == SEND:
        wait -= LEAST_GAP
    time = plus(program, NONE, time_column(index), 1.0)
    amount = plus(program, NONE, amount_column(index), 1.0)
    add_row(program, plus(program, time, time_column(parent), -1.0), wait, NONE)
    if node["kind"] != ASK:
        return
    newest = newest_send(tree, walk.path, depth)
    service = node["time"] - node["deadline"]
    add_row(program, plus(program, time, amount_column(index), -1.0), service, NONE)
    since_send = plus(program, amount, time_column(newest), -1.0)
    add_row(program, since_send, node["deadline"] - tree[newest]["time"] - LEAST_GAP, NONE)
    unserved = plus(program, amount, time_column(index), -1.0)
    unserved = plus(program, unserved, amount_column(newest), 1.0)
    add_row(program, unserved, tree[newest]["size"] - service, NONE)


def _plus_saving(
    program: LinearProgram, area: int, nodes: tuple[int, int, int], drop: float, rest: float
) -> int:
    """Take the move of drop × rest from `area`, but for the part of the delivery time.

    `nodes` are the member before, the member, and the stop.
    """
    previous, member, leaf = nodes
    area = plus(program, area, time_column(member), -rest)
    if previous != NONE:
        area = plus(program, area, time_column(previous), rest)
    return plus(program, area, time_column(leaf), -drop)


def _tied_start(
    program: LinearProgram, tie: Any, members: int, node: int, work: int, lead: float
) -> int:
    """A variable for max(e, g), where e has the move `work` and exceeds g by `lead`."""
    counts = program.counts[0]
    if tie["members"] != members:
        tie["members"] = members
        tie["column"] = counts["columns"]
        counts["columns"] += 1
        program.reach[tie["column"]] = _NEAR_TIE * program.reach[time_column(node)]
        start = plus(program, NONE, tie["column"], 1.0)
        add_row(program, plus_multiple(program, start, work, -1.0), max(-lead, 0.0), NONE)
        add_row(program, plus(program, start, time_column(node), -1.0), max(lead, 0.0), NONE)
    return plus(program, NONE, tie["column"], 1.0)


def _offline_area(
    tree: Tree, walk: Walk, program: LinearProgram, memory: Memory, leaf: int, members: int
) -> int:
    """The move of the area of the optimum's chain."""
    horizon = tree[leaf]["time"]
    area = plus(program, NONE, time_column(leaf), horizon)
    work = NONE
    end = 0.0
    last = 0.0
    previous = NONE
    position = -1
    while members >> (position + 1):
        position += 1
        if not members >> position & 1:
            continue
        update = walk.updates[position]
        node = update["node"]
        lead = end - update["sent"]
        has_room = program.counts[0]["columns"] < len(program.reach)
        if has_room and abs(lead) < _NEAR_TIE * program.reach[time_column(node)]:
            earlier = members & ((1 << position) - 1)
            work = _tied_start(program, memory.ties[node], earlier, node, work, lead)
        elif lead < 0:
            work = plus(program, NONE, time_column(node), 1.0)
        work = plus(program, work, amount_column(node), 1.0)
        end = max(end, update["sent"]) + update["size"]
        drop = update["sent"] - last
        area = _plus_saving(program, area, (previous, node, leaf), drop, horizon - end)
        area = plus_multiple(program, area, work, drop)
        last = update["sent"]
        previous = node
    return area


def _pushed(
    tree: Tree, walk: Walk, program: LinearProgram, position: int, end: float, work: int
) -> tuple[float, int]:
    """The end of some work and its move after a push, with a row that keeps the push."""
    service, cause = push(tree, walk, position, end)
    if cause == NONE:
        return end, work
    work = plus(program, work, amount_column(cause), -1.0)
    if service > 0:
        add_row(program, work, end - tree[cause]["deadline"], NONE)
    return end + service, plus(program, work, time_column(cause), 1.0)


def _online_area(
    tree: Tree, walk: Walk, program: LinearProgram, leaf: int, count: int, members: int, lean: float
) -> tuple[float, int]:
    """The area that a chain leaves the policy, and its move."""
    horizon = tree[leaf]["time"]
    saved = 0.0
    area = plus(program, NONE, time_column(leaf), horizon)
    work = NONE
    end = 0.0
    last = 0.0
    previous = NONE
    for position in range(count):
        if not members >> position & 1:
            continue
        update = walk.updates[position]
        node = update["node"]
        if end + lean < update["sent"]:
            work = plus(program, NONE, time_column(node), 1.0)
        end = max(end, update["sent"]) + update["size"]
        if end + lean < update["earliest_end"]:
            work = plus(program, NONE, amount_column(update["no_fact"]), 1.0)
        end = max(end, update["earliest_end"])
        work = plus(program, work, amount_column(node), 1.0)
        delivery = end
        delay = work
        for later in range(position + 1, count):
            delivery, delay = _pushed(tree, walk, program, later, delivery, delay)
            if members >> (position + 1) << (position + 1) & ((2 << later) - 1) == 0:
                end = delivery  # no member has joined since
                work = delay
        drop = update["sent"] - last
        saved += drop * (horizon - delivery)
        area = _plus_saving(program, area, (previous, node, leaf), drop, horizon - delivery)
        area = plus_multiple(program, area, delay, drop)
        last = update["sent"]
        previous = node
    return horizon * horizon / 2 - saved, area


def _start_program(tree: Tree, program: LinearProgram, memory: Memory, step: Step) -> None:
    counts = program.counts[0]
    counts["rows"] = 0
    counts["entries"] = 0
    counts["columns"] = gain_column(len(tree)) + 1
    program.reach[gain_column(len(tree))] = step.radius
    for index in range(len(tree)):
        reach = 0.0
        if index >= step.fixed:
            reach = step.radius * tree[index]["time"]
        program.reach[time_column(index)] = reach
        program.reach[amount_column(index)] = reach * (tree[index]["kind"] != STOP)
        memory.ties[index]["members"] = NONE
    program.reach[time_column(0)] = 0.0  # the root sets the unit of time


def linearise(
    tree: Tree, walk: Walk, leaves: Leaves, program: LinearProgram, memory: Memory, step: Step
) -> None:
    """Write the program for a tree whose `leaves` are up to date."""
    _start_program(tree, program, memory, step)
    counts = program.counts[0]
    spoilers = memory.spoilers.shape[1]
    depth = 0
    for node in range(len(tree)):
        depth = enter(tree, walk.path, depth, node)
        counts["terms"] = 0
        if node >= max(step.fixed, 1):
            _add_order(tree, walk, program, depth)
        if tree[node]["kind"] != STOP:
            continue
        count = read_path(tree, walk, depth)
        horizon = tree[node]["time"]
        optimum = leaves.optimum[node]
        offline = _offline_area(tree, walk, program, memory, node, leaves.offline_chain[node])
        shared_terms = counts["terms"]
        margin = max(step.value + _NEAR_BEST * step.radius - leaves.ratio[node], 0.0) * optimum
        total = list_chains(tree, walk, count, horizon, True, margin)
        least_saved = walk.chains[best_listed(walk, total)]["saved"] - margin
        for turn in range(spoilers + _MOST_NEAR_BEST):
            if turn < spoilers:
                members = memory.spoilers[node, turn]
            else:
                chain = walk.chains[best_listed(walk, total)]
                if chain["saved"] < least_saved:
                    break
                members = chain["members"]
                chain["saved"] = -np.inf
            if members == NONE:
                continue
            counts["terms"] = shared_terms
            area, online = _online_area(tree, walk, program, node, count, members, step.lean)
            ratio = area / optimum
            row = plus(program, NONE, gain_column(len(tree)), -1.0)
            row = plus_multiple(program, row, online, 1 / optimum)
            row = plus_multiple(program, row, offline, -ratio / optimum)
            add_row(program, row, ratio - step.value, node)
