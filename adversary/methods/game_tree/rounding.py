"""Round a float tree to the integer tree of a certificate."""

from typing import Any

import numpy as np

from adversary.methods.game_tree import trees
from adversary.methods.game_tree.scoring import Scored, score
from adversary.methods.game_tree.trees import Tree

_SCALES = (1e3, 1e5, 1e7, 1e9)
_RETREATS = (0, 1, 2, 4, 8)
_TOLERATED_LOSS = 1e-6


def _rounded(tree: Tree, scale: float, retreat: int) -> Scored:
    """Rounding can carry a deadline over its cliff, so each retreats by some units.

    A deadline sets the end of work that a later one is compared with, so later ones retreat more.
    """
    whole = tree.copy()
    for field in ("time", "size", "deadline"):
        whole[field] = np.rint(tree[field] * scale)
    whole["deadline"] -= retreat * trees.updates_so_far(tree)
    return score(whole, gap=1.0, unit=1.0)


def to_integers(scored: Scored) -> list[Any]:
    """The tree with the smallest numbers that loses next to nothing, or else the best one.

    Floats hold these whole numbers exactly, so the float value sees the cliffs as the checker does.
    """
    candidates: list[Scored] = []
    for scale in _SCALES:
        candidates.extend(_rounded(scored.tree, scale, retreat) for retreat in _RETREATS)
        best = max(candidates, key=lambda candidate: candidate.value)
        if best.value >= scored.value - _TOLERATED_LOSS:
            break
    return trees.to_nested(best.tree)
