"""What a policy sees and what it may answer."""

from typing import Any, NamedTuple

from simulator.model.numbers import Array, Scalar

IDLE = -1


class State(NamedTuple):
    """The link at one instant. The arrays are read-only, one entry for each update so far."""

    now: Scalar
    generated: Array
    size: Array
    remaining: Array
    delivered: Array
    serving: int  # the update in service, or IDLE
    first_new: int  # the first update generated at this instant; len(generated) if none
    freshest: Scalar  # λ, the generation time of the freshest delivered update
    shortest: int  # the undelivered update with least remaining, the oldest on a tie; or IDLE

    def wake_at(self, time: Scalar) -> None:
        """Ask the policy again at `time`, which is after `now`, unless it is asked sooner.

        Each call of the policy cancels the timer of the call before.
        """
        raise RuntimeError("only a state that comes from a simulation has a timer")

    def coin(self, p: Scalar) -> bool:
        """True with probability p. The policy's area is the expectation over all its tosses."""
        raise RuntimeError("only a state that comes from a simulation has coins")


class _LiveState(State):
    """A state with attributes of its own, beside the nine fields."""


def with_extras(state: State, extras: dict[str, Any]) -> State:
    """The state as an uncompiled policy gets it. `extras` holds `wake_at` and `coin`."""
    live = tuple.__new__(_LiveState, state)
    live.__dict__ = extras
    return live
