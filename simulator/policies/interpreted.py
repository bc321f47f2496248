"""Calling a policy in plain Python, with its answers checked and its failures explained."""

from collections.abc import Callable
from fractions import Fraction
from numbers import Integral
from typing import Any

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

    def decide(state: State, values: Array) -> int:
        try:
            answer = user.call(state, **parameters)
        except (Exception, SystemExit) as error:
            raise user.failure(error, f"at time {rounded(state.now, TIME_DIGITS)}") from error
        if objection := _objection(answer, state):
            time = rounded(state.now, TIME_DIGITS)
            raise PolicyError(f"{policy.name} answered {answer} at time {time}, but {objection}")
        return int(answer)

    return decide
