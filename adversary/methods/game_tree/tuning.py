"""Tune the numbers of a tree, whose shape stays, by sequential linear programming."""

from typing import NamedTuple

import numpy as np

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.linearisation import Memory, Step, linearise, new_memory
from adversary.methods.game_tree.rows import amount_column, new_program, time_column
from adversary.methods.game_tree.scoring import Scored, run, score, walk_for
from adversary.methods.game_tree.solver import Solution, solve
from adversary.methods.game_tree.trees import ASK, SEND, Tree

_SPOILERS = 16  # remembered for each leaf
_CURVATURE = 3.0  # a step may fall short of its prediction by this times the radius squared
_LEAN = 1e-9
_LEAST_GAIN = 1e-8
_HOPEFUL_STEPS = 4  # give up on a goal that this many steps like the next would not reach
_SHRINK = 0.4
_PROBE_DENSITIES = 4  # probes raise all deadlines, a half, a third and a quarter in turn


class Schedule(NamedTuple):
    """How far a number may move in a step, as a share of its node's time, and how often."""

    first_radius: float
    last_radius: float
    steps: int
    probes: int  # evaluations beforehand that look for spoilers


def _moved(tree: Tree, solution: Solution) -> Tree:
    nodes = np.arange(len(tree))
    amounts = solution.moves[amount_column(nodes)]
    result = trees.copied(tree)
    result["time"] += solution.moves[time_column(nodes)]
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


def _probe(memory: Memory, start: Scored, fixed: int, schedule: Schedule) -> None:
    """Find the chains that only a cliff holds back, by raising deadlines at random.

    An evaluation costs far less than the step that such a chain would spoil.
    """
    rng = np.random.default_rng(0)
    reach = schedule.first_radius * start.tree["time"][fixed:]
    for probe in range(schedule.probes):
        tree = trees.copied(start.tree)
        is_raised = rng.random(len(reach)) < 1 / (1 + probe % _PROBE_DENSITIES)
        tree["deadline"][fixed:] += reach * is_raised * rng.random(len(reach))
        _remember_spoilers(memory, score(tree, fixed), start.value)


def tune(start: Scored, fixed: int, schedule: Schedule, goal: float = 0.0) -> Scored:
    """The best tree on a climb from `start`, with new weights. The first `fixed` nodes stay.

    The climb ends early if the value `goal` looks out of reach.
    """
    nodes = len(start.tree)
    walk = walk_for(start.tree)
    program = new_program(nodes)
    memory = new_memory(nodes, _SPOILERS)
    _probe(memory, start, fixed, schedule)
    best = start
    current = start
    radius = schedule.first_radius
    lean = _LEAN
    weights = None
    for _ in range(schedule.steps):
        lean = -lean
        step = Step(fixed, current.value, radius, lean)
        run(linearise, current.tree, walk, current.leaves, program, memory, step)
        solution = solve(program, current.tree, radius)
        if solution is None:
            break
        weights = solution.weights
        if solution.gain < _LEAST_GAIN or current.value + _HOPEFUL_STEPS * solution.gain < goal:
            break
        trial = score(_moved(current.tree, solution), fixed)
        expected = current.value + solution.gain - _CURVATURE * radius**2
        has_learnt = _remember_spoilers(memory, trial, expected)
        rise = trial.value - best.value
        if trial.value > min(current.value, expected):
            current = trial
        if rise > 0:
            best = trial
        if rise < solution.gain / 4 and not has_learnt:
            radius *= _SHRINK
            if radius < schedule.last_radius:
                break
    tree = trees.copied(best.tree)
    if weights is not None:
        tree["weight"] = np.maximum(trees.sum_below(tree, weights), 0)
    return best._replace(tree=tree)
