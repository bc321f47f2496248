"""Numbers that record the arithmetic and the comparisons made with them.

Running the scorer on these yields its value as a smooth formula, and the inequalities under which
every decision, the policy's included, stays the same. The policy's code is never inspected.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simulator.model.numbers import Array

INPUT, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE = range(6)
ABOVE, AT_LEAST, EQUAL = range(3)  # how a recorded difference compares with 0


class Program(NamedTuple):
    """Step k applies `operation[k]` to the results of steps `left[k]` and `right[k]`."""

    operation: Array
    left: Array
    right: Array
    value: Array


def replay(program: Program, x: Array, slope: Array) -> None:
    """Recompute `program.value` at x and, if `slope` has columns, every step's gradient."""
    operation, left, right, value = program
    for k in range(len(operation)):
        a, b = value[left[k]], value[right[k]]
        if operation[k] <= CONSTANT:
            value[k] = x[k] if operation[k] == INPUT else value[k]
            continue
        if operation[k] == ADD:
            value[k], by_left, by_right = a + b, 1.0, 1.0
        elif operation[k] == SUBTRACT:
            value[k], by_left, by_right = a - b, 1.0, -1.0
        elif operation[k] == MULTIPLY:
            value[k], by_left, by_right = a * b, b, a
        else:
            value[k], by_left, by_right = a / b, 1.0 / b, -a / (b * b)
        for v in range(slope.shape[1]):
            slope[k, v] = by_left * slope[left[k], v] + by_right * slope[right[k], v]


class ExpressionGraph:
    def __init__(self) -> None:
        self.steps: list[tuple[int, int, int, float]] = []
        self.conditions: list[tuple[int, int]] = []  # (step, how it compares with 0)
        self._known: dict[tuple[int, int, int], Traced] = {}

    def record(self, operation: int, left: int, right: int, value: float) -> "Traced":
        key = operation, left, right
        if operation <= CONSTANT or key not in self._known:
            self._known[key] = Traced(self, len(self.steps), value)
            self.steps.append((*key, value))
        return self._known[key]

    def program(self) -> Program:
        operation, left, right, value = zip(*self.steps, strict=True)
        steps = np.array([operation, left, right], np.int64)
        return Program(steps[0], steps[1], steps[2], np.array(value))


def _arithmetic(operation: int, apply: Callable[[float, float], float]) -> tuple[Any, Any]:
    def forward(self: "Traced", other: Any) -> "Traced":
        other = self.lift(other)
        return self.graph.record(operation, self.step, other.step, apply(self.value, other.value))

    return forward, lambda self, other: forward(self.lift(other), self)


class Traced:
    __slots__ = ("graph", "step", "value")

    def __init__(self, graph: ExpressionGraph, step: int, value: float) -> None:
        self.graph, self.step, self.value = graph, step, value

    def lift(self, other: Any) -> "Traced":
        return other if type(other) is Traced else self.graph.record(CONSTANT, 0, 0, float(other))

    __add__, __radd__ = _arithmetic(ADD, lambda a, b: a + b)
    __sub__, __rsub__ = _arithmetic(SUBTRACT, lambda a, b: a - b)
    __mul__, __rmul__ = _arithmetic(MULTIPLY, lambda a, b: a * b)
    __truediv__, __rtruediv__ = _arithmetic(DIVIDE, lambda a, b: a / b)

    def __neg__(self) -> "Traced":
        return 0 - self

    def __abs__(self) -> "Traced":
        return -self if self < 0 else self

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, int) and 0 < power <= 4:
            return self if power == 1 else self * self ** (power - 1)
        # The tangent is enough: what polish proposes is scored again by the real thing.
        level = self.value ** float(power)
        return level + (self - self.value) * (float(power) * level / (self.value or 1.0))

    def __float__(self) -> float:
        return self.value

    def _holds(self, larger: "Traced", how: int) -> None:
        if larger is not self and abs(larger.value - self.value) < np.inf:
            self.graph.conditions.append(((larger - self).step, how))

    def __lt__(self, other: Any) -> bool:
        other = self.lift(other)
        if less := self.value < other.value:
            self._holds(other, ABOVE)
        else:
            other._holds(self, AT_LEAST)
        return less

    def __gt__(self, other: Any) -> bool:
        return self.lift(other) < self

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __eq__(self, other: Any) -> bool:
        other = self.lift(other)
        if equal := self.value == other.value:
            self._holds(other, EQUAL)
        return equal

    def __hash__(self) -> int:
        return hash(self.value)

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.value.as_integer_ratio()


Real.register(Traced)
