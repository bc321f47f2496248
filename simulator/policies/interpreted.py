"""Calling a policy in plain Python, with its answers checked and its failures explained."""

import math
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from simulator.engine.controls import (
    MEMORY_CELLS,
    NO_ALARM,
    Controls,
    Decide,
    new_controls,
    set_alarm,
    toss,
)
from simulator.engine.sources import Sources
from simulator.engine.views import read_only
from simulator.model import limits
from simulator.model.errors import PolicyError
from simulator.model.numbers import Scalar, rounded
from simulator.model.state import IDLE, State, with_extras
from simulator.policies.memory import write_memory
from simulator.policies.policy import Policy
from simulator.user_code.function import call_object, extras_in_floats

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
        plain = State(*state)
        plain = plain._replace(
            now=float(state.now),
            generated=generated,
            size=size,
            remaining=remaining,
            freshest=float(plain.freshest),
        )
        return with_extras(plain, extras_in_floats(state))


class UsersDecisions:
    """A user's policy as the uncompiled event loop calls it."""

    def __init__(self, policy: Policy, number: Callable[[Fraction], Any]) -> None:
        assert policy.user is not None
        self.user = policy.user
        self.parameters = {
            name: number(value) if isinstance(value, Fraction) else value
            for name, value in policy.parameters.items()
        }
        self.uses_extras = False  # whether it has used more than the nine fields of its state
        self.object: Any = None  # of a class, in the latest simulation
        self._is_class = self.user.is_class
        self._extras: dict[str, Any] = {}
        self._in_floats = _FloatCopy()
        self._wake_ups = 0  # in a row
        self._last_answer = IDLE

    def __call__(self, state: State, box: tuple[Controls]) -> int:
        (self._controls,) = box
        self._now = state.now
        if state.first_new == 0:
            self._extras = self._new_extras(state)
        self._count_wake_up(state)
        try:
            answer = self._answer(with_extras(state, self._extras))
        except (Exception, SystemExit) as error:
            raise self.user.failure(error, f"at time {self._time}") from error
        if objection := _objection(answer, state):
            raise PolicyError(
                f"{self.user.name} answered {answer} at time {self._time}, but {objection}"
            )
        self._last_answer = int(answer)
        self._in_floats.served.add(self._last_answer)
        return self._last_answer

    @property
    def _time(self) -> str:
        return rounded(self._now, TIME_DIGITS)

    def _new_extras(self, state: State) -> dict[str, Any]:
        sources = self._controls.sources
        source = read_only(sources.source.astype(int))
        weight = sources.weight
        if isinstance(state.now, Fraction):
            weight = np.array([type(state.now)(w) for w in weight], object)
        return {
            "wake_at": self._wake_at,
            "coin": self._coin,
            "source_of": lambda count: source[:count],
            "weight": read_only(weight),
            "freshest_of": read_only(sources.freshest_of),
        }

    def _answer(self, state: State) -> Any:
        if state.first_new == 0:  # a simulation begins
            self._in_floats.restart()
            if self._is_class:
                self.object = self.user.function(**self.parameters)
        if not self._is_class:
            return self.user.call((state,), self.parameters, self._in_floats)
        answer = call_object(self.object, state, self._in_floats)
        if len(self._controls.memory) > 0:
            write_memory(self.object, self._controls.memory)
        return answer

    def _count_wake_up(self, state: State) -> None:
        if state.first_new < len(state.generated) or state.serving != self._last_answer:
            self._wake_ups = 0
            return
        self._wake_ups += 1
        if self._wake_ups > limits.WAKE_UPS_IN_A_ROW:
            raise PolicyError(
                f"{self.user.name} wakes without end: by time {self._time} its timer has rung more "
                f"than the limit of {limits.WAKE_UPS_IN_A_ROW:,} times with no arrival or delivery"
            )

    def _wake_at(self, time: Scalar) -> None:
        self.uses_extras = True
        if time == math.inf:
            self._controls.alarm[0] = NO_ALARM
        else:
            set_alarm(self._controls, self._now, self._like_now(time))

    def _coin(self, p: Scalar) -> bool:
        self.uses_extras = True
        return toss(self._controls, self._like_now(p))

    def _like_now(self, value: Scalar) -> Scalar:
        """The number in the arithmetic of the run, which a float must not enter."""
        if isinstance(value, float) and isinstance(self._now, Fraction):
            float(self._now)  # a float watch notices this
            return type(self._now)(value)
        return value


def interpreted(policy: Policy, number: Callable[[Fraction], Any]) -> Decide:
    """The policy as the event loop calls it, with fractional parameters made into `number`s."""
    if policy.user is not None:
        return UsersDecisions(policy, number)
    function = policy.function
    if policy.takes_controls:
        return lambda state, box: function(state, *box)
    return lambda state, box: function(state)


def interpreted_controls(policy: Policy, sources: Sources, periodic: bool = False) -> Controls:
    """Controls for an uncompiled run. A class's memory is written down only for a recurrence."""
    if policy.user is None:
        cells = policy.memory_cells(len(sources.weight))
        return new_controls(sources, list(policy.parameters.values()), cells)
    cells = 0
    if policy.remembers and periodic:
        cells = MEMORY_CELLS
    return new_controls(sources, (), cells, tosses=not periodic)
