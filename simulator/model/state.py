"""What a policy sees and what it may answer."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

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


# How kernels call a policy: with the state and the values of its numeric parameters.
Decide: TypeAlias = Callable[[State, Array], int]
