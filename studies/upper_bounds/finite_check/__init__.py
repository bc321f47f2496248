"""The finite check behind greedy's upper bound: steps 12 to 14 of its proof.

`table.py` holds the potential, and `boxes.py` is the check. This module runs it on all cores, one
state to a job, with a progress bar. `value_iteration.py` finds a table. The proof does not rest
on it.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numba
from joblib import cpu_count

from adversary.display import progress_bar
from adversary.searching.local import LocalPool
from simulator import InputError
from studies.upper_bounds.finite_check import boxes
from studies.upper_bounds.finite_check.table import (
    CONSTANT,
    LARGEST_NUMBER,
    TABLE,
    THOUSAND,
    State,
    Table,
)

POLL_SECONDS = 0.2


class Failure(NamedTuple):
    """A smallest box that could not be settled. Its sides are in units of 1/`boxes.ONE`."""

    state: State
    box: boxes.Box


class Outcome(NamedTuple):
    holds: bool  # in all the states that were asked for
    boxes: int  # that were settled
    seconds: float
    failure: Failure | None  # the first, in the order of the states
    complete: bool  # whether every state was asked for; only then is `holds` a proof


def check(
    constant: Fraction | str = CONSTANT,
    table: Table = TABLE,
    states: Sequence[int] | None = None,
    workers: int | None = None,
) -> Outcome:
    """Check (V) with `constant` for every phase. Stops at the first failure, or at Ctrl-C.

    `states` are positions in `table.states`, and by default all of them. A failure shows that
    this table does not prove the constant, and not that greedy exceeds it.
    """
    thousandths = _in_thousandths(constant, table.slow_constant)
    chosen = _chosen_states(table, states)
    if workers is None:
        workers = cpu_count()
    if workers < 1:
        raise InputError(f"the check needs at least one worker, not {workers}")
    began = time.monotonic()
    settled = 0
    failure = None
    with closing(LocalPool(workers)) as pool, progress_bar() as show:
        jobs: list[Any] = [
            pool.submit(partial(_check_state, state, thousandths, table)) for state in chosen
        ]
        for done, job in enumerate(jobs):
            while not pool.wait(job, POLL_SECONDS):
                show(done / len(jobs), f"state {done + 1} of {len(jobs)}, {settled:,} boxes")
            count, failure = job.result()
            settled += count
            if failure is not None:
                break
    complete = set(chosen) == set(table.states)
    return Outcome(failure is None, settled, time.monotonic() - began, failure, complete)


def _in_thousandths(constant: Fraction | str, least: Fraction) -> int:
    try:
        exact = Fraction(str(constant))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"the constant must be a number, not {constant!r}") from None
    largest = LARGEST_NUMBER // THOUSAND
    if not least <= exact <= largest:
        raise InputError(f"the constant must be from {least} to {largest}, not {constant}")
    if (exact * THOUSAND).denominator != 1:
        raise InputError(f"the constant must be a whole number of thousandths, not {constant}")
    return int(exact * THOUSAND)


def _chosen_states(table: Table, positions: Sequence[int] | None) -> list[State]:
    states = table.states
    if positions is None:
        return states
    if not positions or any(position not in range(len(states)) for position in positions):
        raise InputError(f"choose one or more states from 0 to {len(states) - 1}, not {positions}")
    return [states[position] for position in positions]


@cache
def _compiled_settle() -> Callable[..., tuple[bool, int, boxes.Box]]:
    """Compiled afresh in each worker, so that a proof never rests on a stale cache."""
    return numba.njit(nogil=True)(boxes.settle)


def _check_state(state: State, constant: int, table: Table) -> tuple[int, Failure | None]:
    lookup = boxes.lookup_for(table)
    settled = 0
    for rectangle in boxes.RECTANGLES:
        holds, count, box = _compiled_settle()(rectangle, state, constant, lookup)
        settled += count
        if not holds:
            return settled, Failure(state, box)
    return settled, None
