"""Calling a policy in plain Python, with its answers checked and its failures explained."""

from collections.abc import Callable
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from simulator.engine.views import read_only
from simulator.model.errors import PolicyError
from simulator.model.numbers import Array, rounded
from simulator.model.state import IDLE, Decide, State
from simulator.policies.policy import Policy

TIME_DIGITS = 12


def _objection(answer: object, state: State) -> str | None:
    """Why `answer` is illegal in this state, if it is."""
    if isinstance(answer, bool) or not isinstance(answer, Integral):
        return "an answer is an integer: the index of an update, or -1 to idle"
    if not IDLE <= int(answer) < len(state.generated):
        return f"only updates 0 to {len(state.generated) - 1} exist by then, and -1 idles"
    if answer != IDLE and state.delivered[int(answer)]:
        return "that update is already delivered"
    return None


class _FloatCopy:
    """The state in floats, for a policy that cannot take fractions.

    Only what has changed since the last call is converted, so a long trace takes linear time.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.columns = np.empty((3, 0))  # generated, size and remaining
        self.known = 0
        self.served: set[int] = set()  # since the last conversion

    def __call__(self, state: State) -> State:
        count = len(state.generated)
        if count > self.columns.shape[1]:
            self.columns = np.pad(self.columns, ((0, 0), (0, count)))
        for i in {*self.served, *range(self.known, count)} - {IDLE}:
            self.columns[:, i] = (state.generated[i], state.size[i], state.remaining[i])
        self.known = count
        self.served.clear()
        generated, size, remaining = read_only(self.columns[:, :count])
        return state._replace(
            now=float(state.now),
            generated=generated,
            size=size,
            remaining=remaining,
            freshest=float(state.freshest),
        )


def interpreted(policy: Policy, number: Callable[[Fraction], Any]) -> Decide:
    """The policy as the event loop calls it, with fractional parameters made into `number`s."""
    user = policy.user
    if user is None:
        function = policy.function
        return lambda state, values: function(state)
    parameters = {
        name: number(value) if isinstance(value, Fraction) else value
        for name, value in policy.parameters.items()
    }

    in_floats = _FloatCopy()

    def decide(state: State, values: Array) -> int:
        if state.first_new == 0:  # a simulation begins
            in_floats.restart()
        try:
            answer = user.call((state,), parameters, in_floats)
        except (Exception, SystemExit) as error:
            raise user.failure(error, f"at time {rounded(state.now, TIME_DIGITS)}") from error
        if objection := _objection(answer, state):
            time = rounded(state.now, TIME_DIGITS)
            raise PolicyError(f"{policy.name} answered {answer} at time {time}, but {objection}")
        in_floats.served.add(int(answer))
        return int(answer)

    return decide
