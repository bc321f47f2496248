"""The compiled form of what a state offers besides its nine fields.

To add a method, write a function of the extended state and list it in METHODS. An attribute goes in
ATTRIBUTES, and gets its value in `extend`.
"""

import math
from collections import namedtuple
from collections.abc import Callable
from functools import wraps
from typing import Any

from numba import types
from numba.extending import overload_method

from simulator.engine.controls import NO_ALARM, set_alarm, toss
from simulator.engine.views import read_only, unboxed
from simulator.model.state import State
from simulator.translation.operations import compiled

ATTRIBUTES = ("source", "weight", "freshest_of")
_FIELDS = [*State._fields, *ATTRIBUTES, "box"]
ExtendedState = namedtuple("ExtendedState", _FIELDS)  # type: ignore[misc]
_NEW_STATE: Any = ExtendedState  # mypy cannot see its fields

_set_alarm = compiled(set_alarm)
_toss = compiled(toss)


@compiled
def extend(state: State, box: Any) -> Any:
    sources = unboxed(box).sources
    source = read_only(sources.source[: len(state.generated)])
    return _NEW_STATE(
        state.now,
        state.generated,
        state.size,
        state.remaining,
        state.delivered,
        state.serving,
        state.first_new,
        state.freshest,
        state.shortest,
        source,
        read_only(sources.weight),
        read_only(sources.freshest_of),
        box,
    )


def _wake_at(state: Any, time: float) -> None:
    controls = unboxed(state.box)
    if time == math.inf:
        controls.alarm[0] = NO_ALARM
    else:
        _set_alarm(controls, state.now, float(time))


def _coin(state: Any, p: float) -> bool:
    return _toss(unboxed(state.box), float(p))


METHODS: dict[str, Callable[..., Any]] = {"wake_at": _wake_at, "coin": _coin}
EXTRAS = frozenset([*METHODS, *ATTRIBUTES])


def _for_extended_states(extra: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(extra)
    def choose(state: Any, *arguments: Any, **keywords: Any) -> Any:
        if state.instance_class is ExtendedState:
            return extra
        return None

    return choose


for _name, _extra in METHODS.items():
    overload_method(types.NamedTuple, _name)(_for_extended_states(_extra))
