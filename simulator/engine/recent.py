"""The recent view: a policy is shown only the freshest delivered update and the newer ones.

They are numbered from 0, on a clock that reads 0 at λ. Before the first delivery the view is all
updates so far. Nothing in the view tells the time or how many updates there have been, so a policy
that meets the same view with the same attributes decides the same.

A decision is `first_shown`, `enter_view`, the policy's call and `leave_view`, in that order. The
event loop knows nothing of this, so the full view costs nothing.

This source runs compiled on floats and uncompiled on exact numbers.
"""

from simulator.engine.controls import NO_ALARM, Controls
from simulator.engine.views import read_only
from simulator.model.numbers import Array
from simulator.model.state import IDLE, State


def first_shown(whole: State) -> int:
    """The delivered update that is last in the numbering, or 0 if none is delivered."""
    first = len(whole.delivered) - 1
    while first > 0 and not whole.delivered[first]:
        first -= 1
    return first


def enter_view(whole: State, first: int, controls: Controls, room: Array) -> State:
    """The state from update `first` on. Its generation times are written into `room`.

    A view is delivered only at its update 0, so its `first_new` is 0 only when a run begins.
    """
    origin = whole.freshest
    zero = origin - origin
    count = len(whole.generated) - first
    for i in range(count):
        room[i] = whole.generated[first + i] - origin
    controls.sources.freshest_of[0] = zero

    shortest = whole.shortest
    if shortest != IDLE and shortest < first:  # it is hidden
        shortest = IDLE
        for i in range(first + 1, first + count):
            if shortest == IDLE or whole.remaining[i] < whole.remaining[shortest]:
                shortest = i
    return State(
        whole.now - origin,
        read_only(room[:count]),
        whole.size[first:],
        whole.remaining[first:],
        whole.delivered[first:],
        IDLE if whole.serving == IDLE else whole.serving - first,
        whole.first_new - first,
        zero,
        IDLE if shortest == IDLE else shortest - first,
    )


def leave_view(answer: int, whole: State, first: int, controls: Controls) -> int:
    """Put λ and the timer back on the run's clock, and return the answer in its numbering."""
    controls.sources.freshest_of[0] = whole.freshest
    if controls.alarm[0] > NO_ALARM:
        controls.alarm[0] += whole.freshest
    if answer < 0:  # it idles, or is illegal and must not reach a hidden update
        return answer
    return answer + first
