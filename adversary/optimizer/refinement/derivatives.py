"""The values, gradients and curvature of the steps on a tape.

A step of a long instance depends on few of its numbers, so gradients are kept sparse. The functions
are kernels, which `Derivatives` calls.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from adversary.optimizer.refinement.tracing import (
    ADD,
    CONSTANT,
    DIVIDE,
    INPUT,
    MULTIPLY,
    SUBTRACT,
    Tape,
    Untraceable,
)
from simulator.model.numbers import Array
from simulator.runtime.compiler import compiled_for

FIRST_ENTRIES_PER_STEP = 16
ROOM_GROWTH = 3
MOST_ENTRIES = 12_000_000  # about 140 MiB


class Slopes(NamedTuple):
    """A sparse row for each step: its entries lie from `start[k]` to before `start[k + 1]`."""

    start: Array
    variable: Array  # in rising order within a row
    slope: Array


def evaluate(tape: Tape, x: Array) -> None:
    """Recompute `tape.value` at x."""
    operation, left, right, value = tape
    for k in range(len(operation)):
        if operation[k] == INPUT:
            value[k] = x[k]
        elif operation[k] == ADD:
            value[k] = value[left[k]] + value[right[k]]
        elif operation[k] == SUBTRACT:
            value[k] = value[left[k]] - value[right[k]]
        elif operation[k] == MULTIPLY:
            value[k] = value[left[k]] * value[right[k]]
        elif operation[k] == DIVIDE:
            value[k] = value[left[k]] / value[right[k]]


def partial_derivatives(tape: Tape, k: int) -> tuple[float, float]:
    """Those of step k by its left operand and by its right one."""
    a = tape.value[tape.left[k]]
    b = tape.value[tape.right[k]]
    if tape.operation[k] == ADD:
        return 1.0, 1.0
    if tape.operation[k] == SUBTRACT:
        return 1.0, -1.0
    if tape.operation[k] == MULTIPLY:
        return b, a
    return 1.0 / b, -a / (b * b)


def merge_rows(slopes: Slopes, a: int, by_a: float, b: int, by_b: float, used: int) -> int:
    """Write by_a × row a + by_b × row b after the `used` entries. Returns how many are then used.

    What cancels is left out. That keeps the difference of two late times short.
    """
    start, variable, slope = slopes
    i = start[a]
    j = start[b]
    while i < start[a + 1] or j < start[b + 1]:
        from_a = i < start[a + 1] and (j == start[b + 1] or variable[i] <= variable[j])
        from_b = j < start[b + 1] and (i == start[a + 1] or variable[j] <= variable[i])
        total = 0.0
        if from_a:
            variable[used] = variable[i]
            total += by_a * slope[i]
            i += 1
        if from_b:
            variable[used] = variable[j]
            total += by_b * slope[j]
            j += 1
        slope[used] = total
        if total != 0:
            used += 1
    return used


def differentiate(tape: Tape, slopes: Slopes) -> bool:
    """Fill the rows of all steps but the inputs, at the tape's values. False if they do not fit."""
    start = slopes.start
    for k in range(len(tape.operation)):
        if tape.operation[k] == CONSTANT:
            start[k + 1] = start[k]
        elif tape.operation[k] != INPUT:
            a = tape.left[k]
            b = tape.right[k]
            if start[k] + start[a + 1] - start[a] + start[b + 1] - start[b] > len(slopes.slope):
                return False
            by_a, by_b = partial_derivatives(tape, k)
            start[k + 1] = merge_rows(slopes, a, by_a, b, by_b, start[k])
    return True


def multiply(slopes: Slopes, steps: Array, vector: Array, out: Array) -> None:
    """The product of each step's row with a vector."""
    for place in range(len(steps)):
        total = 0.0
        for entry in range(slopes.start[steps[place]], slopes.start[steps[place] + 1]):
            total += slopes.slope[entry] * vector[slopes.variable[entry]]
        out[place] = total


def add_row(slopes: Slopes, step: int, weight: float, out: Array) -> None:
    for entry in range(slopes.start[step], slopes.start[step + 1]):
        out[slopes.variable[entry]] += weight * slopes.slope[entry]


def add_rows(slopes: Slopes, steps: Array, weights: Array, out: Array) -> None:
    """Add each step's row, times its weight: to a row of `out` each, or all to its only row."""
    for place in range(len(steps)):
        add_row(slopes, steps[place], weights[place], out[place % len(out)])


def add_outer_product(slopes: Slopes, a: int, b: int, weight: float, matrix: Array) -> None:
    for entry in range(slopes.start[a], slopes.start[a + 1]):
        add_row(slopes, b, weight * slopes.slope[entry], matrix[slopes.variable[entry]])


def add_half_hessian(tape: Tape, slopes: Slopes, weight: Array, stiff: Array, half: Array) -> None:
    """Add a matrix that, with its transpose, gives the Hessian of Σ weight × step.

    For each step with a `stiff` that is not 0, so many times the outer product of its gradient with
    itself is part of that Hessian too. This is reverse-mode differentiation, and it changes
    `weight`. Only products and quotients have any curvature.
    """
    operation, left, right, value = tape
    for k in range(len(operation) - 1, -1, -1):
        if stiff[k] != 0:
            add_outer_product(slopes, k, k, stiff[k] / 2, half)
        if weight[k] == 0 or operation[k] == INPUT or operation[k] == CONSTANT:
            continue
        by_left, by_right = partial_derivatives(tape, k)
        weight[left[k]] += weight[k] * by_left
        weight[right[k]] += weight[k] * by_right
        if operation[k] == MULTIPLY:
            add_outer_product(slopes, left[k], right[k], weight[k], half)
        elif operation[k] == DIVIDE:
            add_outer_product(slopes, k, right[k], -weight[k] / value[right[k]], half)


@cache
def compiled_kernels() -> dict[Callable[..., Any], Any]:
    """Each kernel, compiled for the one kind of arguments that it ever gets."""
    integers = np.zeros(1, np.int64)
    floats = np.zeros(1)
    matrix = np.zeros((2, 2))
    tape = Tape(integers, integers, integers, floats)
    slopes = Slopes(integers, np.zeros(1, np.int32), floats)
    examples: dict[Callable[..., Any], tuple[Any, ...]] = {
        evaluate: (tape, floats),
        differentiate: (tape, slopes),
        multiply: (slopes, integers, floats, floats),
        add_rows: (slopes, integers, floats, matrix),
        add_half_hessian: (tape, slopes, floats, floats, matrix),
    }
    return {kernel: compiled_for(kernel, *arguments) for kernel, arguments in examples.items()}


class Derivatives:
    """A tape at the points x + directions @ y, with derivatives by y.

    Without `directions`, y is the change of x itself. `move_to` must come before all else.
    """

    def __init__(self, tape: Tape, x: Array, directions: Array | None = None) -> None:
        self.tape = tape
        self.x = x
        self._kernels = compiled_kernels()
        self.inputs = np.arange(len(x))
        if directions is None:
            self.variables = len(x)
            rows, columns, entries = self.inputs, self.inputs, np.ones(len(x))
        else:
            self.variables = directions.shape[1]
            rows, columns = np.nonzero(directions)
            entries = directions[rows, columns]
        start = np.zeros(len(tape.value) + 1, np.int64)
        start[: len(x) + 1] = np.searchsorted(rows, np.arange(len(x) + 1))
        self._slopes = Slopes(start, columns.astype(np.int32), entries)
        self._make_room(len(entries) + FIRST_ENTRIES_PER_STEP * len(tape.value))

    def _make_room(self, entries: int) -> None:
        start, variable, slope = self._slopes
        given = start[len(self.x)]
        self._slopes = Slopes(start, np.empty(entries, np.int32), np.empty(entries))
        self._slopes.variable[:given] = variable[:given]
        self._slopes.slope[:given] = slope[:given]

    def point(self, y: Array) -> Array:
        """The x that y stands for."""
        return self.x + self.changes(self.inputs, y)

    def move_to(self, y: Array) -> Array:
        """Go to the point y. Returns the value of every step, which the next call changes."""
        self._kernels[evaluate](self.tape, self.point(y))
        while not self._kernels[differentiate](self.tape, self._slopes):
            if len(self._slopes.slope) >= MOST_ENTRIES:
                raise Untraceable
            self._make_room(min(MOST_ENTRIES, ROOM_GROWTH * len(self._slopes.slope)))
        return self.tape.value

    def changes(self, steps: Array, move: Array) -> Array:
        """By how much each of these steps changes with a move of y, to first order."""
        out = np.empty(len(steps))
        self._kernels[multiply](self._slopes, steps, move, out)
        return out

    def norms(self, steps: Array) -> Array:
        """The length of each step's gradient."""
        squared = self._slopes._replace(slope=self._slopes.slope[: self._slopes.start[-1]] ** 2)
        out = np.empty(len(steps))
        self._kernels[multiply](squared, steps, np.ones(self.variables), out)
        return np.sqrt(out)

    def gradients(self, steps: Array) -> Array:
        """A dense matrix with each step's gradient as a row. It is large for a long instance."""
        out = np.zeros((len(steps), self.variables))
        self._kernels[add_rows](self._slopes, steps, np.ones(len(steps)), out)
        return out

    def gradient_of_sum(self, steps: Array, weights: Array) -> Array:
        out = np.zeros((1, self.variables))
        self._kernels[add_rows](self._slopes, steps, weights, out)
        return out[0]

    def hessian(self, steps: Array, weights: Array, stiffness: Array) -> Array:
        """That of Σ weight × step + Σ stiffness × (the step's change)² / 2, over distinct steps."""
        weight, stiff = np.zeros((2, len(self.tape.value)))
        weight[steps] = weights
        stiff[steps] = stiffness
        half = np.zeros((self.variables, self.variables))
        self._kernels[add_half_hessian](self.tape, self._slopes, weight, stiff, half)
        return half + half.T
