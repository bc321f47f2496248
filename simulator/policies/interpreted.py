"""Calling a policy in plain Python, with its answers checked and its failures explained."""

import math
import reprlib
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from simulator.engine.controls import (
    MEMORY_CELLS,
    NO_ALARM,
    NOT_A_PROBABILITY,
    Controls,
    Decide,
    IllegalRequest,
    new_controls,
    set_alarm,
    toss,
)
from simulator.engine.recent import enter_view, first_shown, leave_view
from simulator.engine.sources import Sources
from simulator.engine.views import read_only
from simulator.model import limits
from simulator.model.errors import PolicyError
from simulator.model.numbers import Array, Scalar, rounded
from simulator.model.state import IDLE, State, with_extras
from simulator.policies.plain_memory import NotPlain, frozen_attributes
from simulator.policies.policy import RECENT_HAS_NO_COINS, Policy
from simulator.policies.second_try import REFUSES_FRACTIONS, ask
from simulator.user_code.float_detection import without_numpy
from simulator.user_code.function import extras_in_floats

TIME_DIGITS = 12


def _code(value: object) -> int:
    """A number that stands for something that is no number."""
    return zlib.crc32(repr(value).encode())


def _numbers(value: Any) -> Iterator[Any]:
    if isinstance(value, Real | np.bool_):
        yield value + 0
    elif isinstance(value, dict):
        yield from _numbers(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _numbers(sorted(value))
    elif isinstance(value, list | tuple | deque | np.ndarray):
        yield len(value)
        for part in value:
            yield from _numbers(part)
    elif not callable(value):
        if hasattr(value, "__dict__") and not hasattr(value, "_value_"):  # not an enum
            yield from _numbers(attributes_of(value))
        else:
            yield _code(value)


def attributes_of(rule: Any) -> dict[str, Any]:
    names = [*getattr(rule, "__dict__", ()), *getattr(rule, "__slots__", ())]
    return {name: getattr(rule, name, None) for name in sorted(names)}


def write_memory(rule: Any, cells: Array) -> None:
    """Write down what an object of a user's class remembers, as numbers that a recurrence compares.

    Those that do not fit share the last cell.
    """
    numbers = list(_numbers(list(attributes_of(rule).values())))
    fitting = numbers[: len(cells) - 1]
    cells[:] = 0
    cells[: len(fitting)] = fitting
    cells[-1] = _code(numbers[len(fitting) :])


class StartAgain(Exception):
    """The run is void, and the policy is ready for another."""


def _shown(answer: object) -> str:
    """An answer in a few characters. In an exact replay the user's 1.0 is the fraction 1."""
    if isinstance(answer, Fraction) and answer.denominator == 1 and abs(answer) < 10**TIME_DIGITS:
        return f"{answer}.0"
    if isinstance(answer, Fraction | Integral) and not isinstance(answer, bool):
        return rounded(without_numpy(answer), TIME_DIGITS)
    with suppress(ValueError):  # it holds an integer too long to print
        return " ".join(reprlib.repr(answer).split())
    return f"a {type(answer).__name__}"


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
        # A second try needs a copy of the object from before each call, which is slow. A caller
        # that handles `StartAgain` may turn this off until a call has failed.
        self.copies_object = True
        # Whether a recurrence is to be a proof, so that the attributes are compared exactly.
        self.proves = False
        self.not_plain: str | None = None  # what kept the latest attributes from being compared
        self._sees_recent = policy.sees_recent
        self._is_class = self.user.is_class
        self._extras: dict[str, Any] = {}
        self._in_floats = _FloatCopy()
        self._wake_ups = 0  # in a row
        self._last_answer = IDLE

    def __call__(self, state: State, box: tuple[Controls]) -> int:
        (self._controls,) = box
        if not self._sees_recent:
            return self._decide(state)
        first = first_shown(state)
        if not state.delivered[first]:  # nothing is hidden yet
            return self._decide(state)
        self._in_floats.restart()  # the numbering may have changed
        room = np.empty(len(state.generated) - first, state.generated.dtype)
        answer = self._decide(enter_view(state, first, self._controls, room))
        return leave_view(answer, state, first, self._controls)

    def _decide(self, state: State) -> int:
        self._now = state.now
        self._count_wake_up(state)
        try:
            if state.first_new == 0:
                self._begin(state)
            answer = self._answer(with_extras(state, self._extras))
        except (KeyboardInterrupt, StartAgain):
            raise
        except BaseException as error:
            raise self.user.failure(error, f"at time {self._time}") from error
        if objection := _objection(answer, state):
            raise PolicyError(
                f"{self.user.name} answered {_shown(answer)} at time {self._time}, but {objection}"
            )
        self._last_answer = int(answer)
        self._in_floats.served.add(self._last_answer)
        return self._last_answer

    @property
    def _time(self) -> str:
        clock = " of its recent view" if self._sees_recent else ""
        return rounded(self._now, TIME_DIGITS) + clock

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

    def _begin(self, state: State) -> None:
        """Forget the simulation before."""
        self._extras = self._new_extras(state)
        self._in_floats.restart()
        if self._is_class:
            self.object = self.user.function(**self.parameters)

    def _answer(self, state: State) -> Any:
        if not self._is_class:
            return self._ask(self.user.function, state, self.parameters)
        answer = self._ask(self.object, state, {})
        if len(self._controls.memory) > 0:
            self._remember(self._controls.memory)
        return answer

    def _remember(self, cells: Array) -> None:
        if not self.proves:
            write_memory(self.object, cells)
            return
        try:
            cells[0] = frozen_attributes(self.object)
            self.not_plain = None
        except NotPlain as kind:
            cells[0] = math.nan  # which equals nothing
            self.not_plain = str(kind)

    def _ask(self, rule: Any, state: State, parameters: dict[str, Any]) -> Any:
        if state.size.dtype != object:  # it is on floats already
            return rule(state, **parameters)
        if self.copies_object or not self._is_class:
            return ask(self.user, rule, state, parameters, self._in_floats)
        try:
            return rule(state)
        except REFUSES_FRACTIONS:
            self.copies_object = True
            raise StartAgain from None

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
        if self._sees_recent:
            raise IllegalRequest(RECENT_HAS_NO_COINS)
        self.uses_extras = True
        if self._controls.probability.dtype != object:  # a search, or a sample
            return toss(self._controls, float(p))
        if isinstance(self._now, Fraction) and not 0 <= p <= 1:  # no rounding excuses it
            raise IllegalRequest(NOT_A_PROBABILITY)
        return toss(self._controls, self._like_now(p))

    def _like_now(self, value: Scalar) -> Scalar:
        """The number in the arithmetic of the run, which a float must not enter."""
        if isinstance(value, float | np.floating) and isinstance(self._now, Fraction):
            float(self._now)  # a float watch notices this
            return type(self._now)(float(value))
        return without_numpy(value)


def interpreted(policy: Policy, number: Callable[[Fraction], Any]) -> Decide:
    """The policy as the event loop calls it, with fractional parameters made into `number`s."""
    if policy.user is not None:
        return UsersDecisions(policy, number)
    function = policy.function
    if policy.takes_controls:
        return lambda state, box: function(state, *box)
    return lambda state, box: function(state)


def interpreted_controls(policy: Policy, sources: Sources, periodic: bool = False) -> Controls:
    """The controls of every uncompiled run. A class's memory is kept only for a recurrence."""
    if policy.user is None:
        cells = policy.memory_cells(len(sources.weight))
        values = list(policy.parameters.values())
        return new_controls(sources, values, cells, recent=policy.sees_recent)
    cells = 0
    if policy.remembers and periodic:
        cells = MEMORY_CELLS
    return new_controls(sources, (), cells, tosses=not periodic, recent=policy.sees_recent)
