"""Find a table for the finite check, by value iteration in floats. Nothing here needs trust.

Every factor starts at that of the slow state, and is raised to the least value that (V) needs on a
grid of phases, until nothing moves. The check then passes with a slightly larger constant.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numba
import numpy as np

from simulator.runtime import workers
from studies.upper_bounds.finite_check import boxes
from studies.upper_bounds.finite_check.boxes import ONE, Box, Integers, Lookup, Span
from studies.upper_bounds.finite_check.table import (
    HUNDRED,
    SLOW,
    THOUSAND,
    State,
    Table,
)

BIN_WIDTH = ONE // 512
SHARES = range(ONE // 32, ONE + 1, ONE // 32)
BORDER_SHARES = range(ONE // 128, ONE + 1, ONE // 128)
NUDGE = 0.002  # puts a phase on the dearer side of a cell's edge
ROUNDS = 500
TOLERANCE = 1e-3  # in thousandths


def find_table(
    lengths: Sequence[int], progresses: Sequence[int], constant: float, slow_factor: int
) -> Table | None:
    """A table with these labels that satisfies (V) on the grid, or None if none is found."""
    blank = ((slow_factor,) * (len(progresses) + 1),) * len(lengths)
    table = Table(slow_factor, tuple(lengths), tuple(progresses), blank)
    return iterate(table, workers.call(measure_phases, table), constant)


def iterate(table: Table, measured: list[Integers], constant: float) -> Table | None:
    """Raise the factors of `table` until they pay for the phases measured for each state."""
    factors = np.array(table.factors, float)
    for _ in range(ROUNDS):
        needs = [_needed_factor(phases, factors, constant) for phases in measured]
        if needs[0] > table.slow_factor:
            return None  # the factor of the slow state is fixed
        raised = np.maximum(factors, np.reshape(needs[1:], factors.shape))
        raised = np.maximum.accumulate(raised, axis=1)
        raised = np.maximum.accumulate(raised[::-1], axis=0)[::-1]
        if np.max(raised - factors) < TOLERANCE:
            rows = np.ceil(raised).astype(int).tolist()
            return replace(table, factors=tuple(map(tuple, rows)))
        factors = raised
    return None


def _needed_factor(phases: Integers, factors: Any, constant: float) -> float:
    age, end_age, area, excess, row, column = phases.T
    shortfall = THOUSAND * (constant * excess - (constant - 1) * area)
    return float(np.max((factors[row, column] * end_age**2 + shortfall) / age**2))


def measure_phases(table: Table) -> list[Integers]:
    """For each state, the terms of (V) in the phases of the grid that may follow it."""
    lookup = boxes.lookup_for(table)
    grid = _grid(table)
    measured = []
    for state in table.states:
        phases = [box for box in grid + _border(state) if not boxes.is_exempt(box, state)]
        measured.append(np.array([_compiled_terms()(box, state, lookup) for box in phases]))
    return measured


def _terms(box: Box, state: State, lookup: Lookup) -> tuple[int, ...]:
    row, column = boxes.next_cell(box, lookup)
    excess = boxes.excess_bound(box, state, BIN_WIDTH, lookup.logs)
    age = boxes.start_age(box).low
    return age, boxes.largest_end_age(box), boxes.least_area(box), excess, row, column


@cache
def _compiled_terms() -> Any:
    return numba.njit(_terms)


def _point(switched: bool, share: int, length: int) -> Box:
    return Box(switched, Span(share, share), Span(length, length))


def _with_midpoints(labels: Sequence[int]) -> list[float]:
    midpoints = [(low + high) / 2 for low, high in pairwise(labels)]
    return [label / HUNDRED for label in (*labels, *midpoints)]


def _grid(table: Table) -> list[Box]:
    """Phases chosen by the L/A' and p/A' that they lead to, since (V) is tightest at the edges."""
    lengths = _with_midpoints((*table.lengths, HUNDRED))
    progresses = _with_midpoints((HUNDRED // SLOW, *table.progresses, 10 * table.progresses[-1]))
    grid = [_point(True, share, 0) for share in SHARES]
    for edge in progresses:
        progress = edge + NUDGE
        grid += [_point(True, share, int(ONE / progress)) for share in SHARES]
        for length in np.subtract(lengths, NUDGE):
            end_age = ONE / (1 - length + progress)
            grid.append(_point(False, int(progress * end_age), int(length * end_age)))
    return grid


def _border(state: State) -> list[Box]:
    """The shortest phases without a switch that step 12 allows."""
    age = Span(ONE, ONE)
    return [
        _point(False, share, boxes.size_by_state(state, age, Span(share, share)))
        for share in BORDER_SHARES
    ]
