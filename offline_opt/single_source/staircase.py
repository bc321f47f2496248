"""Of the updates in a queue, find those that are smaller than every later one.

From each update a *step* leads down to the latest earlier update that is smaller. A *flight* is a
run of steps that can be judged at once, by its two ends and by how far the sizes between them rise
above the straight line from end to end. Two flights of equal length and one step make a longer
flight, so lengths are 1, 3, 7 and so on, and any step is reached in about log n moves.

This source runs compiled on floats and uncompiled on integers.
"""

from typing import NamedTuple

import numpy as np

from offline_opt.single_source.branch_and_bound import NONE, Tree
from simulator.engine.areas import zero_like
from simulator.engine.event_loop import Updates
from simulator.model.numbers import Array, Scalar


class Staircase(NamedTuple):
    """Each array has an entry for each update, and a last one which the index NONE reads."""

    step: Array  # the update one step down, or NONE
    landing: Array  # the update at the foot of the flight that starts here, or NONE
    bulge: Array  # no size on that flight is more than this above its straight line
    height: Array  # how many steps there are below


def new_staircase(tree: Tree) -> Staircase:
    return Staircase(
        step=np.full_like(tree.first, NONE),
        landing=np.full_like(tree.first, NONE),
        bulge=np.zeros_like(tree.earliest),
        height=np.full_like(tree.first, NONE),
    )


def above_line(updates: Updates, foot: int, update: int, top: int) -> Scalar:
    """How far a size is above the line through (g, s) of `foot` and `top`, rounded up; or 0."""
    generated, size, horizon = updates
    run = generated[top] - generated[foot]
    if run == 0:
        return zero_like(horizon)
    rise = (size[top] - size[foot]) * (generated[update] - generated[foot]) // run
    return max(size[update] - size[foot] - rise, zero_like(horizon))


def build_staircase(updates: Updates, stairs: Staircase) -> None:
    step, landing, bulge, height = stairs
    size = updates.size
    for update in range(len(size)):
        below = update - 1
        while below != NONE and size[below] >= size[update]:
            below = step[below]
        step[update] = below
        height[update] = height[below] + 1
        landing[update] = below

        middle = landing[below]
        foot = landing[middle]
        if height[below] - height[middle] != height[middle] - height[foot]:
            continue
        landing[update] = foot
        if foot != NONE:
            corners = max(
                above_line(updates, foot, below, update), above_line(updates, foot, middle, update)
            )
            bulge[update] = corners + max(bulge[below], bulge[middle])
