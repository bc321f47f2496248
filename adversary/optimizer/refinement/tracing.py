"""Numbers that record the arithmetic and the comparisons made with them.

Running the scorer on these yields its value as a smooth formula, and the inequalities under which
every decision, the policy's included, stays the same. The policy's code is never inspected.
"""

import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simulator.model.numbers import Array

INPUT, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE = range(6)  # the operation of a step
ABOVE, AT_LEAST, EQUAL = range(3)  # the relation of a recorded difference to 0
MOST_STEPS = 300_000  # each takes about half a kilobyte while it is recorded
MAX_EXACT_POWER = 4  # whole powers up to this one are recorded as products


class Tape(NamedTuple):
    """The recorded arithmetic, as a list of steps.

    Step k applies `operation[k]` to the results of steps `left[k]` and `right[k]`. The inputs are
    the first steps, so that step k reads x[k].
    """

    operation: Array
    left: Array
    right: Array
    value: Array


class Untraceable(Exception):
    """A user's function does something with its numbers that cannot be recorded, or too much."""


class ExpressionGraph:
    """The steps of arithmetic made so far, and the conditions that comparisons have found."""

    def __init__(self) -> None:
        self.conditions: set[tuple[int, int]] = set()  # a step, and its relation to 0
        self._steps: list[tuple[int, int, int, float]] = []  # the fields of `Tape`
        self._results: dict[tuple[int, int, int], Traced] = {}

    def input(self, value: float) -> "Traced":
        """The next variable. All of them must be made before any other step."""
        return self._new_step(INPUT, 0, 0, value)

    def constant(self, value: float) -> "Traced":
        return self._new_step(CONSTANT, 0, 0, value)

    def record(self, operation: int, left: int, right: int, value: float) -> "Traced":
        """The result of an operation on two steps. A repeated operation adds no new step."""
        key = (operation, left, right)
        result = self._results.get(key)
        if result is None:
            result = self._results[key] = self._new_step(operation, left, right, value)
        return result

    def tape(self) -> Tape:
        operation, left, right, value = zip(*self._steps, strict=True)
        return Tape(
            np.array(operation, np.int64),
            np.array(left, np.int64),
            np.array(right, np.int64),
            np.array(value),
        )

    def _new_step(self, operation: int, left: int, right: int, value: float) -> "Traced":
        if len(self._steps) == MOST_STEPS:
            raise Untraceable
        result = Traced(self, len(self._steps), value)
        self._steps.append((operation, left, right, value))
        return result


def _arithmetic(operation: int, apply: Callable[[float, float], float]) -> tuple[Any, Any]:
    """The two methods of an operator: for `Traced` on its left, and on its right."""

    def forward(self: "Traced", other: Any) -> "Traced":
        if type(other) is not Traced:
            other = self.graph.constant(float(other))
        return self.graph.record(operation, self.step, other.step, apply(self.value, other.value))

    def reflected(self: "Traced", other: Any) -> "Traced":
        return forward(self.lift(other), self)

    return forward, reflected


class Traced:
    """A float that knows which step of a graph computed it."""

    __slots__ = ("graph", "step", "value")

    def __init__(self, graph: ExpressionGraph, step: int, value: float) -> None:
        self.graph = graph
        self.step = step
        self.value = value

    def lift(self, other: Any) -> "Traced":
        """`other` as a number of the same graph. An ordinary number becomes a constant."""
        if type(other) is Traced:
            return other
        return self.graph.constant(float(other))

    __add__, __radd__ = _arithmetic(ADD, operator.add)
    __sub__, __rsub__ = _arithmetic(SUBTRACT, operator.sub)
    __mul__, __rmul__ = _arithmetic(MULTIPLY, operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(DIVIDE, operator.truediv)

    def __neg__(self) -> "Traced":
        return 0 - self

    def __abs__(self) -> "Traced":
        if self < 0:
            return -self
        return self

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, int) and 0 < power <= MAX_EXACT_POWER:
            if power == 1:
                return self
            return self * self ** (power - 1)
        # The tangent is enough: what polish proposes is scored again by the real thing.
        level = self.value ** float(power)
        slope = float(power) * level / (self.value or 1.0)
        return level + (self - self.value) * slope

    def __float__(self) -> float:
        return self.value

    def _record_condition(self, larger: "Traced", relation: int) -> None:
        """Record that `larger - self` has this relation to 0, unless it could never change."""
        if larger is not self and abs(larger.value - self.value) < np.inf:
            difference = larger - self
            self.graph.conditions.add((difference.step, relation))

    def __lt__(self, other: Any) -> bool:
        other = self.lift(other)
        less = self.value < other.value
        if less:
            self._record_condition(other, ABOVE)
        else:
            other._record_condition(self, AT_LEAST)
        return less

    def __gt__(self, other: Any) -> bool:
        return self.lift(other) < self

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __eq__(self, other: Any) -> bool:
        other = self.lift(other)
        equal = self.value == other.value
        if equal:
            self._record_condition(other, EQUAL)
        return equal

    def __hash__(self) -> int:
        return hash(self.value)

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.value.as_integer_ratio()


Real.register(Traced)
