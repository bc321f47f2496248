"""Solve the linear program of one step with HiGHS."""

from functools import cache
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from adversary.methods.game_tree.rows import Program, amount_column, gain_column
from adversary.methods.game_tree.trees import LEAST_GAP, SEND, Tree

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


class Solution(NamedTuple):
    moves: NDArray[np.float64]  # by column
    gain: float  # the rise in value that the program predicts
    weights: NDArray[Any]  # the duals of each node's ratio rows; they sum to 1


@cache
def _highs() -> Any:
    highs = highspy.Highs()
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    return highs


def solve(program: Program, tree: Tree, radius: float) -> Solution | None:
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
    return Solution(moves, float(moves[gain]), weights)
