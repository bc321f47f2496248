"""What a policy can use besides the nine fields of its state: sources, memory, timer, coins.

This source runs compiled on floats and uncompiled on exact numbers.

A coin with probability p comes up true if its draw is below p. So draws of 0 and 1 force the
outcome, and all branches of a policy are enumerated by counting in binary with them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simulator.engine.sources import Sources
from simulator.model import limits
from simulator.model.numbers import Array, Scalar
from simulator.model.state import State

NO_ALARM = -1
HEADS = 0  # the draw that makes every coin true
TAILS = 1
MEMORY_CELLS = 64
PROBABILITY_ROUNDING = 1e-9  # on floats, a probability may miss the range from 0 to 1 by so much
NOT_A_PROBABILITY = "state.coin needs a probability from 0 to 1"


class Controls(NamedTuple):
    """Each field but the first five is an array of one cell."""

    sources: Sources
    parameters: Array  # the values of the fractional parameters, for a compiled or built-in policy
    memory: Array  # the numbers that a class remembers, so that a recurrence can compare them
    draws: Array  # one for each toss; empty if the policy has no coins
    recent: Array  # room for the times of the recent view; empty if the policy has the full one
    tosses: Array  # how many coins have been tossed in this run
    probability: Array  # of their outcomes
    alarm: Array  # when to ask the policy again, or NO_ALARM
    wake_ups_left: Array  # below 0, the run was given up because its pieces might not fit
    tick: Array  # on floats, alarms are rounded to multiples of this; 0 for no rounding


# How the event loop calls a policy. The controls are boxed: see `views.boxed`.
Decide: TypeAlias = Callable[[State, tuple[Controls]], int]


class IllegalRequest(Exception):
    """A policy set a timer that is not in the future, or gave a probability outside [0, 1]."""


def new_controls(
    sources: Sources,
    parameters: Any = (),
    memory_cells: int = 0,
    tosses: bool = False,
    recent: bool = False,
) -> Controls:
    """Controls on the same kind of number as `sources`, with room for tosses if there are any."""
    dtype = sources.weight.dtype
    return Controls(
        sources=sources,
        parameters=np.array(parameters, dtype),
        memory=np.zeros(memory_cells, dtype),
        draws=np.full(limits.TOSSES * tosses, HEADS, dtype),
        recent=np.zeros(len(sources.source) * recent, dtype),
        tosses=np.zeros(1, np.int64),
        probability=np.ones(1, dtype),
        alarm=np.full(1, NO_ALARM, dtype),
        wake_ups_left=np.zeros(1, np.int64),
        tick=np.zeros(1),
    )


def reset(controls: Controls, wake_ups: int) -> None:
    """Make the controls ready for a new run. The draws stay."""
    controls.tosses[0] = 0
    controls.probability[0] = 1
    controls.alarm[0] = NO_ALARM
    controls.wake_ups_left[0] = wake_ups


def gave_up(controls: Controls) -> bool:
    """Whether the last run ended early, after more wake-ups than it had room for."""
    return controls.wake_ups_left[0] < 0


def set_alarm(controls: Controls, now: Scalar, time: Scalar) -> None:
    """What `state.wake_at` does."""
    tick = controls.tick[0]
    if tick > 0 and time > now - tick:
        # On the grid of ticks no tie is lost. And where rounding has woken the policy a little
        # early, so that it asks for the same time again, the clock still moves on.
        time = max(np.rint(time / tick) * tick, now + tick)
    if not time > now:
        raise IllegalRequest("state.wake_at needs a time after state.now")
    controls.alarm[0] = time


def toss(controls: Controls, p: Scalar) -> bool:
    """What `state.coin` does. A coin whose outcome is certain makes no branch."""
    if not (0 <= p <= 1 or -PROBABILITY_ROUNDING <= p <= 1 + PROBABILITY_ROUNDING):
        raise IllegalRequest(NOT_A_PROBABILITY)
    if p <= 0 or p >= 1:
        return bool(p >= 1)
    number = controls.tosses[0]
    controls.tosses[0] = number + 1
    if number >= len(controls.draws):  # the run does not count, but a loop of tosses should end
        return bool(number % 2 == 0)
    if controls.draws[number] < p:
        controls.probability[0] *= p
        return True
    controls.probability[0] *= 1 - p
    return False


def tossed_too_often(controls: Controls) -> bool:
    return controls.tosses[0] > len(controls.draws)


def first_branch(controls: Controls) -> None:
    for number in range(len(controls.draws)):
        controls.draws[number] = HEADS


def next_branch(controls: Controls) -> bool:
    """After a run, set the draws for the next branch. False, and back at the first, if none."""
    for number in range(controls.tosses[0] - 1, -1, -1):
        if controls.draws[number] == HEADS:
            controls.draws[number] = TAILS
            return True
        controls.draws[number] = HEADS
    return False
