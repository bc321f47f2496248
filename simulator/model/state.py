"""What a policy sees and what it may answer."""

from typing import Any, NamedTuple

from simulator.model.numbers import Array, Scalar

IDLE = -1
SEVERAL_SOURCES = (
    "with several sources each has its own λ, so write state.freshest_of[state.source[i]] for "
    "update i in place of state.freshest"
)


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

    @property
    def source(self) -> Array:
        """The source of each update so far."""
        return self._extra("source_of")(len(self.generated))

    @property
    def weight(self) -> Array:
        """The weight of each source."""
        return self._extra("weight")

    @property
    def freshest_of(self) -> Array:
        """The λ of each source. With several sources, `freshest` cannot be read."""
        return self._extra("freshest_of")

    def _extra(self, name: str) -> Any:
        if not hasattr(self, "__dict__"):
            raise RuntimeError("only a state that comes from a simulation has sources")
        return vars(self)[name]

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


class _StateOfSeveralSources(_LiveState):
    @property
    def freshest(self) -> Scalar:
        raise LookupError(SEVERAL_SOURCES)


def with_extras(state: State, extras: dict[str, Any]) -> State:
    """The state as an uncompiled policy gets it.

    `extras` holds `wake_at`, `coin`, `weight` and `freshest_of`, and the function `source_of`,
    which gives the sources of the first so many updates.
    """
    kind = _LiveState
    if len(extras["weight"]) > 1:
        kind = _StateOfSeveralSources
    live = tuple.__new__(kind, state)
    live.__dict__ = extras
    return live
