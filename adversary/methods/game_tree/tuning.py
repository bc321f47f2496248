"""Tune the numbers of a tree, whose shape stays, by sequential linear programming.

HiGHS solves the program of each step. The program knows only some chains, so the step is then
evaluated. A chain that made it fall short is a spoiler, and joins the programs that follow.
"""

from functools import cache
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.linearisation import (
    LinearProgram,
    Memory,
    Step,
    amount_column,
    gain_column,
    linearise,
    new_memory,
    new_program,
    time_column,
)
from adversary.methods.game_tree.scoring import Scored, run, score, walk_for
from adversary.methods.game_tree.trees import ASK, LEAST_GAP, SEND, Tree

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,  # the program is scaled already
    "simplex_dual_edge_weight_strategy": 1,  # Devex
}
_ROWWISE = int(highspy.MatrixFormat.kRowwise)
_MAXIMISE = int(highspy.ObjSense.kMaximize)
_GAIN_COST = 1e3  # large, so that the small duals of deep leaves exceed HiGHS's tolerances

_SPOILERS = 16  # remembered for each leaf
_CURVATURE = 3.0  # a step may fall short of its prediction by this times the radius squared
_LEAN = 1e-9
_LEAST_GAIN = 1e-8
_HOPEFUL_STEPS = 4  # give up on a goal that this many steps like the next would not reach
_SHRINK = 0.4
_PROBE_DENSITIES = 4  # probes raise all deadlines, a half, a third and a quarter in turn


class BestMove(NamedTuple):
    moves: NDArray[np.float64]  # by column
    gain: float  # the rise in value that the program predicts
    weights: NDArray[Any]  # the duals of each node's ratio rows; they sum to 1


@cache
def _highs() -> Any:
    highs = highspy.Highs()
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    return highs


def solve(program: LinearProgram, tree: Tree, radius: float) -> BestMove | None:
    """The best move within reach, or None if HiGHS fails to find it."""
    _, rows, entries, columns = program.counts[0].tolist()
    gain = gain_column(len(tree))
    reach = program.reach[:columns]
    cost = np.zeros(columns)
    cost[gain] = _GAIN_COST
    upper = (reach > 0).astype(float)
    lower = -upper
    sends = np.flatnonzero(tree["kind"] == SEND)
    sizes = amount_column(sends)
    room = np.maximum(tree["size"][sends] - LEAST_GAP, 0)
    lower[sizes] *= np.minimum(room / (radius * tree["time"][sends]), 1)
    highs = _highs()
    highs.passModel(
        columns,
        rows,
        entries,
        _ROWWISE,
        _MAXIMISE,
        0.0,
        cost,
        lower,
        upper,
        program.slack[:rows] / -radius,
        np.full(rows, np.inf),
        program.starts[:rows],
        program.columns[:entries],
        program.coefficients[:entries] / radius,
        np.zeros(columns, np.int32),
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    moves = np.array(solution.col_value) * reach
    duals = np.abs(solution.row_dual) / _GAIN_COST
    weights = np.bincount(program.leaf[:rows] + 1, duals, len(tree) + 1)[1:]
    return BestMove(moves, float(moves[gain]), weights)


class Climb(NamedTuple):
    """How far a number may move in a step, as a share of its node's time, and how often."""

    first_radius: float
    last_radius: float
    steps: int
    probes: int  # evaluations beforehand that look for spoilers


def _moved(tree: Tree, moves: NDArray[np.float64]) -> Tree:
    nodes = np.arange(len(tree))
    amounts = moves[amount_column(nodes)]
    result = trees.copied(tree)
    result["time"] += moves[time_column(nodes)]
    result["size"] += amounts * (tree["kind"] == SEND)
    result["deadline"] += amounts * (tree["kind"] == ASK)
    return result


def _remember_spoilers(memory: Memory, trial: Scored, least: float) -> bool:
    """Note the best chain of each leaf whose ratio is below `least`. Returns if any is new."""
    low = np.flatnonzero(trial.leaves.ratio < least)
    chains = trial.leaves.online_chain[low]
    is_new = (memory.spoilers[low] != chains[:, None]).all(axis=1)
    low = low[is_new]
    memory.spoilers[low, 1:] = memory.spoilers[low, :-1]
    memory.spoilers[low, 0] = chains[is_new]
    return len(low) > 0


def _probe(memory: Memory, start: Scored, fixed: int, climb: Climb) -> None:
    """Find the chains that only a cliff holds back, by raising deadlines at random.

    An evaluation costs far less than the step that such a chain would spoil.
    """
    rng = np.random.default_rng(0)
    reach = climb.first_radius * start.tree["time"][fixed:]
    for probe in range(climb.probes):
        tree = trees.copied(start.tree)
        is_raised = rng.random(len(reach)) < 1 / (1 + probe % _PROBE_DENSITIES)
        tree["deadline"][fixed:] += reach * is_raised * rng.random(len(reach))
        _remember_spoilers(memory, score(tree, fixed), start.value)


def tune(start: Scored, fixed: int, climb: Climb, goal: float = 0.0) -> Scored:
    """The best tree on a climb from `start`, with new weights. The first `fixed` nodes stay.

    The climb ends early if the value `goal` looks out of reach.
    """
    nodes = len(start.tree)
    walk = walk_for(start.tree)
    program = new_program(nodes)
    memory = new_memory(nodes, _SPOILERS)
    _probe(memory, start, fixed, climb)
    best = start
    current = start
    radius = climb.first_radius
    lean = _LEAN
    weights = None
    for _ in range(climb.steps):
        lean = -lean
        step = Step(fixed, current.value, radius, lean)
        run(linearise, current.tree, walk, current.leaves, program, memory, step)
        solution = solve(program, current.tree, radius)
        if solution is None:
            break
        weights = solution.weights
        if solution.gain < _LEAST_GAIN or current.value + _HOPEFUL_STEPS * solution.gain < goal:
            break
        trial = score(_moved(current.tree, solution.moves), fixed)
        expected = current.value + solution.gain - _CURVATURE * radius**2
        has_learnt = _remember_spoilers(memory, trial, expected)
        rise = trial.value - best.value
        if trial.value > min(current.value, expected):
            current = trial
        if rise > 0:
            best = trial
        if rise < solution.gain / 4 and not has_learnt:
            radius *= _SHRINK
            if radius < climb.last_radius:
                break
    tree = trees.copied(best.tree)
    if weights is not None:
        tree["weight"] = np.maximum(trees.sum_below(tree, weights), 0)
    return best._replace(tree=tree)
