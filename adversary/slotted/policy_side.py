"""The policy's states and moves. It is asked once for each state and arriving size.

The state of greatest age is followed first. So a policy that can be starved reaches the limit on
the age after a few states, and the way there shows how it starves.
"""

import heapq
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from adversary.slotted.asking import Asker, Seen
from adversary.slotted.inputs import MOST_STATES, NO_MOVE, SlottedInputs, updates_of
from simulator import IDLE, Instance, Policy, PolicyError
from simulator.model.numbers import Array
from simulator.runtime.watchdog import watching

STATES_BETWEEN_REPORTS = 2048


class PolicyState(NamedTuple):
    """The start of a slot, after its delivery and before its arrival.

    A built-in policy reads no size but that of a new update. So for it `last_size` stays 0, and
    each size is kept equal to what remains, which merges states.
    """

    age: int
    serving: int = IDLE  # a number in `updates`
    must_ask: int = 0  # 1 if an update has just been delivered
    last_size: int = 0  # of the freshest delivered update; 0 before the first delivery
    updates: tuple[Seen, ...] = ()  # those newer than the freshest delivered one

    def arrivals(self, inputs: SlottedInputs) -> range:
        if self.updates:
            return inputs.arrivals(self.age - self.updates[-1].generated, is_first=False)
        return inputs.arrivals(self.age, is_first=not (self.must_ask or self.last_size))

    def to_json(self) -> list[Any]:
        updates = [[self.age - g, size, remaining] for g, size, remaining in self.updates]
        return [self.age, self.serving, self.must_ask, self.last_size, updates]


class PolicyTable(NamedTuple):
    """State 0 is the start."""

    states: list[PolicyState]
    moves: Array  # by state and arriving size, the next state


class Reach(NamedTuple):
    """How far a policy was followed."""

    states: int
    greatest_age: int
    instance: Instance  # at whose horizon it has that age
    limit: str | None  # the limit that was passed, in words


def _after(state: PolicyState, size: int, asker: Asker) -> PolicyState:
    """The state one slot later, if this size arrives. Size 0 is no arrival."""
    is_built_in = asker.policy.user is None
    age, serving, must_ask, last_size, before = state
    updates = list(before)
    if size:
        updates.append(Seen(age, size, size))
    if size or must_ask:
        delivered = [Seen(0, last_size, 0)] if last_size or is_built_in else []
        shift = len(delivered)
        in_view = IDLE if serving == IDLE else serving + shift
        answer = asker.choice(age, delivered + updates, in_view, shift + len(before))
        serving = IDLE if answer == IDLE else answer - shift
    if serving == IDLE:
        return PolicyState(age + 1, IDLE, 0, last_size, tuple(updates))
    sent = updates[serving]
    left = sent.remaining - 1
    if left:
        updates[serving] = Seen(sent.generated, left if is_built_in else sent.size, left)
        return PolicyState(age + 1, serving, 0, last_size, tuple(updates))
    newer = tuple(Seen(g - sent.generated, s, r) for g, s, r in updates[serving + 1 :])
    return PolicyState(age + 1 - sent.generated, IDLE, 1, 0 if is_built_in else sent.size, newer)


class _Exploration:
    """The states found so far, with a way to each."""

    def __init__(self, inputs: SlottedInputs) -> None:
        self.states: list[PolicyState] = []
        self.numbers: dict[PolicyState, int] = {}
        self.came_from: list[tuple[int, int]] = []  # the state before, and the size that arrived
        self.waiting: list[tuple[int, int]] = []  # a heap of minus the age, and the number
        # A built-in policy comes back to these states. Only the way from time 0 allows every
        # arrival in them, so that is the way to record.
        for time in range(inputs.high + 1):
            self.number_of(PolicyState(time), time - 1, 0)

    def number_of(self, state: PolicyState, before: int, size: int) -> int:
        number = self.numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
            self.came_from.append((before, size))
            heapq.heappush(self.waiting, (-state.age, number))
        return number

    def sizes_to(self, number: int) -> list[int]:
        """What arrives in each slot on the way to a state."""
        sizes = []
        while number > 0:
            number, size = self.came_from[number]
            sizes.append(size)
        return sizes[::-1]

    def reach(self, limit: str | None) -> Reach:
        ages = [state.age for state in self.states]
        sizes = self.sizes_to(ages.index(max(ages)))
        return Reach(len(ages), max(ages), Instance(updates_of(sizes), len(sizes)), limit)


def policy_table(
    policy: Policy, inputs: SlottedInputs, progress: Callable[[float], None]
) -> tuple[PolicyTable | None, Reach]:
    """Every state that the policy can reach, or None if they pass a limit.

    `progress` gets the number of states so far.
    """
    asker = Asker(policy, inputs.greatest_age + 1)
    found = _Exploration(inputs)
    moves = np.full((MOST_STATES, inputs.slots + 1), NO_MOVE, np.int32)
    limit = None
    number = size = followed = 0

    def input_so_far() -> Instance:
        sizes = [*found.sizes_to(number), size]
        return Instance(updates_of(sizes), len(sizes))

    with watching(policy.name, lambda: asker.calls + followed, input_so_far):
        while found.waiting:
            _, number = heapq.heappop(found.waiting)
            state = found.states[number]
            if state.age > inputs.greatest_age:
                limit = f"the policy's age passed the limit of {inputs.greatest_age:,}"
                break
            if len(found.states) > MOST_STATES:
                limit = f"the policy passed the limit of {MOST_STATES:,} states"
                break
            try:
                for size in state.arrivals(inputs):
                    moves[number, size] = found.number_of(_after(state, size, asker), number, size)
            except PolicyError as error:
                error.instance = input_so_far()
                raise
            followed += 1
            if followed % STATES_BETWEEN_REPORTS == 0:
                progress(len(found.states))
    asker.require_no_hidden_input()
    if limit:
        return None, found.reach(limit)
    return PolicyTable(found.states, moves[: len(found.states)].copy()), found.reach(None)
