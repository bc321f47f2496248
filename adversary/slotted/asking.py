"""Ask a policy what it sends in one state of the recent view, in exact arithmetic."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from simulator import IDLE, InputError, Instance, Policy, State
from simulator.engine.sources import new_sources, note_arrival, reset_sources
from simulator.engine.views import read_only
from simulator.policies.interpreted import interpreted_controls
from simulator.policies.running import ExactReplay, runner_for

CALLS_BETWEEN_REPEATS = 16  # so often a user's policy is asked twice, and must answer the same


class Seen(NamedTuple):
    """An update in the view."""

    generated: int  # on the clock that reads 0 at λ
    size: int
    remaining: int


class Asker:
    """A policy without memory, timer or coins, to be asked about states in any order."""

    def __init__(self, policy: Policy, greatest_number: int) -> None:
        self.policy = policy
        self.calls = 0
        self._runner = runner_for(replace(policy, view="full"))  # it is handed only the view
        numbers: list[Any] = list(range(greatest_number + 1))
        if isinstance(self._runner, ExactReplay):
            numbers = [self._runner.number(Fraction(number)) for number in numbers]
        self._numbers = np.array(numbers, object)
        self._controls = interpreted_controls(policy, new_sources(len(numbers), object))
        reset_sources(self._controls.sources, numbers[0])

    def choice(self, age: int, view: list[Seen], serving: int, first_new: int) -> int:
        """The number in `view` of the update to send, or IDLE."""
        self.calls += 1
        state = self._state(age, view, serving, first_new)
        if self.policy.takes_controls:
            reset_sources(self._controls.sources, 0)
            for update in range(len(view)):
                note_arrival(self._controls.sources, update)
        answer = self._runner.decide(state, (self._controls,))
        if isinstance(self._runner, ExactReplay):
            self._watch(self._runner, state, answer)
        return answer

    def _state(self, age: int, view: list[Seen], serving: int, first_new: int) -> State:
        generated, size, remaining = zip(*view, strict=True)
        columns = read_only(self._numbers.take((generated, size, remaining)))
        delivered = read_only(np.logical_not(remaining))
        least = min(filter(None, remaining), default=0)
        return State(
            now=self._numbers[age],
            generated=columns[0],
            size=columns[1],
            remaining=columns[2],
            delivered=delivered,
            serving=serving,
            first_new=first_new,
            freshest=self._numbers[0],
            shortest=remaining.index(least) if least else IDLE,
        )

    def _watch(self, replay: ExactReplay, state: State, answer: int) -> None:
        """Refuse a user's policy as soon as an answer rests on more than the exact view."""
        name = self.policy.name
        if replay.decide.uses_extras:
            raise InputError(f"prove cannot follow {name}: it sets a timer or tosses coins")
        if where := replay.number.sighting:
            raise InputError(
                f"prove needs exact arithmetic, and {name} brings in floats at {where}"
            )
        is_due = self.calls % CALLS_BETWEEN_REPEATS == 0
        if is_due and replay.decide(state, (self._controls,)) != answer:
            raise replay.user.refusal("it answers differently when it is asked again")

    def require_no_hidden_input(self) -> None:
        """Refuse a user's policy if the calls so far have changed anything that it holds."""
        replay = self._runner
        if isinstance(replay, ExactReplay):
            no_calls = replay.schedule(Instance([], 1))
            if hidden := replay.annotate(no_calls, repeats=True).hidden_input:
                raise replay.user.refusal(hidden)
